// One connection's bytes, written as hex.

import { Buffer } from "node:buffer";
import type { Connections } from "./connections.ts";
import { lineReader, type Reader } from "./lines.ts";
import type { StampedLine } from "./stamp.ts";

/** Such a file holds one connection, which needs some name. */
const KEY = "hex";
const DECORATION = /^\s*HEX:|0x|\\x|[\s,:-]/gi;

/** Each gives the offset and the bytes. The column of text, where there is one, is not used. */
const DUMPS = [
  // xxd:  00000000: 3335 3030 3030 3030  35000000
  /^([\da-f]{7,8}):((?: (?:[\da-f]{2})+)+)(?: {2}|\s*$)/i,
  // hexdump -C, od -t x1, Wireshark's "Follow TCP Stream":  00000000  33 35 30 30  |3500|
  /^([\da-f]{6,8}) {0,2}((?: [\da-f]{2}(?!\S)){1,8}(?: ?(?: [\da-f]{2}(?!\S)){1,8})?)/i,
];
/** hexdump with no options, and od -x, swap each two bytes:  0000000 3533 3030 */
const SWAPPED_DUMP = /^([\da-f]{7})((?: [\da-f]{4}){1,8})\s*$/i;
/** The closing offset, the mark for repeated lines, and Wireshark's indented replies. */
const DUMP_FILLER = /^(?:[\da-f]{6,8}|\*| {4}[\da-f]{8} .*)?\s*$/i;

export function isHexLine(line: string): boolean {
  return /^[\da-f]+$/i.test(line.replace(DECORATION, ""));
}

export function isDumpLine(line: string): boolean {
  return /^ *0/.test(line) && readDumpLine(line.trimStart()) !== undefined;
}

/** Line ends mean nothing here: the hex may be wrapped anywhere. `split` takes off a stamp that stands before it. */
export function hexReader(
  connections: Connections,
  split = (text: string): StampedLine => ({ text, time: undefined }),
): Reader {
  connections.open(KEY);
  /** The first digit of a byte whose second digit is on the next line. */
  let half = "";
  /** Whether the first line had an odd number of digits, which shows that lines may end within a byte. */
  let isWrappedOddly: boolean | undefined;
  return lineReader((line, end) => {
    const { text, time } = split(line);
    const digits = text.replace(DECORATION, "");
    if (digits === "") return;
    const isHex = /^[\da-f]+$/i.test(digits);
    if (isHex) isWrappedOddly ??= digits.length % 2 === 1;
    const all = half + digits;
    half = all.length % 2 === 1 ? all.slice(-1) : "";
    // Otherwise an odd digit shows that one was lost, which would shift every byte after it.
    const mayEndWithinByte = isWrappedOddly || end === "";
    if (isHex && (half === "" || mayEndWithinByte)) return connections.data(KEY, bytesOf(all), time);
    half = "";
    connections.loss(KEY);
  });
}

export function dumpReader(connections: Connections): Reader {
  let expected = 0;
  /** od counts in octal, which shows in the second line. */
  let radix = 16;
  return lineReader((line) => {
    if (DUMP_FILLER.test(line)) return;
    const dumped = readDumpLine(line);
    if (!dumped) return;
    const [offset, bytes] = dumped;
    if (parseInt(offset, 16) === expected) radix = 16;
    else if (offset === expected.toString(8).padStart(7, "0")) radix = 8;
    const at = parseInt(offset, radix);
    if (at === 0) connections.open(KEY);
    else if (at !== expected) connections.loss(KEY);
    expected = at + bytes.length;
    connections.data(KEY, bytes);
  });
}

function readDumpLine(line: string): [offset: string, bytes: string] | undefined {
  const swapped = SWAPPED_DUMP.exec(line);
  if (swapped) return [swapped[1], bytesOf(swapped[2].replace(/ (..)(..)/g, "$2$1"))];
  const found = DUMPS[0].exec(line) ?? DUMPS[1].exec(line);
  if (found) return [found[1], bytesOf(found[2].replaceAll(" ", ""))];
}

function bytesOf(hex: string): string {
  return Buffer.from(hex, "hex").toString("latin1");
}
