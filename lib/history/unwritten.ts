// The messages that wait in memory for the history's next write. They wait as bytes, because thousands of strings that
// live for a minute would keep the garbage collector busy.

import { Buffer } from "node:buffer";
import type { Span } from "../boats/fittings/fittings.ts";
import type { Message } from "../uplink/outbox/message.ts";
import { groupOf, GROUPS, MAX_PART_TEXT, pack, type Part, withoutSpan } from "./part.ts";

/** While the disk fails, this holds about half an hour of 500 boats. Beyond it the oldest parts are lost. */
const MAX_PACKED_BYTES = 4 * 1024 * 1024;
const MAX_PACKED_PARTS = 10_000;
const MAX_UTF8_BYTES_A_CHARACTER = 3;

export class Unwritten {
  /** The oldest first. */
  parts: Part[] = [];
  packedBytes = 0;
  /** Messages for which there was no room, since the start. */
  lost = 0;
  private groups = Array.from({ length: GROUPS }, (_, boatGroup) => new OpenPart(boatGroup));

  get isEmpty(): boolean {
    return this.parts.length === 0 && this.groups.every((group) => group.isEmpty);
  }

  add(message: Message, line: string): void {
    const group = this.groups[groupOf(message.imei)];
    if (!group.hasRoomFor(line)) this.keep(group.pack());
    group.add(message, line);
  }

  /** Afterwards `parts` has every message. */
  packAll(): void {
    for (const group of this.groups) if (!group.isEmpty) this.keep(group.pack());
  }

  clear(): void {
    this.parts = [];
    this.packedBytes = 0;
  }

  erase(span: Span): void {
    this.packAll();
    const { parts } = this;
    this.clear();
    for (const part of parts) {
      const rest = part.boatGroup === groupOf(span.imei) ? withoutSpan(part, span) : part;
      if (rest) this.keep(rest);
    }
  }

  private keep(part: Part): void {
    // zlib gives a view of a far larger buffer, which a copy lets go.
    this.parts.push({ ...part, lines: new Uint8Array(part.lines) });
    this.packedBytes += part.lines.length;
    while (this.packedBytes > MAX_PACKED_BYTES || this.parts.length > MAX_PACKED_PARTS) {
      const oldest = this.parts.shift()!;
      this.packedBytes -= oldest.lines.length;
      this.lost += oldest.messages;
    }
  }
}

/** One group's messages since it was last packed. */
class OpenPart {
  private text = Buffer.allocUnsafeSlow(MAX_PART_TEXT);
  private length = 0;
  private messages = 0;
  private events = 0;
  private fixes = new TimeSpan();
  private arrivals = new TimeSpan();

  constructor(private boatGroup: number) {}

  get isEmpty(): boolean {
    return this.messages === 0;
  }

  hasRoomFor(line: string): boolean {
    return this.length + line.length * MAX_UTF8_BYTES_A_CHARACTER < MAX_PART_TEXT;
  }

  add({ type, time, receivedAt }: Message, line: string): void {
    this.length += this.text.write(line, this.length);
    this.text[this.length++] = 0x0a;
    this.messages++;
    if (type !== "position") this.events++;
    this.fixes.widen(time ?? receivedAt);
    this.arrivals.widen(receivedAt);
  }

  /** Leaves it empty. */
  pack(): Part {
    const { boatGroup, messages, events } = this;
    const [firstFix, lastFix] = this.fixes.take();
    const [firstArrival, lastArrival] = this.arrivals.take();
    const lines = pack(this.text.subarray(0, this.length));
    this.length = this.messages = this.events = 0;
    return { boatGroup, messages, events, firstFix, lastFix, firstArrival, lastArrival, lines };
  }
}

/** ISO times are in order as text too, so only the first and the last need to be parsed. */
class TimeSpan {
  private first: string | undefined;
  private last: string | undefined;

  widen(time: string): void {
    if (this.first === undefined || time < this.first) this.first = time;
    if (this.last === undefined || time > this.last) this.last = time;
  }

  take(): [first: number, last: number] {
    const ends: [number, number] = [Date.parse(this.first!), Date.parse(this.last!)];
    this.first = this.last = undefined;
    return ends;
  }
}
