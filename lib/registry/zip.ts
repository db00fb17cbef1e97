// The parts of a workbook, which is a zip file. What the file says of their sizes is not trusted.

import { Buffer } from "node:buffer";
import { crc32, inflateRawSync } from "node:zlib";
import { codeOf } from "../base/errors.ts";
import { BadRegistry } from "./words/en.ts";

const DIRECTORY_END = "PK\x05\x06";
const DIRECTORY_ENTRY = 0x02014b50;
const STORED = 0;
const MAX_ENTRIES = 65_535;
/** ZIP64 puts this where a size or a place stood, and the real one elsewhere. */
const ELSEWHERE = 0xffffffff;
const ZIP64_FIELDS = 1;

/** Returns what unpacks a part by its name. All that is unpacked counts towards `maxBytes`. */
export function openZip(zip: Buffer, maxBytes: number): (name: string) => Buffer | undefined {
  const entries = new Map<string, number>();
  const end = zip.lastIndexOf(DIRECTORY_END);
  let at = zip.readUInt32LE(end + 16);
  if (at === ELSEWHERE) at = readLong(zip, readLong(zip, end - 12) + 48);
  while (zip.readUInt32LE(at) === DIRECTORY_ENTRY && entries.size < MAX_ENTRIES) {
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    entries.set(zip.toString("utf8", at + 46, nameEnd).replaceAll("\\", "/").toLowerCase(), at);
    at = nameEnd + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32);
  }
  let room = maxBytes;
  return (name) => {
    const entry = entries.get(name.toLowerCase());
    if (entry === undefined) return;
    const [, size, header] = numbersOf(zip, entry);
    const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
    const packed = zip.subarray(start, start + size);
    const part = zip.readUInt16LE(entry + 10) === STORED ? packed : inflate(packed, room);
    if (!part || (room -= part.length) <= 0) throw new BadRegistry({ kind: "too-large" });
    if (crc32(part) !== zip.readUInt32LE(entry + 16)) throw new BadRegistry({ kind: "bad-workbook" });
    return part;
  };
}

/** An entry's unpacked size, packed size and place. */
function numbersOf(zip: Buffer, entry: number): number[] {
  const numbers = [24, 20, 42].map((offset) => zip.readUInt32LE(entry + offset));
  if (!numbers.includes(ELSEWHERE)) return numbers;
  let at = entry + 46 + zip.readUInt16LE(entry + 28);
  while (zip.readUInt16LE(at) !== ZIP64_FIELDS) at += 4 + zip.readUInt16LE(at + 2);
  at -= 4;
  return numbers.map((number) => number === ELSEWHERE ? readLong(zip, at += 8) : number);
}

function readLong(zip: Buffer, at: number): number {
  return Number(zip.readBigUInt64LE(at));
}

function inflate(packed: Buffer, maxOutputLength: number): Buffer | undefined {
  try {
    return inflateRawSync(packed, { maxOutputLength });
  } catch (error) {
    if (codeOf(error) !== "ERR_BUFFER_TOO_LARGE") throw error;
  }
}
