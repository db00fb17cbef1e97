// The parts of a workbook, which is a zip file, within bounds. The library checks each part's checksum, and unpacks
// no more than the size that the file states for it.

import type { Buffer } from "node:buffer";
import { admZip } from "./load-libraries.cjs";
import { BadRegistry } from "./words/en.ts";

/** Sheets, pictures and the like. The library takes some kilobytes for each. */
const MAX_PARTS = 10_000;

/** Returns a function that unpacks a part by its name. All that it unpacks counts towards `maxBytes`. */
export function openZip(file: Buffer, maxBytes: number): (name: string) => Buffer | undefined {
  const zip = new (admZip())(file, { noSort: true });
  if (zip.getEntryCount() > MAX_PARTS) throw new BadRegistry({ kind: "too-large" });
  const parts = new Map(zip.getEntries().map((part) => [plainName(part.entryName), part]));
  let room = maxBytes;
  return (name) => {
    const part = parts.get(plainName(name));
    if (!part) return;
    // A part that is not compressed is as long as its packed size, whatever other size is stated.
    room -= Math.max(part.header.size, part.header.compressedSize);
    if (room <= 0) throw new BadRegistry({ kind: "too-large" });
    return part.getData();
  };
}

/** Programs differ in the letter case of a part's name, and in its slashes. */
function plainName(name: string): string {
  return name.replaceAll("\\", "/").toLowerCase();
}
