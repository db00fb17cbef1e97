// The parts of a workbook, which is a zip file. What the file says of their sizes is not trusted.

import { Buffer } from "node:buffer";
import { crc32, inflateRawSync } from "node:zlib";
import { codeOf } from "../base/errors.ts";
import { BadRegistry } from "./words/en.ts";

// A zip file ends with a directory, which has an entry for each part. The entry says where the part's own header
// is, and the packed bytes follow that header. These tables give the offset of each field that we read.
const END = { mark: "PK\x05\x06", directory: 16 };
const ENTRY = {
  mark: 0x02014b50,
  method: 10,
  checksum: 16,
  packedSize: 20,
  size: 24,
  nameLength: 28,
  extraLength: 30,
  commentLength: 32,
  header: 42,
  name: 46,
};
const HEADER = { nameLength: 26, extraLength: 28, name: 30 };
/** ZIP64 has a second end. The place of that is written just before the usual end. */
const END_64 = { placeBeforeEnd: 12, directory: 48 };

/** The method of a part that is not compressed. */
const STORED = 0;
const MAX_ENTRIES = 65_535;
/** ZIP64 puts this where a size or a place stood, and the real number in an extra field of this type. */
const ELSEWHERE = 0xffffffff;
const ZIP64_FIELD = 1;

/** Returns a function that unpacks a part by its name. All that it unpacks counts towards `maxBytes`. */
export function openZip(zip: Buffer, maxBytes: number): (name: string) => Buffer | undefined {
  const entries = entriesOf(zip);
  let room = maxBytes;
  return (name) => {
    const entry = entries.get(name.toLowerCase());
    if (entry === undefined) return;
    const { packedSize, header } = locate(zip, entry);
    const start = header + HEADER.name + zip.readUInt16LE(header + HEADER.nameLength) +
      zip.readUInt16LE(header + HEADER.extraLength);
    const packed = zip.subarray(start, start + packedSize);
    const part = zip.readUInt16LE(entry + ENTRY.method) === STORED ? packed : inflate(packed, room);
    if (!part) throw new BadRegistry({ kind: "too-large" });
    room -= part.length;
    if (room <= 0) throw new BadRegistry({ kind: "too-large" });
    if (crc32(part) !== zip.readUInt32LE(entry + ENTRY.checksum)) throw new BadRegistry({ kind: "bad-workbook" });
    return part;
  };
}

/** The place of each entry in the directory, by its name in lower case. */
function entriesOf(zip: Buffer): Map<string, number> {
  const entries = new Map<string, number>();
  const end = zip.lastIndexOf(END.mark);
  let at = zip.readUInt32LE(end + END.directory);
  if (at === ELSEWHERE) at = readLong(zip, readLong(zip, end - END_64.placeBeforeEnd) + END_64.directory);
  while (zip.readUInt32LE(at) === ENTRY.mark && entries.size < MAX_ENTRIES) {
    const nameEnd = at + ENTRY.name + zip.readUInt16LE(at + ENTRY.nameLength);
    const name = zip.toString("utf8", at + ENTRY.name, nameEnd);
    entries.set(name.replaceAll("\\", "/").toLowerCase(), at);
    at = nameEnd + zip.readUInt16LE(at + ENTRY.extraLength) + zip.readUInt16LE(at + ENTRY.commentLength);
  }
  return entries;
}

function locate(zip: Buffer, entry: number): { packedSize: number; header: number } {
  // ZIP64's field has, in this order, those of the three numbers that are elsewhere.
  const numbers = [ENTRY.size, ENTRY.packedSize, ENTRY.header].map((offset) => zip.readUInt32LE(entry + offset));
  if (numbers.includes(ELSEWHERE)) {
    let at = zip64Numbers(zip, entry);
    for (const [index, number] of numbers.entries()) {
      if (number !== ELSEWHERE) continue;
      numbers[index] = readLong(zip, at);
      at += 8;
    }
  }
  const [, packedSize, header] = numbers;
  return { packedSize, header };
}

/** Where an entry's ZIP64 numbers begin. Each extra field starts with two bytes of type and two of length. */
function zip64Numbers(zip: Buffer, entry: number): number {
  let field = entry + ENTRY.name + zip.readUInt16LE(entry + ENTRY.nameLength);
  while (zip.readUInt16LE(field) !== ZIP64_FIELD) field += 4 + zip.readUInt16LE(field + 2);
  return field + 4;
}

function readLong(zip: Buffer, at: number): number {
  return Number(zip.readBigUInt64LE(at));
}

/** Nothing if it would be longer than that. */
function inflate(packed: Buffer, maxOutputLength: number): Buffer | undefined {
  try {
    return inflateRawSync(packed, { maxOutputLength });
  } catch (error) {
    if (codeOf(error) !== "ERR_BUFFER_TOO_LARGE") throw error;
  }
}
