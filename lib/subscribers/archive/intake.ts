// Takes the broker's messages, gathers them, and acknowledges each once it is synced to the day's file.

import { setImmediate } from "node:timers";
import type { Clock } from "../../base/clock.ts";
import { codeOf, messageOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { partsOf, WHY_FORGED } from "../forgery.ts";
import { Inbox } from "../inbox.ts";
import type { Incoming } from "../../uplink/mqtt/adapter/client.ts";
import type { DayWriter, Entry } from "./files/day-writer.ts";
import { MAX_MEMBER_TEXT } from "./files/members.ts";
import type { FileEnd } from "./files/reading.ts";
import type { Saved } from "../../history/saved.ts";
import { MAX_MESSAGE_BYTES, readPayload, type SkipReason } from "./message.ts";

/** Messages wait this long for others, since many together pack far better. A failed write is tried again after as long. */
const GATHER_MS = 1000;
/** These pack well enough. */
const PLENTY = 100;
/** So many so quickly come from a broker that has more, and sends no more until we acknowledge. Some send only ten. */
const BURST = { messages: 10, ms: 50 };

const WHY_SKIPPED: Record<SkipReason, string> = {
  "not-json": "it is not a JSON object",
  "too-large": `it is larger than ${MAX_MESSAGE_BYTES / 1024} KiB`,
  "forged": WHY_FORGED,
};

export interface DiskFault {
  isFull: boolean;
  /** The system's own words. */
  detail: string;
}

export interface Onlooker {
  /** `message` is undefined for an empty one, which clears what the broker has retained. */
  see(incoming: Incoming, message: Saved | undefined): void;
  /** These messages are synced, and their file now ends at `end`. */
  seeArchived(messages: Saved[], end: FileEnd): void;
  /** Resolves once all that it must not forget of those messages is saved, or could not be. */
  saved(): Promise<void>;
}

export class Intake {
  readonly counts = { "archived": 0, "not-json": 0, "too-large": 0, "forged": 0 };
  readonly inbox = new Inbox({
    hasRoom: () => !this.diskFault && this.unsavedText < MAX_MEMBER_TEXT,
    take: (incoming) => this.take(incoming),
  });
  /** While it lasts nothing is acknowledged, so the broker queues. */
  diskFault: DiskFault | undefined;
  private unsaved: Entry[] = [];
  private unsavedText = 0;
  /** Runs from the first message that waits, whose uptime is `gatheringSince`. */
  private timer: ReturnType<typeof setTimeout> | undefined;
  private gatheringSince = 0;
  private saving: Promise<void> | undefined;
  private isStopped = false;

  constructor(
    private writer: DayWriter,
    private topicPrefix: string,
    private onlooker: Onlooker,
    private clock: Clock,
    private log: Log,
  ) {}

  async stop(): Promise<void> {
    this.isStopped = true;
    this.inbox.close();
    await this.saving;
    await this.save();
  }

  private take(incoming: Incoming): void {
    const { payload, topic } = incoming;
    const read = payload.length > 0 ? readPayload(payload, partsOf(topic, this.topicPrefix)) : undefined;
    if (!read) {
      this.onlooker.see(incoming, undefined);
    } else if ("skipped" in read) {
      this.counts[read.skipped]++;
      this.log.complain(
        read.skipped,
        `A message on ${topic.slice(0, 200)} was not archived: ${WHY_SKIPPED[read.skipped]}.`,
      );
    } else {
      this.unsaved.push(read);
      this.unsavedText += read.line.length;
      this.onlooker.see(incoming, read.message);
    }
    this.planSave();
  }

  private planSave(): void {
    if (this.saving || this.isStopped || this.inbox.waiting === 0) return;
    if (this.timer === undefined) {
      this.gatheringSince = this.clock.uptime();
      this.timer = setTimeout(() => this.saveSoon(), GATHER_MS);
    }
    if (!this.diskFault && this.isWorthSaving) this.saveSoon();
  }

  private get isWorthSaving(): boolean {
    const { waiting } = this.inbox;
    if (waiting >= PLENTY || this.unsavedText >= MAX_MEMBER_TEXT) return true;
    return waiting >= BURST.messages && this.clock.uptime() - this.gatheringSince <= BURST.ms;
  }

  /** After the rest of what came in this turn of the event loop. */
  private saveSoon(): void {
    this.saving ??= new Promise((resolve) => setImmediate(resolve)).then(() => this.save()).then(() => {
      this.saving = undefined;
      this.inbox.resume();
      this.planSave();
    });
  }

  private async save(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const mark = this.inbox.mark();
    const entries = this.unsaved.slice();
    const text = this.unsavedText;
    let end: FileEnd | undefined;
    try {
      if (entries.length > 0) end = await this.writer.append(entries);
    } catch (error) {
      this.diskFault = { isFull: ["ENOSPC", "EDQUOT"].includes(codeOf(error)), detail: messageOf(error) };
      return;
    }
    this.diskFault = undefined;
    this.unsaved.splice(0, entries.length);
    this.unsavedText -= text;
    this.counts.archived += entries.length;
    if (end) this.onlooker.seeArchived(entries.map(({ message }) => message), end);
    await this.onlooker.saved();
    this.inbox.acknowledgeUpTo(mark);
  }
}
