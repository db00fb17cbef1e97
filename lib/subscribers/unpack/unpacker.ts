// Republishes each line of a batch on its usual topic, and acknowledges the batch only once the broker has them all.
// It trusts the topic and not the payload: that is what the broker's ACL has checked.

import type { Inbox, Incoming } from "../inbox.ts";
import { isImei } from "../../base/imei.ts";
import type { Log } from "../../base/log.ts";
import { asksForPatience, type Channel, type Retain } from "../../uplink/mqtt/channel.ts";
import type { Connection } from "../../uplink/mqtt/connection.ts";
import { positionTopic } from "../../uplink/outbox/topics.ts";
import { batchTopic, unpack } from "../../uplink/batch/format.ts";
import { parseJson } from "../../base/text.ts";

/** Still packed. A broker that keeps no window gives the rest again at the next connection. */
const MAX_WAITING_BYTES = 16 * 1024 * 1024;
const PACKET_OVERHEAD_BYTES = 512;
const MAX_LINE_LENGTH = 16 * 1024;
const RETRY_MS = 2000;

export interface Counts {
  batches: number;
  positions: number;
  /** Whole batches, and lines of the others. */
  refused: number;
}

interface Batch {
  packet: Incoming;
  mark: number;
  /** Lines that the broker does not have yet. Unknown until it is unpacked. */
  open?: number;
}

interface Line {
  batch: Batch;
  topic: string;
  text: string;
  retain: Retain;
}

/** For one connection. What it leaves unacknowledged comes again on the next. */
export class Unpacker {
  /** The broker's refusal of a line, while it lasts. Nothing passes that line, so that a boat's order is kept. */
  problem: string | undefined;
  private batches: Batch[] = [];
  private unpacked = 0;
  private waitingBytes = 0;
  private hasOverflowed = false;
  /** The next last. */
  private lines: Line[] = [];
  private again: Line[] = [];
  private inFlight = 0;
  private retryAt = 0;

  constructor(
    private channel: Channel,
    private connection: Connection,
    private inbox: Inbox,
    private topicPrefix: string,
    private counts: Counts,
    private log: Log,
  ) {}

  /** It never stops reading, as the answers to its own publishes come the same way. */
  take(packet: Incoming): void {
    this.hasOverflowed ||= this.waitingBytes > MAX_WAITING_BYTES;
    if (this.hasOverflowed) return;
    this.waitingBytes += packet.payload.length + PACKET_OVERHEAD_BYTES;
    this.batches.push({ packet, mark: this.inbox.mark() });
    this.proceed();
  }

  /** Also call it now and then: a quota or a refusal may have passed. */
  proceed(): void {
    const { channel, batches, connection } = this;
    if (this.again.length > 0 && this.inFlight === 0 && performance.now() >= this.retryAt) {
      this.lines.push(...this.again.splice(0).reverse());
    }
    while (channel.hasRoom && this.again.length === 0) {
      if (this.lines.length > 0) this.publish(this.lines.pop()!);
      else if (this.unpacked < batches.length) this.lines = this.linesOf(batches[this.unpacked++]).reverse();
      else break;
    }
    while (batches[0]?.open === 0) {
      const { mark, packet: { payload } } = batches.shift()!;
      this.inbox.acknowledgeUpTo(mark);
      this.waitingBytes -= payload.length + PACKET_OVERHEAD_BYTES;
      this.unpacked--;
      this.counts.batches++;
    }
    if (this.hasOverflowed && batches.length === 0) connection.leave();
  }

  private publish(line: Line): void {
    this.inFlight++;
    this.channel.publish(line.topic, line.text, line.retain, (refusal) => {
      this.inFlight--;
      if (!refusal || refusal.cause === "too-large") {
        line.batch.open!--;
        if (refusal) this.refuse(line.topic, "it is larger than the broker allows");
        else this.counts.positions++;
        this.problem = undefined;
      } else {
        this.again.push(line);
        if (!asksForPatience(refusal)) {
          this.retryAt = performance.now() + RETRY_MS;
          this.problem =
            `The broker refuses ${line.topic}, and every batch waits for it. Allow this user to write there.`;
          this.log.complain("refusal", this.problem);
        }
      }
      this.proceed();
    });
  }

  private linesOf(batch: Batch): Line[] {
    const { topicPrefix, channel } = this;
    const { topic, payload } = batch.packet;
    const [, gateway, lane] = /\/(\w[\w.-]{0,63})\/(live|late)$/.exec(topic) ?? [];
    const isOurs = gateway && topic === batchTopic(topicPrefix, gateway, lane as "live" | "late");
    const texts = isOurs ? unpack(payload) : undefined;
    if (!texts) this.refuse(topic, isOurs ? "it is not gzip of up to 2 MiB" : "that is not a gateway's batch topic");
    const lines = (texts ?? []).flatMap((text): Line[] => {
      const message = text.length <= MAX_LINE_LENGTH && text.startsWith("{") ? parseJson(text) : undefined;
      if (message?.type !== "position" || !isImei(message.imei) || message.gateway !== gateway) {
        this.refuse(topic, `a line of it is not a position of ${gateway}`);
        return [];
      }
      const isLive = lane === "live" && (!message.forgotten || channel.canExpire);
      const retain = isLive && (message.forgotten ? "briefly" : true);
      return [{ batch, topic: positionTopic(`${topicPrefix}/${gateway}`, message.imei, isLive), text, retain }];
    });
    batch.open = lines.length;
    return lines;
  }

  private refuse(topic: string, why: string): void {
    this.counts.refused++;
    this.log.complain(why.slice(0, 10), `A message on ${topic.slice(0, 200)} was refused: ${why}.`);
  }
}
