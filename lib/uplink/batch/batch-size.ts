// How large a batch may be. Two things limit it.
//
// The link: a batch has as many lines as the link carries in about a second, so that an SOS never waits long behind two.
// The broker: a batch that is too large for it is sent as several packets, each a batch in its own right.

import type { Clock } from "../../base/clock.ts";
import type { Channel, Refusal } from "../mqtt/channel.ts";
import { MAX_LINES, pack } from "./format.ts";

const LINES = { least: 16, first: 64 };
const ROUND_TRIP_MS = { quick: 700, slow: 2500 };
const BATCHES_IN_FLIGHT = 2;
/**
 * For a broker that cannot tell us its limit, and may acknowledge a larger packet and drop it. This is only about twice
 * a single position's packet, so a broker that refuses it is of little use without batches too.
 */
const SAFE_PACKET_BYTES = 1000;
/** How long a hang-up on a large packet is held against the broker. A bad link can pass for one. */
const CAUTION_MS = 3_600_000;
/** Of a packet, beside its topic and payload. */
const HEADER_BYTES = 16;

export class BatchSize {
  /** A batch is full at this many lines. */
  lines = LINES.first;
  /** The most lines with which a packet is tried. */
  private linesAPacket = MAX_LINES;
  /** Lowered when the broker refuses a packet as too large, and does not say how large it may be. */
  private mostLinesAPacket = MAX_LINES;
  private maxPacketBytes = Infinity;
  private cautiousUntil = -Infinity;

  constructor(private clock: Clock) {}

  /** Packets. Small ones must not carry less in a round trip than whole batches would. */
  get maxInFlight(): number {
    return BATCHES_IN_FLIGHT * Math.ceil(this.lines / this.linesAPacket);
  }

  /** For each new connection. */
  startOver(link: Channel): void {
    const isCautious = !link.canRefuse || this.clock.uptime() < this.cautiousUntil;
    this.maxPacketBytes = Math.min(link.maxPacketBytes ?? Infinity, isCautious ? SAFE_PACKET_BYTES : Infinity);
    this.lines = LINES.first;
    this.linesAPacket = MAX_LINES;
    this.mostLinesAPacket = MAX_LINES;
  }

  /** Packs as many of the first texts as fit in a packet, and at least one. */
  packWhatFits(topic: string, texts: string[]): { payload: Uint8Array; lines: number } {
    const room = this.maxPacketBytes - topic.length - HEADER_BYTES;
    let lines = Math.min(texts.length, this.linesAPacket);
    let payload = pack(texts.slice(0, lines));
    while (payload.length > room && lines > 1) {
      lines = Math.max(1, Math.floor(lines * room / payload.length));
      this.linesAPacket = lines;
      payload = pack(texts.slice(0, lines));
    }
    // Lines that packed badly must not keep all later packets small.
    if (lines === this.linesAPacket && payload.length + payload.length / lines < room) {
      this.linesAPacket = Math.min(lines + 1, this.mostLinesAPacket);
    }
    return { payload, lines };
  }

  /** The broker took a packet of a batch that had this many lines. */
  noteRoundTrip(sent: number, roundTripMs: number): void {
    if (roundTripMs > ROUND_TRIP_MS.slow) {
      this.lines = Math.max(LINES.least, Math.floor(Math.min(sent, this.lines) / 2));
    } else if (roundTripMs < ROUND_TRIP_MS.quick) {
      this.lines = Math.min(MAX_LINES, Math.max(this.lines, 2 * sent));
    }
  }

  /** Whether a packet's size may be why it was refused. If so, later packets are smaller. */
  shrinksAfter({ cause }: Refusal, lines: number, payloadBytes: number): boolean {
    if (cause === "too-large" && lines > 1) {
      this.mostLinesAPacket = Math.min(this.mostLinesAPacket, Math.ceil(lines / 4));
      this.linesAPacket = Math.min(this.linesAPacket, this.mostLinesAPacket);
      return true;
    }
    if (cause === "hangs-up" && lines > 1 && payloadBytes > SAFE_PACKET_BYTES) {
      this.cautiousUntil = this.clock.uptime() + CAUTION_MS;
      return true;
    }
    return false;
  }
}
