// Keeps the recent alarms across a restart. They have a small file of their own, so that news is saved at once.

import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileFault } from "../errors.ts";
import { replaceFile } from "../files.ts";
import type { Log } from "../log.ts";
import type { RecentAlarm, RecentAlarms } from "./alarms.ts";
import { isSavedAlarm, toLine } from "./saved.ts";

const FORMAT = 1;
const MAX_BYTES = 1024 * 1024;
const MIN_GAP_MS = 1000;
/** A battery may be low in every message, for days. */
const REPEAT_WAIT_MS = 30 * 60_000;

export class AlarmsFile {
  private path: string;
  private saving = Promise.resolve();
  private savedAt = -Infinity;
  private due: { at: number; timer: ReturnType<typeof setTimeout> } | undefined;
  /** The file says that these wait, and would go on saying so after a crash. */
  private savedAsWaiting = new Set<string | undefined>();

  constructor(dataDir: string, private alarms: RecentAlarms, private log: Log) {
    this.path = join(dataDir, "alarms.json");
  }

  /** What it holds takes the place of any alarms that 1.0.0 left in the boats' file. */
  start(): void {
    try {
      if (existsSync(this.path)) this.alarms.list.splice(0, Infinity, ...this.read());
    } catch (error) {
      this.log.state(`Cannot read "${this.path}": ${fileFault(error)}. Earlier alarms will not show on the page.`);
    }
    this.noteWaiting();
    this.alarms.onChange = ({ alarm, count, id }) => {
      const isNews = alarm === "sos" || count === 1 || this.savedAsWaiting.has(id);
      this.saveBy(isNews ? this.savedAt + MIN_GAP_MS : performance.now() + REPEAT_WAIT_MS);
    };
    if (this.alarms.list.length > 0 && !existsSync(this.path)) this.saveBy(0);
  }

  async stop(): Promise<void> {
    this.alarms.onChange = undefined;
    if (this.due) this.save();
    await this.saving;
  }

  private read(): RecentAlarm[] {
    if (statSync(this.path).size > MAX_BYTES) throw new Error("it is too large");
    const { format, alarms } = JSON.parse(readFileSync(this.path, "utf8"));
    if (format !== FORMAT || !alarms.every(isSavedAlarm)) throw new Error("it is damaged, or of a newer format");
    return alarms;
  }

  private saveBy(at: number): void {
    if (this.due && this.due.at <= at) return;
    clearTimeout(this.due?.timer);
    this.due = { at, timer: setTimeout(() => this.save(), Math.max(0, at - performance.now())) };
  }

  private save(): void {
    clearTimeout(this.due?.timer);
    this.due = undefined;
    this.savedAt = performance.now();
    this.noteWaiting();
    const text = toLine({ format: FORMAT, alarms: this.alarms.list });
    this.saving = this.saving.then(() => replaceFile(this.path, text))
      .catch((error) => this.log.complain("alarms-file", `Cannot save "${this.path}": ${fileFault(error)}.`));
  }

  private noteWaiting(): void {
    this.savedAsWaiting = new Set(this.alarms.list.filter((each) => each.delivery === "waiting").map(({ id }) => id));
  }
}
