// Opens a file or standard input as people save it: perhaps gzipped, perhaps as UTF-16.

import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import process from "node:process";
import { createGunzip } from "node:zlib";
import { fileFault, UserError } from "../../base/errors.ts";
import { oneLine } from "../../base/log.ts";
import { encodingOf } from "../../base/text.ts";
import { binaryKindOf, type Kind, textKindOf } from "./kinds.ts";

const MAGIC_BYTES = 8;
const GZIP_MAGIC = "\x1f\x8b\x08";
const HEAD_BYTES = 64 * 1024;
/** How long a live stream is watched before its kind is judged from what has come. */
const PATIENCE_MS = 300;
/** Enough to judge by: a line, or a sentence. */
const SOME_TEXT = /[\r\n]|RMC,/;
/** gzip packs up to a thousand to one, so this bounds what is unpacked at a time. */
const PACKED_SLICE_BYTES = 32 * 1024;

export type Chunks = AsyncIterable<Buffer>;

export interface Input {
  /** For messages: the path in quotation marks, or "standard input". */
  name: string;
  kind: Kind;
  /** The first bytes, as Latin-1. `chunks` has them too. */
  head: string;
  chunks: Chunks;
  /** Tells the user something about this input. */
  say(text: string): void;
}

/** "-" is standard input. */
export function openPath(path: string, tell: (line: string) => void = console.error): Promise<Input> {
  return openInput(path === "-" ? "standard input" : `"${path}"`, bytesOf(path), tell);
}

export async function openInput(name: string, source: Chunks, tell: (line: string) => void): Promise<Input> {
  const say = (text: string): void => tell(`${name === "standard input" ? "Standard input" : name}: ${oneLine(text)}`);
  let start = await peek(source, MAGIC_BYTES);
  if (start.head.startsWith(GZIP_MAGIC)) start = await peek(gunzip(start.chunks, say), MAGIC_BYTES);
  const kind = binaryKindOf(start.head);
  if (kind) return { name, kind, ...start, say };
  let text = await peek(start.chunks, HEAD_BYTES, SOME_TEXT);
  // In any other encoding, a tracker's bytes are in the file as they were sent.
  const encoding = encodingOf(Buffer.from(text.head, "latin1"));
  if (encoding.startsWith("UTF-16")) text = await peek(narrow(text.chunks, encoding), HEAD_BYTES, SOME_TEXT);
  return { name, kind: textKindOf(text.head), ...text, say };
}

async function* bytesOf(path: string): Chunks {
  try {
    yield* path === "-" ? process.stdin : createReadStream(path);
  } catch (error) {
    throw new UserError(`Cannot read "${path}": ${fileFault(error)}.`);
  }
}

/**
 * The first `size` bytes, and the whole stream from its start. A slow stream is not waited for beyond PATIENCE_MS,
 * once what has come matches `enough`.
 */
async function peek(source: Chunks, size: number, enough?: RegExp): Promise<{ head: string; chunks: Chunks }> {
  const iterator = source[Symbol.asyncIterator]();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<undefined>((resolve) => timer = setTimeout(() => resolve(undefined), PATIENCE_MS));
  let head = "";
  /** A read that has been started, and whose chunk is not in `head`. */
  let next: Promise<IteratorResult<Buffer>> | undefined;
  try {
    while (head.length < size) {
      next = iterator.next();
      const read = await (enough?.test(head) ? Promise.race([next, late]) : next);
      if (!read || read.done) break;
      head += read.value.toString("latin1");
      next = undefined;
    }
  } finally {
    clearTimeout(timer);
  }
  async function* whole(): Chunks {
    try {
      yield Buffer.from(head, "latin1");
      for (let read = await (next ?? iterator.next()); !read.done; read = await iterator.next()) yield read.value;
    } finally {
      iterator.return?.().catch(() => {});
    }
  }
  return { head: head.slice(0, size), chunks: whole() };
}

/** The stream is fed by hand, because a pipeline throws away what it has unpacked when it meets a torn end. */
async function* gunzip(packed: Chunks, say: (text: string) => void): Chunks {
  const unpacked: Buffer[] = [];
  let state = "open" as "open" | "ended" | "broken";
  let wake = (): void => {};
  const finish = (how: "ended" | "broken") => (): void => {
    if (state === "open") state = how;
    wake();
  };
  const stream = createGunzip({ chunkSize: HEAD_BYTES })
    .on("data", (chunk) => unpacked.push(chunk)).on("end", finish("ended")).on("error", finish("broken"));
  // Does something to the stream, and waits until the stream has dealt with it, ended or failed.
  const after = (act: () => void): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
      if (state === "open") act();
      else resolve();
    });
  for await (const chunk of packed) {
    for (let at = 0; at < chunk.length; at += PACKED_SLICE_BYTES) {
      // Bytes after the end of the packed data are damage too.
      if (state === "ended") state = "broken";
      await after(() => stream.write(chunk.subarray(at, at + PACKED_SLICE_BYTES), () => wake()));
      yield* unpacked.splice(0);
    }
    if (state === "broken") break;
  }
  await after(() => stream.end());
  yield* unpacked;
  if (state !== "broken") return;
  say(
    "the gzip file is cut short or damaged. Up to 64 KiB before the fault may be missing too. To read those, unpack the file with zcat.",
  );
}

/** One byte for each character of a file that Windows saved as UTF-16. */
async function* narrow(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) {
    yield Buffer.from(decoder.decode(chunk, { stream: true }).replace(/[^\0-\xff]/g, "?"), "latin1");
  }
}
