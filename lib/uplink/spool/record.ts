// One message on disk, in spool format 1. NOTHING HERE MAY CHANGE without a new format version.
//
//   mark (1 byte) | length of body (2) | CRC-32 of body (4) | body
//
// The mark and CRC let a record be found in a file that SQLite can no longer read. The body is the
// message's JSON, without `gateway`, in half-bytes: 0-9 are digits, a-d are the first four WORDS, e and
// one more half-byte the next sixteen, and f and two more either an ASCII code or, from 0x80, the rest.

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import type { Message } from "../outbox/message.ts";

export const RECORD_MARK = 0xa7;
const HEADER_BYTES = 7;
export const MAX_RECORD_BYTES = 2048;

// deno-fmt-ignore
const WORDS = [
  ",", ".", ":", "-",

  '{"type":"position","id":"', '","receivedAt":"20', "T", 'Z","imei":"', '","time":"20', 'Z","lat":', ',"lon":',
  ',"speedKnots":', ',"speedKmh":', ',"course":', '],"nmea":"$GPRMC,', ",A,", ",N,", ",E,", ",,,A*", '.000Z","lat":',

  ',"mode":"autonomous"', ',"mode":"differential"', ',"mode":"estimated"', ',"mode":null', "null",
  ',"format":"centre","flags":[', ',"format":"tk","flags":[', ',"format":"tlt","flags":[',
  '"no-speed"', '"no-course"', '"odd-imei"', '"low-signal"', '"bad-checksum"', '"week-rollover"', '"future-time"',
  '],"nmea":"$GNRMC,', ',"magneticVariation":', ',"satellites":', ',"altitude":', ',"batteryVolts":',
  ',"ignition":true', ',"ignition":false', '"}', '{"type":"alarm","id":"', '","alarm":"',
];

const CODES = new Map<string, string>();
for (let ascii = 0; ascii < 0x80; ascii++) CODES.set(String.fromCharCode(ascii), (0xf00 + ascii).toString(16));
const TEXTS = new Map([...CODES].map(([text, code]) => [code, text]));
WORDS.forEach((word, index) => {
  const code = (index < 4 ? 0xa + index : index < 20 ? 0xe0 + index - 4 : 0xf80 + index - 20).toString(16);
  CODES.set(word, code);
  TEXTS.set(code, word);
});

const longestFirst = WORDS.toSorted((a, b) => b.length - a.length);
const WORD = new RegExp(`${longestFirst.map((word) => word.replace(/[$*.[\]{}]/g, "\\$&")).join("|")}|\\D`, "g");

/** What is not ASCII, as a zone's name may be, has no code. It goes as JSON's own escape, which any reader undoes. */
function codeOf(word: string): string {
  return CODES.get(word) ?? `\\u${word.charCodeAt(0).toString(16).padStart(4, "0")}`.replace(/\D/g, codeOf);
}

export function packRecord(message: Message): Uint8Array {
  const halves = JSON.stringify({ ...message, gateway: undefined }).replace(WORD, codeOf);
  // A lone "f" fills an odd length: it is no code.
  const record = Buffer.from("00".repeat(HEADER_BYTES) + halves + (halves.length % 2 ? "f" : ""), "hex");
  record[0] = RECORD_MARK;
  record.writeUInt16BE(record.length - HEADER_BYTES, 1);
  record.writeUInt32BE(crc32(record.subarray(HEADER_BYTES)), 3);
  return record;
}

/** The message whose record begins at the start of `bytes`, if a whole and valid one does. */
export function unpackRecord(bytes: Uint8Array, gateway: string): Message | undefined {
  if (bytes.length <= HEADER_BYTES || bytes[0] !== RECORD_MARK) return;
  const record = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const end = HEADER_BYTES + record.readUInt16BE(1);
  if (end === HEADER_BYTES || end > Math.min(record.length, MAX_RECORD_BYTES)) return;
  const body = record.subarray(HEADER_BYTES, end);
  if (crc32(body) !== record.readUInt32BE(3)) return;
  const saved = JSON.parse(body.toString("hex").replace(/[a-d]|e.|f..|f$/g, (code) => TEXTS.get(code) ?? ""));
  return { type: saved.type, id: saved.id, gateway, ...saved };
}
