// Follows a file that a setting names. A bad one leaves the last good one in force, also across a restart.
// It is read in pieces and in turns, so that neither its size nor its shape can cost a position.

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
export interface Format<Content> {
  /** What the log calls it. */
  what: string;
  /** The name of its last good copy in the data folder. */
  copy: string;
  maxBytes: number;
  /** The error must carry the fault as its `fault`. */
  errorOf(path: string, fault: Unread): Error;
  /** Throws if the file is bad. */
  read(chunks: Iterable<Uint8Array>, path: string): Job<Content>;
}

export function* chunksOf(path: string, { maxBytes, errorOf }: Format<unknown>): Generator<Uint8Array> {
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

export abstract class FollowedFile<Content> {
  /** Why the file on disk is not the one in force. */
  error: unknown;
  /** The file's signature when it was last read, and when it was last looked at. */
  private loaded = "";
  private polled = "";
  private loading: Promise<void> | undefined;
  private stopping = new AbortController();
  protected copy: KeptFile;
  private stopTicking: (() => void) | undefined;

  constructor(readonly path: string | undefined, dataDir: string, private format: Format<Content>, protected log: Log) {
    this.copy = new KeptFile(
      dataDir,
      format.copy,
      `Without this copy, the gateway can restart only while the original ${format.what} can be read.`,
      log,
    );
  }

  protected abstract adopt(content: Content): void;

  protected read(chunks: Iterable<Uint8Array>, path: string): Job<Content> {
    return this.format.read(chunks, path);
  }

  get problem(): string | undefined {
    return this.error === undefined ? undefined : messageOf(this.error);
  }

  /** Throws if the file is bad and there has never been a good one. */
  async start(): Promise<void> {
    const { path, copy, format } = this;
    if (path === undefined) return;
    try {
      await this.load(path);
    } catch (error) {
      const reading = finishInTurns(this.read(chunksOf(copy.path, format), copy.path), this.stopping.signal);
      this.adopt(await reading.catch(() => Promise.reject(error)));
      this.keepOld(error);
    }
    this.stopTicking = everySecond(() => this.poll(path));
  }

  /** Resolves once no copy is being written. */
  async stop(): Promise<void> {
    this.stopTicking?.();
    this.stopping.abort();
    await this.loading;
  }

  /** Polling sees a file that was replaced as well as one rewritten, and waits until it has stopped changing. */
  private poll(path: string): void {
    const seen = signature(path);
    if (seen !== this.loaded && seen === this.polled) {
      this.loading ??= this.load(path).catch((error) => this.keepOld(error)).finally(() => this.loading = undefined);
    }
    this.polled = seen;
  }

  private async load(path: string): Promise<void> {
    const { format, copy, stopping: { signal } } = this;
    this.loaded = signature(path);
    if (isNamedPipe(path)) {
      throw format.errorOf(path, { kind: "unreadable", code: "EPIPE", cause: "it is a named pipe. Give a file" });
    }
    let sum = 0;
    const chunks = chunksOf(path, format).map((chunk) => {
      sum = crc32(chunk, sum);
      return chunk;
    });
    const content = await finishInTurns(this.read(chunks, path), signal);
    // The copy is saved before the content is adopted: once the office sees a file in force, it may change it again.
    const sumOfCopy = await finishInTurns(sumOf(chunksOf(copy.path, format)), signal).catch(() => undefined);
    signal.throwIfAborted();
    if (sum !== sumOfCopy) await copy.save(unchanged(chunksOf(path, format), sum));
    signal.throwIfAborted();
    this.error = undefined;
    this.adopt(content);
  }

  private keepOld(error: unknown): void {
    if (this.stopping.signal.aborted) return;
    // A file can become readable with no change in its signature, as by a new owner. So it is tried at every poll.
    const isUnreadable = (error as { fault?: { kind: string } }).fault?.kind === "unreadable";
    if (isUnreadable) this.loaded = "";
    if (isUnreadable && this.problem === messageOf(error)) return;
    this.error = error;
    this.log.state(`${this.problem} The last good ${this.format.what} stays in force.`);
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

/** Opening one waits for a writer, perhaps for ever. A shell's `<(command)` is a pipe that already has one. */
function isNamedPipe(path: string): boolean {
  try {
    return statSync(path).isFIFO() && !/^\/(dev|proc)\//.test(path);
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
