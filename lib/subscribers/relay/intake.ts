// Puts the broker's messages into the outbox as lines, and acknowledges each once it is on disk.

import { systemClock as clock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import type { Message } from "../../uplink/outbox/message.ts";
import type { Outbox } from "../../uplink/outbox/outbox.ts";
import { partsOf } from "../forgery.ts";
import { Inbox } from "../inbox.ts";
import type { Incoming } from "../../uplink/mqtt/adapter/client.ts";
import { type Line, lineOf } from "./line.ts";
import type { Repeats } from "./repeats.ts";

/** The outbox keeps a queue for each source of messages. The relay has only one, the broker. */
const SOURCE = 1;

const OTHER_PREFIX = {
  skipped: "unreadable",
  why: "the session is still subscribed under an earlier --topic-prefix. Give the relay a new --client-id",
} as const;

export class Intake {
  readonly counts = { "received": 0, "repeat": 0, "retained": 0, "bad-checksum": 0, "unreadable": 0, "forged": 0 };
  readonly inbox = new Inbox({
    hasRoom: () => this.outbox.hasRoom(SOURCE),
    take: (message, mayBeQueued) => {
      this.counts.received++;
      this.screen(message, mayBeQueued);
      this.onMessage();
    },
  });

  constructor(
    private outbox: Outbox,
    private repeats: Repeats,
    private topicPrefix: string,
    private log: Log,
    private onMessage: () => void,
  ) {}

  /** The spool keeps any JSON, and the outbox looks only at `type` and `imei`. So a line goes as a bare position. */
  add({ key, text }: Line): void {
    const [imei, nmea] = text.trimEnd().split(/,(.*)/);
    const message = { type: "position", id: key, receivedAt: new Date(clock.now()).toISOString(), imei, nmea };
    this.outbox.add(message as Message, SOURCE, clock.uptime());
    this.outbox.flush();
  }

  /** With a disk that fails it goes on from memory, or the broker's window would hold up fresh positions. */
  acknowledge(): void {
    this.outbox.save();
    this.inbox.acknowledgeUpTo(this.inbox.mark());
  }

  private screen({ topic, payload, isRetained }: Incoming, mayBeQueued: boolean): void {
    const { counts } = this;
    // An empty message clears a retained one.
    if (payload.length === 0) {
      counts.retained++;
      return;
    }
    const parts = partsOf(topic, this.topicPrefix);
    const line = parts ? lineOf(payload, parts) : OTHER_PREFIX;
    if ("skipped" in line) {
      counts[line.skipped]++;
      this.log.complain(line.skipped, `A message on ${topic.slice(0, 200)} was not sent on: ${line.why}.`);
    } else if (!this.repeats.add(line.key)) counts.repeat++;
    // Aedes leaves the flag on what it has queued, so the flag shows an old fix only where nothing can be queued.
    else if (isRetained && !mayBeQueued) counts.retained++;
    else this.add(line);
  }
}
