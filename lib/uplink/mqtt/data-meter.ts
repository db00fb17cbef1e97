// Counts mobile data as a carrier does. Neither runtime shows the packets, so their headers are reckoned.

import { type Clock, HOUR_MS } from "../../base/clock.ts";
import { usesTls, usesWebSocket } from "./broker.ts";

/** IPv4 and TCP with time stamps. */
const SEGMENT_HEADER = 52;
const SEGMENT_PAYLOAD = 1448;
/** With nothing to send for this long, TCP acknowledges in a segment of its own. */
const DELAYED_ACK_MS = 40;
const TLS_RECORD = 22;
const WEBSOCKET_FRAME = { sent: 8, received: 2 };
/** Each way, from the first packet to the last, without MQTT's own bytes. */
const HANDSHAKE = { tcp: 200, tls: 2500, webSocket: 300 };

const HOURS_KEPT = 24;
const MONTH_MS = 30 * 24 * HOUR_MS;
/** Less is mostly the handshake. */
const ESTIMATE_AFTER_MS = 20_000;

export interface DataUse {
  /** Since the start, with the headers of IP, TCP, TLS and WebSocket. */
  sentBytes: number;
  receivedBytes: number;
  /** For 30 days, at the rate of the last 24 hours. */
  monthlyBytes: number | null;
}

export class DataMeter {
  private sent = 0;
  private received = 0;
  /** When bytes came in that TCP has yet to acknowledge. */
  private receivedAt: number | undefined;
  private record: number;
  private frame: typeof WEBSOCKET_FRAME;
  private handshake: number;
  /** The total at about each hour, oldest first. */
  private marks: { at: number; total: number }[];

  constructor(url: URL, private clock: Clock) {
    const [isTls, isWebSocket] = [usesTls(url), usesWebSocket(url)];
    this.record = isTls ? TLS_RECORD : 0;
    this.frame = isWebSocket ? WEBSOCKET_FRAME : { sent: 0, received: 0 };
    this.handshake = HANDSHAKE.tcp + (isTls ? HANDSHAKE.tls : 0) + (isWebSocket ? HANDSHAKE.webSocket : 0);
    this.marks = [{ at: clock.uptime(), total: 0 }];
  }

  countConnection(): void {
    // The first is not part of the running cost.
    if (this.sent === 0) this.marks[0].total = 2 * this.handshake;
    this.sent += this.handshake;
    this.received += this.handshake;
  }

  countSent(bytes: number): void {
    const now = this.clock.uptime();
    if (now - (this.receivedAt ?? now) > DELAYED_ACK_MS) this.sent += SEGMENT_HEADER;
    this.receivedAt = undefined;
    const size = bytes + this.frame.sent + this.record;
    const segments = Math.ceil(size / SEGMENT_PAYLOAD);
    this.sent += size + segments * SEGMENT_HEADER;
    this.received += Math.floor(segments / 2) * SEGMENT_HEADER;
    if (now - this.marks.at(-1)!.at < HOUR_MS) return;
    this.marks = [...this.marks.slice(-HOURS_KEPT), { at: now, total: this.sent + this.received }];
  }

  countReceived(bytes: number): void {
    this.receivedAt ??= this.clock.uptime();
    const size = bytes + this.frame.received + this.record;
    this.received += size + Math.ceil(size / SEGMENT_PAYLOAD) * SEGMENT_HEADER;
  }

  read(): DataUse {
    const [{ at, total }] = this.marks;
    const elapsed = this.clock.uptime() - at;
    const monthly = Math.round((this.sent + this.received - total) * MONTH_MS / elapsed);
    const isKnown = elapsed >= ESTIMATE_AFTER_MS && monthly > 0;
    return { sentBytes: this.sent, receivedBytes: this.received, monthlyBytes: isKnown ? monthly : null };
  }
}
