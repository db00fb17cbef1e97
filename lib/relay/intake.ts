// Turns the broker's messages into recent lines, and acknowledges each once it is written to the collector.

import type { IPublishPacket } from "mqtt";
import type { Clock } from "../clock.ts";
import type { Log } from "../log.ts";
import type { Connection } from "../mqtt/connection.ts";
import { lineOf } from "./line.ts";
import type { Recent } from "./recent.ts";
import { Repeats } from "./repeats.ts";

/** For a broker that keeps to no window. Beyond this it is not read. */
const MAX_UNANSWERED = 2000;

interface Unanswered {
  connection: Connection;
  messageId: number | undefined;
  /** It is acknowledged when so many lines are written. So a repeat waits for its original, and order is kept. */
  dueAfter: number;
  arrivedAt: number;
}

export class Intake {
  readonly counts = { "received": 0, "repeat": 0, "retained": 0, "bad-checksum": 0, "unreadable": 0 };
  private repeats = new Repeats();
  private unanswered: Unanswered[] = [];
  private paused: (() => void) | undefined;

  constructor(private recent: Recent, private topicPrefix: string, private clock: Clock, private log: Log) {
    for (const key of recent.load()) this.repeats.add(key);
  }

  /** For how long the oldest message has waited, if any does. */
  get waited(): number | undefined {
    const [oldest] = this.unanswered;
    return oldest && this.clock.uptime() - oldest.arrivedAt;
  }

  take(connection: Connection, packet: IPublishPacket, readOn: () => void): void {
    const { recent, unanswered } = this;
    if (unanswered.length >= MAX_UNANSWERED) {
      this.paused = () => connection.hasEnded || this.take(connection, packet, readOn);
      return;
    }
    this.counts.received++;
    this.screen(packet);
    const dueAfter = recent.forgotten + recent.length;
    unanswered.push({ connection, messageId: packet.messageId, dueAfter, arrivedAt: this.clock.uptime() });
    readOn();
  }

  acknowledge(written: number): void {
    const { unanswered, paused } = this;
    while (unanswered[0]?.dueAfter <= written) {
      const { connection, messageId } = unanswered.shift()!;
      if (messageId) connection.acknowledge(messageId);
    }
    this.paused = undefined;
    paused?.();
  }

  private screen({ topic, payload, retain }: IPublishPacket): void {
    const { counts } = this;
    // The flag is set only on what a SUBSCRIBE replays. An empty message clears a retained one.
    if (retain || payload.length === 0) return void counts.retained++;
    const line = topic.startsWith(`${this.topicPrefix}/`) ? lineOf(payload) : OTHER_PREFIX;
    if ("skipped" in line) {
      counts[line.skipped]++;
      this.log.complain(line.skipped, `A message on ${topic.slice(0, 200)} was not sent on: ${line.why}.`);
    } else if (this.repeats.add(line.key)) this.recent.add(line);
    else counts.repeat++;
  }
}

const OTHER_PREFIX = {
  skipped: "unreadable",
  why: "the session is still subscribed under an earlier --topic-prefix. Give the relay a new --client-id",
} as const;
