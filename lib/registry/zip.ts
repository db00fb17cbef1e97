// The parts of a workbook, which is a zip file. What the file says of their sizes is not trusted.

import { Buffer } from "node:buffer";
import { crc32, inflateRawSync } from "node:zlib";
import { codeOf } from "../errors.ts";
import { BadRegistry } from "../words/en/registry.ts";

const DIRECTORY_END = "PK\x05\x06";
const DIRECTORY_ENTRY = 0x02014b50;
const STORED = 0;

/** Returns what unpacks a part by its name. All that is unpacked counts towards `maxBytes`. */
export function openZip(zip: Buffer, maxBytes: number): (name: string) => Buffer | undefined {
  const entries = new Map<string, number>();
  let at = zip.readUInt32LE(zip.lastIndexOf(DIRECTORY_END) + 16);
  while (zip.readUInt32LE(at) === DIRECTORY_ENTRY) {
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    entries.set(zip.toString("utf8", at + 46, nameEnd).replaceAll("\\", "/").toLowerCase(), at);
    at = nameEnd + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32);
  }
  let room = maxBytes;
  return (name) => {
    const entry = entries.get(name.toLowerCase());
    if (entry === undefined) return;
    const header = zip.readUInt32LE(entry + 42);
    const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
    const packed = zip.subarray(start, start + zip.readUInt32LE(entry + 20));
    const part = zip.readUInt16LE(entry + 10) === STORED ? packed : inflate(packed, room);
    if (!part || (room -= part.length) <= 0) throw new BadRegistry({ kind: "too-large" });
    if (crc32(part) !== zip.readUInt32LE(entry + 16)) throw new BadRegistry({ kind: "bad-workbook" });
    return part;
  };
}

function inflate(packed: Buffer, maxOutputLength: number): Buffer | undefined {
  try {
    return inflateRawSync(packed, { maxOutputLength });
  } catch (error) {
    if (codeOf(error) !== "ERR_BUFFER_TOO_LARGE") throw error;
  }
}
