// Keeps the recent alarms across a restart. They have a small file of their own, so that news is saved at once.

import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import type { RecentAlarm, RecentAlarms } from "./alarms.ts";
import { isSavedAlarm, toLine } from "../boats/saved.ts";

const FORMAT = 1;
const MIN_GAP_MS = 1000;
/** A battery may be low in every message, for days. */
const REPEAT_WAIT_MS = 30 * 60_000;

export class AlarmsFile {
  readonly file: KeptFile;
  private savedAt = -Infinity;
  private due: { at: number; timer: ReturnType<typeof setTimeout> } | undefined;
  /** The file says that these wait, and would go on saying so after a crash. */
  private savedAsWaiting = new Set<string | undefined>();

  constructor(dataDir: string, private alarms: RecentAlarms, log: Log) {
    this.file = new KeptFile(dataDir, "alarms.json", "Earlier alarms will not show on the page.", log);
  }

  /** What it holds takes the place of any alarms that 1.0.0 left in the boats' file. */
  start(): void {
    const saved = this.file.load((bytes): RecentAlarm[] => {
      const { format, alarms } = JSON.parse(bytes.toString());
      if (format !== FORMAT || !alarms.every(isSavedAlarm)) throw new Error("it is damaged, or of a newer format");
      return alarms;
    });
    if (saved) this.alarms.restore(saved);
    this.noteWaiting();
    this.alarms.onChange = ({ alarm, id }, isNews) => {
      const isUrgent = isNews || alarm === "sos" || this.savedAsWaiting.has(id);
      this.saveBy(isUrgent ? this.savedAt + MIN_GAP_MS : performance.now() + REPEAT_WAIT_MS);
    };
    if (this.alarms.list.length > 0 && !saved) this.saveBy(0);
  }

  async stop(): Promise<void> {
    this.alarms.onChange = undefined;
    if (this.due) this.save();
    await this.file.saved;
  }

  private saveBy(at: number): void {
    if (this.due && this.due.at <= at) return;
    clearTimeout(this.due?.timer);
    this.due = { at, timer: setTimeout(() => this.save(), Math.max(0, at - performance.now())) };
  }

  save(): Promise<void> {
    clearTimeout(this.due?.timer);
    this.due = undefined;
    this.savedAt = performance.now();
    this.noteWaiting();
    return this.file.save(toLine({ format: FORMAT, alarms: this.alarms.list }));
  }

  private noteWaiting(): void {
    this.savedAsWaiting = new Set(this.alarms.list.filter((each) => each.delivery === "waiting").map(({ id }) => id));
  }
}
