// A part is one row of the history: some messages of one group of boats, as gzipped JSON lines. Boats are shared among
// 16 groups by their IMEI, so one boat's track is found by unpacking a sixteenth of the rows.
//
// This is history format 1. NOTHING HERE MAY CHANGE without a new format and a migration.

import { Buffer } from "node:buffer";
import { gunzipSync, gzipSync } from "node:zlib";
import { isInSpans, type Span } from "../boats/fittings/fittings.ts";
import type { Message } from "../uplink/outbox/message.ts";

export const GROUPS = 16;
/** The most text in one part. A minute of 500 boats is about half of it for each group. */
export const MAX_PART_TEXT = 128 * 1024;
const NEWLINE = 0x0a;

/** What can be known of a part without unpacking it. Times are milliseconds since 1970. */
export interface Summary {
  boatGroup: number;
  messages: number;
  /** How many of the messages are alarms or zone reports. */
  events: number;
  firstFix: number;
  lastFix: number;
  firstArrival: number;
  lastArrival: number;
}

export interface Part extends Summary {
  lines: Uint8Array;
}

export function groupOf(imei: string): number {
  return Number(imei.slice(-6)) % GROUPS;
}

export function pack(text: Uint8Array): Uint8Array {
  // Higher levels take longer, and make these lines no smaller.
  return gzipSync(text, { level: 3 });
}

/** Nothing if the bytes are damaged, which gzip's own checksum shows. */
export function unpack(lines: Uint8Array): Buffer | undefined {
  try {
    return gunzipSync(lines, { chunkSize: MAX_PART_TEXT, maxOutputLength: MAX_PART_TEXT });
  } catch {
    return undefined;
  }
}

export function allLines(text: Buffer): string[] {
  return text.toString().split("\n").slice(0, -1);
}

/** Searches the bytes, which is many times faster than parsing every line. */
export function linesOfBoat(text: Buffer, imei: string): string[] {
  const field = Buffer.from(fieldOf(imei));
  const lines: string[] = [];
  let found = text.indexOf(field);
  while (found >= 0) {
    const end = text.indexOf(NEWLINE, found);
    lines.push(text.toString("utf8", text.lastIndexOf(NEWLINE, found) + 1, end));
    found = text.indexOf(field, end);
  }
  return lines;
}

/** The same part if it has nothing of this span. Nothing if no message is left, or if the part cannot be read. */
export function withoutSpan<Some extends Part>(part: Some, span: Span): Some | undefined {
  const text = unpack(part.lines);
  if (!text) return undefined;
  const field = fieldOf(span.imei);
  if (!text.includes(field)) return part;
  const lines = allLines(text);
  const kept = lines.filter((line) => !line.includes(field) || !isOfSpans(JSON.parse(line), [span]));
  if (kept.length === lines.length) return part;
  if (kept.length === 0) return undefined;
  return { ...part, messages: kept.length, lines: pack(Buffer.from(`${kept.join("\n")}\n`)) };
}

/** An alarm that came with no fix has only the time of its arrival. */
export function isOfSpans({ imei, time, receivedAt }: Message, spans: readonly Span[]): boolean {
  return isInSpans(spans, imei, Date.parse(time ?? receivedAt));
}

/** No other field can hold this text, because JSON escapes the quotes in a string. */
function fieldOf(imei: string): string {
  return `"imei":"${imei}"`;
}
