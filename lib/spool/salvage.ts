// Finds the sound records in a damaged spool by scanning its bytes, so it needs nothing of SQLite's
// structure. The file's name holds the state: a salvage that a power cut ends begins again.

import { existsSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Message } from "../outbox/message.ts";
import { readAround } from "./bad-sectors.ts";
import { MAX_RECORD_BYTES, RECORD_MARK, unpackRecord } from "./record.ts";

const STEP_BYTES = 128 * 1024;
const MAX_KEPT_FILES = 3;
const MAX_LOG_IDS = 100_000;
const ASIDE = /^damaged-(\d+)\.sqlite(?:\.salvaging-(\d+|unknown))?$/;

/** Moves a damaged spool out of the way. `count` is how many messages it should hold, if that is known. */
export function setAside(dir: string, path: string, count: number | undefined): void {
  const number = Math.max(0, ...listAside(dir).map(({ number }) => number)) + 1;
  const kept = keptPath(dir, number);
  // The log goes first: left beside a new spool, it would be replayed into it.
  if (existsSync(`${path}-wal`)) renameSync(`${path}-wal`, `${kept}-wal`);
  renameSync(path, `${kept}.salvaging-${count ?? "unknown"}`);
}

export function nextSalvage(dir: string): Salvage | undefined {
  const next = listAside(dir).find(({ name, count }) => count !== undefined && isFile(join(dir, name)));
  return next && new Salvage(dir, next.name, next.number, next.count === "unknown" ? undefined : Number(next.count));
}

export class Salvage {
  readonly keptAs: string;
  found = 0;
  /** The log may hold several copies of a page, and the main file another. */
  private logIds = new Set<string>();
  private files: string[];
  private offset = 0;

  constructor(private dir: string, private name: string, number: number, readonly expected: number | undefined) {
    this.keptAs = keptPath(dir, number);
    this.files = [`${this.keptAs}-wal`, join(dir, name)].filter(isFile);
  }

  get isDone(): boolean {
    return this.files.length === 0;
  }

  /** Passes the next stretch's messages to `save`, and moves on only if that returns true. */
  step(gateway: string, save: (messages: Message[]) => boolean): void {
    const [path] = this.files;
    const bytes = readAround(path, this.offset, STEP_BYTES + MAX_RECORD_BYTES);
    const messages = new Map<string, Message>();
    for (let at = bytes.indexOf(RECORD_MARK); at >= 0 && at < STEP_BYTES; at = bytes.indexOf(RECORD_MARK, at + 1)) {
      const message = unpackRecord(bytes.subarray(at), gateway);
      if (message && !this.logIds.has(message.id)) messages.set(message.id, message);
    }
    if (messages.size > 0 && !save([...messages.values()].sort(byArrival))) return;
    this.found += messages.size;
    if (path.endsWith("-wal") && this.logIds.size < MAX_LOG_IDS) messages.forEach((_, id) => this.logIds.add(id));
    this.offset += STEP_BYTES;
    if (this.offset < (statSync(path, { throwIfNoEntry: false })?.size ?? 0)) return;
    this.files.shift();
    this.offset = 0;
  }

  finish(): void {
    const path = join(this.dir, this.name);
    if (existsSync(path)) renameSync(path, this.keptAs);
    for (const { number } of listAside(this.dir).filter(({ count }) => !count).slice(0, -MAX_KEPT_FILES)) {
      for (const suffix of ["", "-wal"]) rmSync(keptPath(this.dir, number) + suffix, { force: true, recursive: true });
    }
  }
}

function byArrival(a: Message, b: Message): number {
  return Date.parse(a.receivedAt) - Date.parse(b.receivedAt) || a.id.length - b.id.length || (a.id < b.id ? -1 : 1);
}

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}

function keptPath(dir: string, number: number): string {
  return join(dir, `damaged-${number}.sqlite`);
}

function listAside(dir: string): { name: string; number: number; count: string | undefined }[] {
  return readdirSync(dir).flatMap((name) => {
    const parts = ASIDE.exec(name);
    return parts ? [{ name, number: Number(parts[1]), count: parts[2] }] : [];
  }).sort((a, b) => a.number - b.number);
}
