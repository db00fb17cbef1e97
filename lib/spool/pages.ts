// Reads the pages of a SQLite file and its log without SQLite, which cannot open a log that it may not write.
// The layout is that of https://sqlite.org/fileformat.html.

import type { Buffer } from "node:buffer";
import { closeSync, existsSync, openSync, statSync } from "node:fs";
import { readAround } from "./bad-sectors.ts";
import { PAGE_BYTES } from "./spool-file.ts";

const LOG_HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
const LOG_MAGIC = 0x377f0682;
const TABLE_LEAF = 0x0d;

export interface Row {
  key: number;
  /** Integers and blobs, which is all that a spool holds. */
  values: (number | Buffer)[];
}

export class Pages {
  count: number;
  /** Where the log has a page's last committed version. */
  private inLog = new Map<number, number>();
  private logPath: string;

  /** Throws if the file may not be read. */
  constructor(private path: string) {
    closeSync(openSync(path, "r"));
    this.logPath = `${path}-wal`;
    this.count = Math.ceil(statSync(path).size / PAGE_BYTES);
    if (existsSync(this.logPath)) this.readLog();
  }

  /** The rows on a page, counted from 1. None if it is no leaf of a table, or cannot be read. */
  rows(number: number): Row[] {
    const offset = this.inLog.get(number);
    const page = offset
      ? readAround(this.logPath, offset, PAGE_BYTES)
      : readAround(this.path, (number - 1) * PAGE_BYTES, PAGE_BYTES);
    if (page[0] !== TABLE_LEAF) return [];
    return Array.from({ length: Math.min(page.readUInt16BE(3), PAGE_BYTES / 4) }).flatMap((_, cell) => {
      try {
        return readRow(page, page.readUInt16BE(8 + 2 * cell));
      } catch {
        return [];
      }
    });
  }

  /** A frame counts if its salt and running checksum hold, and a commit follows it. */
  private readLog(): void {
    const header = readAround(this.logPath, 0, LOG_HEADER_BYTES);
    if ((header.readUInt32BE(0) & ~1) !== LOG_MAGIC) return;
    const word = header[3] & 1 ? "readUInt32BE" : "readUInt32LE";
    let [first, second] = [header.readUInt32BE(24), header.readUInt32BE(28)];
    const uncommitted: [page: number, offset: number][] = [];
    for (let offset = LOG_HEADER_BYTES;; offset += FRAME_HEADER_BYTES + PAGE_BYTES) {
      const frame = readAround(this.logPath, offset, FRAME_HEADER_BYTES + PAGE_BYTES);
      for (let at = 0; at < frame.length; at = at === 0 ? FRAME_HEADER_BYTES : at + 8) {
        first = first + frame[word](at) + second >>> 0;
        second = second + frame[word](at + 4) + first >>> 0;
      }
      const isSound = frame.readUInt32BE(0) > 0 && frame.subarray(8, 16).equals(header.subarray(16, 24)) &&
        first === frame.readUInt32BE(16) && second === frame.readUInt32BE(20);
      if (!isSound) return;
      uncommitted.push([frame.readUInt32BE(0), offset + FRAME_HEADER_BYTES]);
      const pagesAtCommit = frame.readUInt32BE(4);
      if (pagesAtCommit === 0) continue;
      this.count = pagesAtCommit;
      for (const [page, place] of uncommitted.splice(0)) this.inLog.set(page, place);
    }
  }
}

function readRow(page: Buffer, at: number): Row {
  const varint = (): number => {
    let value = 0n;
    for (let bytes = 1; bytes < 9; bytes++) {
      const byte = page.readUInt8(at++);
      value = value << 7n | BigInt(byte & 0x7f);
      if (byte < 0x80) return Number(value);
    }
    return Number(BigInt.asIntN(64, value << 8n | BigInt(page.readUInt8(at++))));
  };
  const [_length, key] = [varint(), varint()];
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
