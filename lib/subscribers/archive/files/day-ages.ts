// How old each day's file is. Its name cannot tell, because the name comes from a date that may have been wrong.
//
// Ages go by running time: the milliseconds for which the archive has run, over all its runs. `ages.json` holds the
// running time, and for each file the running time at which it was begun. A kill loses the time since the last save,
// which only makes the files seem younger.

import { existsSync } from "node:fs";
import * as v from "valibot";
import { type Clock, DAY_MS, HOUR_MS } from "../../../base/clock.ts";
import { checked, KeptFile } from "../../../base/kept-file.ts";
import type { Log } from "../../../base/log.ts";
import { agesOfDays } from "../../../migrations/archive-days.ts";
import { dayOf, daysIn } from "./days.ts";

/**
 * A file takes messages for this long after it was begun, which is more than a right clock ever needs. Otherwise a
 * server that starts in 1970 every week would add to one file for ever, and that file could never be deleted.
 */
const OPEN_MS = DAY_MS + HOUR_MS;

const Stored = v.object({ format: v.literal(1), runningMs: v.number(), begunAt: v.record(v.string(), v.number()) });

export class DayAges {
  private file: KeptFile;
  /** By the day's name. */
  private begunAt = new Map<string, number>();
  /** The running time is this plus the uptime. */
  private runningBefore: number;

  constructor(private dir: string, private clock: Clock, log: Log) {
    this.file = new KeptFile(dir, "ages.json", "Old days may be kept for longer than --keep.", log);
    const isFirstRun = !existsSync(this.file.path);
    const stored = this.file.load((bytes) => checked(Stored, JSON.parse(bytes.toString())));
    this.runningBefore = (stored?.runningMs ?? 0) - clock.uptime();
    if (stored) this.begunAt = new Map(Object.entries(stored.begunAt));
    if (isFirstRun) this.begunAt = new Map(agesOfDays(daysIn(dir)).map(({ day, ageMs }) => [day, -ageMs]));
  }

  /** The file for what arrives now: today's, like "2027-06-14". If that one is no longer open, "2027-06-14_2". */
  dayToWrite(): string {
    const today = dayOf(this.clock.now());
    let day = today;
    for (let number = 2; this.ageOf(day) > OPEN_MS; number++) day = `${today}_${number}`;
    return day;
  }

  /** The files that may have been written last. */
  openDays(): string[] {
    return daysIn(this.dir).filter((day) => this.ageOf(day) <= OPEN_MS);
  }

  /** The files in which every message is older than so many days. */
  olderThan(days: number): string[] {
    return daysIn(this.dir).filter((day) => this.ageOf(day) > OPEN_MS + days * DAY_MS);
  }

  /** It forgets the files that are gone. */
  async save(): Promise<void> {
    const days = daysIn(this.dir);
    this.begunAt = new Map(days.map((day) => [day, this.begunAt.get(day) ?? this.runningMs]));
    const begunAt = Object.fromEntries(this.begunAt);
    await this.file.save(JSON.stringify({ format: 1, runningMs: this.runningMs, begunAt }));
  }

  private get runningMs(): number {
    return Math.round(this.runningBefore + this.clock.uptime());
  }

  /** A file that we do not know is begun now. */
  private ageOf(day: string): number {
    if (!this.begunAt.has(day)) this.begunAt.set(day, this.runningMs);
    return this.runningMs - this.begunAt.get(day)!;
  }
}
