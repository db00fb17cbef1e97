// Reads the pages of a SQLite file and its log without SQLite, which cannot open a log that it may not write.
// The layout is that of https://sqlite.org/fileformat.html.

import { Buffer } from "node:buffer";
import { closeSync, existsSync, openSync, statSync } from "node:fs";
import { readAround } from "./bad-sectors.ts";

const LOG_HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
const LOG_MAGIC = 0x377f0682;
const TABLE_LEAF = 0x0d;
const MAX_ROW_BYTES = 4096;

export interface Row {
  key: number;
  /** Integers and blobs, which is all that a spool holds. */
  values: (number | Buffer)[];
}

export class Pages {
  count: number;
  readonly pageBytes: number;
  /** Where the log has a page's last committed version. */
  private inLog = new Map<number, number>();
  private logPath: string;

  /** Throws if the file may not be read. */
  constructor(private path: string) {
    closeSync(openSync(path, "r"));
    this.logPath = `${path}-wal`;
    this.pageBytes = pageBytesOf(path);
    this.count = Math.ceil(statSync(path).size / this.pageBytes);
    if (existsSync(this.logPath)) this.readLog();
  }

  /** The rows on a page, counted from 1. None if it is no leaf of a table, or cannot be read. */
  rows(number: number): Row[] {
    const page = this.read(number);
    if (page[0] !== TABLE_LEAF) return [];
    return Array.from({ length: Math.min(page.readUInt16BE(3), this.pageBytes / 4) }).flatMap((_, cell) => {
      try {
        return readRow(page, page.readUInt16BE(8 + 2 * cell), (next) => this.read(next));
      } catch {
        return [];
      }
    });
  }

  private read(number: number): Buffer {
    const offset = this.inLog.get(number);
    return offset
      ? readAround(this.logPath, offset, this.pageBytes)
      : readAround(this.path, (number - 1) * this.pageBytes, this.pageBytes);
  }

  /** A frame counts if its salt and running checksum hold, and a commit follows it. */
  private readLog(): void {
    const header = readAround(this.logPath, 0, LOG_HEADER_BYTES);
    if ((header.readUInt32BE(0) & ~1) !== LOG_MAGIC) return;
    const word = header[3] & 1 ? "readUInt32BE" : "readUInt32LE";
    let [first, second] = [header.readUInt32BE(24), header.readUInt32BE(28)];
    const uncommitted: [page: number, offset: number][] = [];
    for (let offset = LOG_HEADER_BYTES;; offset += FRAME_HEADER_BYTES + this.pageBytes) {
      const frame = readAround(this.logPath, offset, FRAME_HEADER_BYTES + this.pageBytes);
      for (let at = 0; at < frame.length; at = at === 0 ? FRAME_HEADER_BYTES : at + 8) {
        first = first + frame[word](at) + second >>> 0;
        second = second + frame[word](at + 4) + first >>> 0;
      }
      const isValid = frame.readUInt32BE(0) > 0 && frame.subarray(8, 16).equals(header.subarray(16, 24)) &&
        first === frame.readUInt32BE(16) && second === frame.readUInt32BE(20);
      if (!isValid) return;
      uncommitted.push([frame.readUInt32BE(0), offset + FRAME_HEADER_BYTES]);
      const pagesAtCommit = frame.readUInt32BE(4);
      if (pagesAtCommit === 0) continue;
      this.count = pagesAtCommit;
      for (const [page, place] of uncommitted.splice(0)) this.inLog.set(page, place);
    }
  }
}

/** 4 KiB if 1.0.0 made it, else 1 KiB. With the header unreadable, a row beyond the first KiB of a leaf tells. */
function pageBytesOf(path: string): number {
  const head = readAround(path, 0, 16 * 4096);
  const stated = head.readUInt16BE(16);
  if (stated === 1024 || stated === 4096) return stated;
  const starts = Array.from({ length: 16 }, (_, block) => block * 4096);
  return starts.some((at) => head[at] === TABLE_LEAF && head.readUInt16BE(at + 8) >= 1024) ? 4096 : 1024;
}

/** A row of `length` bytes at `at`. What a page cannot hold is in a chain of others: only a long zone name needs it. */
function wholeRow(page: Buffer, at: number, length: number, read: (page: number) => Buffer): Buffer {
  const [most, least] = [page.length - 35, Math.floor((page.length - 12) * 32 / 255) - 23];
  if (length <= most) return page.subarray(at, at + length);
  if (length > MAX_ROW_BYTES) throw new Error("malformed row");
  const spare = least + (length - least) % (page.length - 4);
  const here = spare <= most ? spare : least;
  let [row, next] = [page.subarray(at, at + here), page.readUInt32BE(at + here)];
  while (row.length < length) {
    const more = read(next);
    [row, next] = [Buffer.concat([row, more.subarray(4)]), more.readUInt32BE(0)];
  }
  return row;
}

function readRow(page: Buffer, at: number, read: (page: number) => Buffer): Row {
  const varint = (): number => {
    let value = 0n;
    for (let bytes = 1; bytes < 9; bytes++) {
      const byte = page.readUInt8(at++);
      value = value << 7n | BigInt(byte & 0x7f);
      if (byte < 0x80) return Number(value);
    }
    return Number(BigInt.asIntN(64, value << 8n | BigInt(page.readUInt8(at++))));
  };
  const [length, key] = [varint(), varint()];
  [page, at] = [wholeRow(page, at, length, read), 0];
  const endOfTypes = at + varint();
  const types: number[] = [];
  while (at < endOfTypes) types.push(varint());
  const take = (length: number): Buffer => page.subarray(at, at += length);
  const values = types.map((type) => {
    if (type >= 12) return take(type - 12 >> 1);
    if (type === 0 || type >= 8) return Number(type === 9);
    const length = type === 5 ? 6 : type;
    return take(length).readIntBE(0, length);
  });
  return { key, values };
}
