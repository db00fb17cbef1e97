// Appends messages to the day's file, keeps its index, and deletes old days.
//
// A file only ever grows by one whole gzip member, which is synced before the next is written. So a power cut can tear
// only the last member, and none of that member's messages has been acknowledged.

import type { Buffer } from "node:buffer";
import { closeSync, fdatasyncSync, fstatSync, ftruncateSync, openSync, rmSync, statSync, writeFileSync } from "node:fs";
import type { Clock } from "../../../base/clock.ts";
import { fileFault } from "../../../base/errors.ts";
import { appendTo, syncFolder } from "../../../base/files.ts";
import type { Log } from "../../../base/log.ts";
import { count } from "../../../base/text.ts";
import type { Saved } from "../../../history/saved.ts";
import { DayAges } from "./day-ages.ts";
import { Digester, indexLine } from "./day-index.ts";
import { dayPath, indexPath } from "./days.ts";
import { packMember, wholeSize } from "./members.ts";
import type { FileEnd } from "./reading.ts";

/** A part of the index ends at whichever comes first. */
const PART = { bytes: 1024 * 1024, ms: 10 * 60_000 };

export interface Entry {
  message: Saved;
  line: string;
}

interface OpenPart {
  day: string;
  start: number;
  end: number;
  lastMember: Buffer;
  digester: Digester;
  /** An uptime. */
  openedAt: number;
}

export class DayWriter {
  private ages: DayAges;
  private part: OpenPart | undefined;
  /** The day whose file is known to end with a whole member, and to be named in the folder on disk. */
  private readyDay: string | undefined;

  constructor(private dir: string, private clock: Clock, private log: Log) {
    this.ages = new DayAges(dir, clock, log);
  }

  /** At a start. The power may have failed on another day than this. */
  mendOpenDays(): void {
    for (const day of this.ages.openDays()) {
      try {
        this.withFile(day, (file) => this.mend(day, file));
      } catch (error) {
        this.log.state(`Cannot check the end of "${dayPath(this.dir, day)}": ${fileFault(error)}.`);
      }
    }
  }

  /** Resolves once the entries are synced. If it rejects, the same entries can be given again. */
  async append(entries: Entry[]): Promise<FileEnd> {
    const day = this.ages.dayToWrite();
    const member = packMember(entries.map(({ line }) => line).join(""));
    const wasReady = this.readyDay === day;
    this.readyDay = undefined;
    const start = this.withFile(day, (file) => {
      if (!wasReady) this.mend(day, file);
      return appendSynced(file, member);
    });
    if (!wasReady || start === 0) await syncFolder(this.dir);
    this.readyDay = day;
    this.index(entries, { day, start, member });
    return { day, size: start + member.length };
  }

  /** Writes the index's line for what has been appended since its last one. */
  endPart(): void {
    const { part } = this;
    this.part = undefined;
    if (!part || part.digester.isOverfull) return;
    const { day, start, end, digester, lastMember } = part;
    try {
      appendTo(indexPath(this.dir, day), indexLine({ start, end, ...digester.finish() }, lastMember), false);
    } catch {
      // `export` reads a part that has no line.
    }
  }

  /** Deletes what is older than `keep` days, and saves the ages of the rest. Call it each minute, and at a stop. */
  async tidy(keep = Infinity): Promise<void> {
    try {
      for (const day of this.ages.olderThan(keep)) {
        rmSync(indexPath(this.dir, day), { force: true });
        rmSync(dayPath(this.dir, day));
        this.log.state(`Deleted ${day}, which is older than --keep ${keep}.`);
      }
    } catch (error) {
      this.log.complain("keep", `Cannot delete an old day in "${this.dir}": ${fileFault(error)}.`);
    }
    // It fails if the folder cannot be read, which the next message to arrive reports.
    await this.ages.save().catch(() => {});
  }

  /** The file is opened anew each time, so that nothing is written to one that someone has moved or deleted. */
  private withFile<Result>(day: string, use: (file: number) => Result): Result {
    const path = dayPath(this.dir, day);
    const file = openSync(path, "a+");
    try {
      return use(file);
    } finally {
      closeSync(file);
      // A file is left empty when the day's first write fails or is torn. It is removed, because `zcat` would stop at
      // an empty file and never read the later days.
      if (statSync(path, { throwIfNoEntry: false })?.size === 0) rmSync(path);
    }
  }

  private mend(day: string, file: number): void {
    const { size } = fstatSync(file);
    const whole = wholeSize(file, size);
    if (whole === size) return;
    ftruncateSync(file, whole);
    fdatasyncSync(file);
    this.log.state(
      `Mended "${dayPath(this.dir, day)}": cut off a torn end of ${count(size - whole, "byte")}. ` +
        "The broker sends again what was not acknowledged.",
    );
  }

  private index(entries: Entry[], { day, start, member }: { day: string; start: number; member: Buffer }): void {
    const uptime = this.clock.uptime();
    if (this.part?.day !== day || this.part.end !== start) this.endPart();
    const part = this.part ??= {
      day,
      start,
      end: start,
      lastMember: member,
      digester: new Digester(),
      openedAt: uptime,
    };
    part.end = start + member.length;
    part.lastMember = member;
    for (const { message } of entries) part.digester.take(message);
    if (part.end - part.start >= PART.bytes || uptime - part.openedAt >= PART.ms) this.endPart();
  }
}

/** Returns where the member starts. */
function appendSynced(file: number, member: Buffer): number {
  const { size } = fstatSync(file);
  try {
    writeFileSync(file, member);
    fdatasyncSync(file);
  } catch (error) {
    // After a failed sync the member may look whole, and yet never reach the disk.
    ftruncateSync(file, size);
    throw error;
  }
  return size;
}
