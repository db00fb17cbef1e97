// Finds the valid records in a damaged spool by scanning its bytes, so it needs nothing of SQLite's
// structure. The file's name says that it is to be salvaged, and a note beside it how far that has come. The note
// follows each sync of the new spool, so losing it costs only repeats.

import { existsSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readNote } from "../../base/files.ts";
import type { Message } from "../outbox/message.ts";
import { readAround } from "./bad-sectors.ts";
import { MAX_RECORD_BYTES, RECORD_MARK, unpackRecord } from "./record.ts";

const STRETCH_BYTES = 128 * 1024;
const MAX_KEPT_FILES = 3;
const MAX_LOG_IDS = 100_000;
const ASIDE = /^damaged-(\d+)\.sqlite(?:\.salvaging-(\d+|unknown))?$/;

/** Moves a damaged spool out of the way. `count` is how many messages it should hold, if that is known. */
export function setAside(dir: string, path: string, count: number | undefined): void {
  const number = Math.max(0, ...listAside(dir).map(({ number }) => number)) + 1;
  const kept = keptPath(dir, number);
  rmSync(`${kept}.progress`, { force: true, recursive: true });
  // The log goes first: left beside a new spool, it would be replayed into it.
  if (existsSync(`${path}-wal`)) renameSync(`${path}-wal`, `${kept}-wal`);
  renameSync(path, `${kept}.salvaging-${count ?? "unknown"}`);
}

/** Oldest first. */
export function salvagesIn(dir: string): Salvage[] {
  return listAside(dir).filter(({ name, count }) => count !== undefined && isFile(join(dir, name)))
    .map(({ name, number, count }) => new Salvage(dir, name, number, count === "unknown" ? undefined : Number(count)));
}

export class Salvage {
  readonly keptAs: string;
  found = 0;
  /** The log may hold several copies of a page, and the main file another. */
  private logIds = new Set<string>();
  /** Of the log, and then of the file. */
  private stretches: { path: string; offset: number }[];
  /** How many of the stretches have been read. */
  private done = 0;

  constructor(private dir: string, private name: string, number: number, readonly expected: number | undefined) {
    this.keptAs = keptPath(dir, number);
    this.stretches = [`${this.keptAs}-wal`, join(dir, name)].filter(isFile).flatMap((path) =>
      Array.from(
        { length: Math.ceil(statSync(path).size / STRETCH_BYTES) },
        (_, at) => ({ path, offset: at * STRETCH_BYTES }),
      )
    );
    this.resume();
  }

  get isDone(): boolean {
    return this.done >= this.stretches.length;
  }

  get percent(): number {
    return this.isDone ? 100 : Math.floor(100 * this.done / this.stretches.length);
  }

  /** Passes the next stretch's messages to `save`, and moves on only if that returns true. It writes nothing. */
  read(gateway: string, save: (messages: Message[]) => boolean): void {
    const { path, offset } = this.stretches[this.done];
    const bytes = readAround(path, offset, STRETCH_BYTES + MAX_RECORD_BYTES);
    const messages = new Map<string, Message>();
    for (let at = bytes.indexOf(RECORD_MARK); at >= 0 && at < STRETCH_BYTES; at = bytes.indexOf(RECORD_MARK, at + 1)) {
      const message = unpackRecord(bytes.subarray(at), gateway);
      if (message && !this.logIds.has(message.id)) messages.set(message.id, message);
    }
    if (messages.size > 0 && !save(inOrderOfWriting(messages.values()))) return;
    this.found += messages.size;
    if (path.endsWith("-wal") && this.logIds.size < MAX_LOG_IDS) messages.forEach((_, id) => this.logIds.add(id));
    this.done++;
  }

  noteProgress(): void {
    try {
      writeFileSync(this.notePath, `${this.done} of ${this.stretches.length}, ${this.found} found\n`, { mode: 0o600 });
    } catch {
      // The spool reports the disk.
    }
  }

  /** Goes on from where the note says that an earlier run had come. */
  private resume(): void {
    const [, done = 0, found = 0] = /^(\d+) of \d+, (\d+) found\n$/.exec(readNote(this.notePath))?.map(Number) ?? [];
    // Such a note cannot be about these files.
    if (done > this.stretches.length) return;
    // Reading the log again tells which copies in the file are saved already.
    while (this.done < done && this.stretches[this.done].path.endsWith("-wal")) this.read("", () => true);
    this.done = done;
    this.found = found;
  }

  private get notePath(): string {
    return `${this.keptAs}.progress`;
  }

  finish(): void {
    const path = join(this.dir, this.name);
    if (existsSync(path)) renameSync(path, this.keptAs);
    rmSync(this.notePath, { force: true, recursive: true });
    for (const { number } of listAside(this.dir).filter(({ count }) => !count).slice(0, -MAX_KEPT_FILES)) {
      for (const suffix of ["", "-wal"]) rmSync(keptPath(this.dir, number) + suffix, { force: true, recursive: true });
    }
  }
}

/**
 * The order decides what a full spool drops first, so it must not go by a date. An id is `<run>-<n>`. The runs keep their
 * order in the file, and each is sorted by n, since SQLite fills a page from its end.
 */
function inOrderOfWriting(messages: Iterable<Message>): Message[] {
  const runs = Map.groupBy(messages, ({ id }) => id.split("-")[0]);
  const numberOf = ({ id }: Message): number => Number(id.split("-")[1]);
  return [...runs.values()].flatMap((run) => run.sort((a, b) => numberOf(a) - numberOf(b)));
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
