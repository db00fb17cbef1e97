// Keeps open episodes across a restart, so that every `start` gets its `end`.
//
// The file is JSON lines, the first with the format, and is only added to until it is written afresh. A later line
// about a boat replaces the earlier ones. Zone reports are noted here before the outbox has them, and struck out once
// it has made them safe: those that a crash leaves standing are sent again. Adding outlasts a kill with no sync, so
// only reports cost one, and the kernel gathers the rest into few writes.

import { closeSync, existsSync, fdatasyncSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileFault } from "../errors.ts";
import { inodeOf, isGone, openDraft } from "../files.ts";
import type { Log } from "../log.ts";
import type { SavedBoat } from "./tracked.ts";
import type { Tracks } from "./boats.ts";
import type { ZoneReport } from "../zones/zone.ts";

const FORMAT = 1;
/** It is written afresh when this much, and as much as it began with, has been added. */
const REWRITE_AFTER_BYTES = 1024 * 1024;
const RETRY_AFTER_TICKS = 30;
const MAX_UNSAFE = 10_000;

interface Line {
  format?: number;
  boats?: SavedBoat[];
  reports?: ZoneReport[];
  /** The reports of all earlier lines are with the broker or in the spool. */
  safe?: true;
}

export class EpisodeFile {
  /** Why open episodes would not outlast a restart. */
  problem: string | undefined;
  private path: string;
  private file: number | undefined;
  private inode: number | undefined;
  private bytesLeft = 0;
  private unsafe: ZoneReport[] = [];
  private needsSync = false;
  private retryIn = 0;

  constructor(dataDir: string, private tracks: Tracks, private log: Log) {
    this.path = join(dataDir, "episodes.jsonl");
  }

  /** Whether a report has been noted and not yet settled. */
  get hasUnsafe(): boolean {
    return this.unsafe.length > 0;
  }

  /** Restores the boats. Returns the reports that may never have left: note and forward them like new ones. */
  load(uptime: number): ZoneReport[] {
    if (!existsSync(this.path)) return [];
    let unsafe: ZoneReport[] = [];
    try {
      // What follows the last line end was cut short by a crash, before anything in it was sent.
      const [head, ...lines] = readFileSync(this.path, "utf8").split("\n").slice(0, -1).map(parseLine);
      if (head?.format !== FORMAT) throw new Error(head?.format ? `it has format ${head.format}` : "it is damaged");
      for (const line of lines) {
        for (const boat of line?.boats ?? []) this.tracks.restore(boat, uptime);
        unsafe = line?.safe ? [] : unsafe.concat(line?.reports ?? []);
      }
      if (lines.includes(undefined)) throw new Error("part of it is damaged");
    } catch (error) {
      this.log.state(`Cannot read "${this.path}": ${fileFault(error)}. Episodes that were open may get no end.`);
    }
    return unsafe;
  }

  /** Call after each `Tracks` call, with the zone reports that it gave, before they are forwarded. */
  note(reports: ZoneReport[]): void {
    const boats = this.tracks.changes();
    if (boats.length === 0 && reports.length === 0) return;
    if (reports.length > 0) this.unsafe = this.unsafe.concat(reports).slice(-MAX_UNSAFE);
    this.needsSync ||= reports.length > 0;
    this.write({ boats, reports: reports.length > 0 ? reports : undefined });
  }

  /** Call when every report noted so far is acknowledged or synced. */
  settle(): void {
    if (this.unsafe.length === 0) return;
    this.unsafe = [];
    this.needsSync = true;
    this.write({ safe: true });
  }

  /** Call about once a second. */
  tick(): void {
    if (this.retryIn > 0 && --this.retryIn === 0) this.write({});
    if (this.file !== undefined && isGone(this.path, this.inode)) this.attempt(() => this.rewrite());
    if (this.needsSync && this.file !== undefined) this.attempt(() => fdatasyncSync(this.file!));
    this.needsSync = false;
  }

  stop(): void {
    if (this.file !== undefined || this.problem || existsSync(this.path)) this.attempt(() => this.rewrite());
    this.close();
  }

  private write(line: Line): void {
    if (this.retryIn > 0) return;
    this.attempt(() => {
      if (this.file === undefined || this.bytesLeft < 0) return this.rewrite();
      const text = toLine(line);
      writeFileSync(this.file, text);
      this.bytesLeft -= text.length;
    });
  }

  private rewrite(): void {
    this.close();
    const boats = this.tracks.changes(true);
    const lines: Line[] = [{ format: FORMAT }, ...boats.map((boat) => ({ boats: [boat] })), { reports: this.unsafe }];
    const [text, draft] = [lines.map(toLine).join(""), `${this.path}.new`];
    this.file = openDraft(draft);
    try {
      writeFileSync(this.file, text);
      fdatasyncSync(this.file);
      renameSync(draft, this.path);
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    }
    this.inode = inodeOf(this.path);
    this.bytesLeft = Math.max(REWRITE_AFTER_BYTES, text.length);
    this.problem = undefined;
  }

  private attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      this.problem = `Cannot save "${this.path}": ${fileFault(error)}.`;
      this.log.complain("episode-file", `${this.problem} After a restart, open episodes may get no end.`);
      this.retryIn = RETRY_AFTER_TICKS;
      this.close();
    }
  }

  private close(): void {
    const { file } = this;
    this.file = undefined;
    try {
      if (file !== undefined) closeSync(file);
    } catch {
      // A failing disk has been reported already.
    }
  }
}

function toLine(line: Line): string {
  return `${JSON.stringify(line)}\n`;
}

function parseLine(text: string): Line | undefined {
  try {
    const line: Line = JSON.parse(text);
    const isSound = (line.boats ?? []).every(({ imei, time, episodes = [] }) =>
      /^\d+$/.test(imei) && [time, ...episodes.flatMap(({ since, time }) => [since, time])].every(isDate)
    );
    return isSound && (line.reports ?? []).every(isReport) ? line : undefined;
  } catch {
    return undefined;
  }
}

function isReport({ type, imei, zone, phase, since, time }: ZoneReport): boolean {
  return type === "zone" && /^\d+$/.test(imei) && typeof zone === "string" && ["start", "end"].includes(phase) &&
    [since, time].map(Date.parse).every(isDate);
}

function isDate(time: unknown): boolean {
  return typeof time === "number" && !Number.isNaN(new Date(time).getTime());
}
