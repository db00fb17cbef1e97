// The messages in memory that wait for their turn. Each source has a lane for each kind, so that none of its own
// messages stands before its SOS.

import { FairQueue } from "./fair-queue.ts";
import { type Entry, kindOf } from "./message.ts";

const KINDS = { position: 0, alarm: 1, sos: 2 };

export class Lanes extends FairQueue<Entry> {
  add(source: number, entry: Entry, isUrgent = false): void {
    const kind = kindOf(entry.message);
    const priority = kind === "sos" ? "first" : isUrgent || kind === "alarm" ? "urgent" : undefined;
    this.push(3 * source + KINDS[kind], entry, priority);
  }

  lengthOfSource(source: number): number {
    return this.lengthOf(3 * source) + this.lengthOf(3 * source + 1) + this.lengthOf(3 * source + 2);
  }
}
