// Which history goes: what is older than `--history`, and what takes room that the spool may need. The oldest goes first.
// Age is the time for which the gateway has run since a part was written, so no wrong date can delete or keep one.

import { DAY_MS, MINUTE_MS } from "../base/clock.ts";
import type { Job } from "../base/job.ts";
import type { Store } from "./store.ts";

export const DEFAULT_HISTORY_DAYS = 30;

const MB = 1024 * 1024;
/** Parts stay this much beyond their time, so that one transaction removes many. */
const OVERDUE_MS = 5 * MINUTE_MS;
/** Removed parts leave unused room in the file. New parts soon fill this much, and more is given back to the disk. */
const MAX_UNUSED_BYTES = 2 * MB;
/** With less free, the journal of a removal may not fit. */
const ROOM_FOR_JOURNAL = 2 * MB;
const WEEK_MS = 7 * DAY_MS;

export class Retention {
  /** The running time at which a part last went for lack of room. */
  private lastCut = -Infinity;

  constructor(private store: Store, private keepMs: number) {}

  get hasWork(): boolean {
    return this.isOverdue || this.store.bytes.unused > MAX_UNUSED_BYTES || this.store.disk.spareRoom < 0;
  }

  /** How far back the history goes, if lack of room has lately cut it to under a week. */
  get secondsIfCutShort(): number | undefined {
    const { runningMs, oldest } = this.store;
    const keptMs = runningMs - (oldest?.writtenAt ?? runningMs);
    const isCutShort = runningMs - this.lastCut < 60 * MINUTE_MS && keptMs < Math.min(WEEK_MS, this.keepMs);
    return isCutShort ? Math.floor(keptMs / 1000) : undefined;
  }

  /** It ends when there is no more to remove, or the file fails. */
  *work(): Job<void> {
    while (this.makeRoom() || this.removeExpired() || this.shrink()) yield;
  }

  private get isOverdue(): boolean {
    const { runningMs, oldest } = this.store;
    const overdueMs = Math.min(OVERDUE_MS, this.keepMs / 10);
    return oldest !== undefined && runningMs - oldest.writtenAt > this.keepMs + overdueMs;
  }

  private makeRoom(): boolean {
    const { store } = this;
    if (store.disk.spareRoom >= 0) return false;
    if (store.hasDamagedFiles) {
      store.removeDamagedFiles();
      return true;
    }
    const options = { isDiskFull: store.disk.room < ROOM_FOR_JOURNAL };
    if (store.bytes.unused > 0) return store.change((file) => file.shrink(), options);
    if (!store.oldest) return false;
    this.lastCut = store.runningMs;
    return store.change((file) => {
      file.removeOldest(Infinity);
      file.shrink();
    }, options);
  }

  private removeExpired(): boolean {
    const { store } = this;
    if (!this.isOverdue) return false;
    // A file that was set aside is older than any part of this one.
    store.removeDamagedFiles();
    return store.change((file) => file.removeOldest(store.runningMs - this.keepMs));
  }

  private shrink(): boolean {
    return this.store.bytes.unused > MAX_UNUSED_BYTES && this.store.change((file) => file.shrink());
  }
}
