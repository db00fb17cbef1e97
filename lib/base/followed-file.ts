// Follows a file that a setting names. A bad one leaves the last good one in force, also across a restart.
// It is read a little at a time, and the boats' messages are handled in between, so that a large file delays none.

import { Buffer } from "node:buffer";
import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { crc32 } from "node:zlib";
import { everySecond } from "./clock.ts";
import { codeOf, fileFault, messageOf } from "./errors.ts";
import { finishInTurns, type Job } from "./job.ts";
import { KeptFile } from "./kept-file.ts";
import type { Log } from "./log.ts";

const CHUNK_BYTES = 16 * 1024;

type Unread = { kind: "unreadable"; code: string; cause: string } | { kind: "too-large"; mebibytes: number };

/** One kind of file. */
export interface Format {
  /** As in the setting, and in the names of its files in the data folder. */
  name: "registry" | "zones";
  extension: string;
  /** What the log calls it. */
  what: string;
  maxBytes: number;
  /** The error must carry the fault as its `fault`. */
  errorOf(path: string, fault: Unread): Error;
}

/** What a file held at one time. `sum` is the checksum of its bytes. */
export interface Version<Content> {
  content: Content;
  sum: number;
}

/** Whom the file is followed for. `read` and `check` throw if the file is bad. */
interface Follower<Content> {
  read(chunks: Iterable<Uint8Array>, path: string): Promise<Content>;
  check(version: Version<Content>): Promise<void>;
  take(version: Version<Content>): Promise<void>;
}

export function* chunksOf(path: string, { maxBytes, errorOf }: Format): Generator<Uint8Array> {
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    // A pipe has no size, so what is read is counted too.
    for (let total = 0, { size } = fstatSync(file); Math.max(size, total) <= maxBytes;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(file, chunk);
      if (length === 0) return;
      total += length;
      yield chunk.subarray(0, length);
    }
  } catch (error) {
    throw errorOf(path, { kind: "unreadable", code: codeOf(error), cause: fileFault(error) });
  } finally {
    if (file !== undefined) closeSync(file);
  }
  throw errorOf(path, { kind: "too-large", mebibytes: maxBytes / 2 ** 20 });
}

export function* piecesOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

export class FollowedFile<Content> {
  /** Why the file on disk was not taken. */
  error: unknown;
  /** The file's signature when it was last read, and when it was last looked at. */
  private loaded = "";
  private polled = "";
  private loading: Promise<void> | undefined;
  private stopping = new AbortController();
  /** The last good copy has the format's extension even if it is a workbook. Its content says what it is. */
  private copy: KeptFile;
  private stopTicking: (() => void) | undefined;

  constructor(
    private path: string,
    dataDir: string,
    private format: Format,
    private log: Log,
    private follower: Follower<Content>,
  ) {
    this.copy = new KeptFile(
      dataDir,
      `last-good-${format.name}.${format.extension}`,
      `Without this copy, the gateway can restart only while the original ${format.what} can be read.`,
      log,
    );
  }

  /** Throws if the file is bad and there has never been a good one, unless the follower may do without it. */
  async start({ mayDoWithout }: { mayDoWithout: boolean }): Promise<void> {
    try {
      await this.load();
    } catch (error) {
      if (!mayDoWithout) {
        const lastGood = await this.readCopy().catch(() => undefined);
        if (!lastGood) throw error;
        await this.follower.take(lastGood);
      }
      this.keepOld(error);
    }
    this.stopTicking = everySecond(() => this.poll());
  }

  readCopy(): Promise<Version<Content>> {
    return this.read(this.copy.path);
  }

  /** Resolves once no copy is being written. */
  async stop(): Promise<void> {
    this.stopTicking?.();
    this.stopping.abort();
    await this.loading;
  }

  /** Polling sees a file that was replaced as well as one rewritten, and waits until it has stopped changing. */
  private poll(): void {
    const seen = signature(this.path);
    if (seen !== this.loaded && seen === this.polled) {
      this.loading ??= this.load().catch((error) => this.keepOld(error)).finally(() => this.loading = undefined);
    }
    this.polled = seen;
  }

  private async load(): Promise<void> {
    const { path, format, stopping: { signal } } = this;
    this.loaded = signature(path);
    // Opening a pipe waits for a writer, perhaps for ever. A shell's `<(command)`, like /dev/fd/63, already has one.
    if (isPipe(path) && !/^\/(dev|proc)\//.test(path)) {
      throw format.errorOf(path, { kind: "unreadable", code: "EPIPE", cause: "it is a named pipe. Give a file" });
    }
    const version = await this.read(path);
    await this.follower.check(version);
    // The copy is saved before the content is taken: once the office sees a file in force, it may change it again.
    // A pipe cannot be read a second time, so it gets no copy.
    if (!isPipe(path)) await this.saveCopy(version);
    signal.throwIfAborted();
    this.error = undefined;
    await this.follower.take(version);
  }

  /** Spares the card if the copy is the same already. */
  private async saveCopy({ sum }: Version<Content>): Promise<void> {
    const { path, format, copy, stopping: { signal } } = this;
    const sumOfCopy = await finishInTurns(sumOf(chunksOf(copy.path, format)), signal).catch(() => undefined);
    signal.throwIfAborted();
    if (sum !== sumOfCopy) await copy.save(unchanged(chunksOf(path, format), sum));
  }

  private async read(path: string): Promise<Version<Content>> {
    let sum = 0;
    const chunks = chunksOf(path, this.format).map((chunk) => {
      sum = crc32(chunk, sum);
      return chunk;
    });
    const content = await this.follower.read(chunks, path);
    return { content, sum };
  }

  private keepOld(error: unknown): void {
    if (this.stopping.signal.aborted) return;
    // A file can become readable with no change in its signature, as by a new owner. So it is tried at every poll.
    const isUnreadable = (error as { fault?: { kind: string } }).fault?.kind === "unreadable";
    if (isUnreadable) this.loaded = "";
    if (isUnreadable && messageOf(this.error) === messageOf(error)) return;
    this.error = error;
    this.log.state(`${messageOf(error)} The last good ${this.format.what} stays in force.`);
  }
}

function* sumOf(chunks: Iterable<Uint8Array>): Job<number> {
  let sum = 0;
  for (const chunk of chunks) {
    sum = crc32(chunk, sum);
    yield;
  }
  return sum;
}

/** Only the bytes that were found good may become the copy. */
async function* unchanged(chunks: Iterable<Uint8Array>, wanted: number): AsyncGenerator<Uint8Array> {
  let sum = 0;
  for (const chunk of chunks) {
    sum = crc32(chunk, sum);
    yield chunk;
  }
  if (sum !== wanted) throw new Error("the original changed while it was copied");
}

function isPipe(path: string): boolean {
  try {
    return statSync(path).isFIFO();
  } catch {
    return false;
  }
}

/** Changes whenever the file is rewritten or replaced. */
function signature(path: string): string {
  try {
    const { ino, size, mtimeMs, mode } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${mode}`;
  } catch {
    return "unreadable";
  }
}
