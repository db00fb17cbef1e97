// Reads a position without parsing its line, which is most of the time that an export would take.
//
// Two patterns prove that a line is a readable position with no doubt, just as a gateway writes it. Its first fields are
// then at known places. Any other line is left to JSON.parse: a damaged one, or one with another key or a key twice.
//
// {"type":"position","id":"nh6wobd9-1","gateway":"certosa","receivedAt":"2025-06-14T00:00:00.916Z",
//  "imei":"350000000000014","time":"2025-06-14T00:00:00.000Z","lat":45.43,"lon":12.34,"speedKnots":3.2,"speedKmh":5.93,
//  "course":87.5,"mode":"autonomous","format":"centre","flags":[],"nmea":"$GPRMC,000000.000,A,4525.8000,N,…"}

import type { Buffer } from "node:buffer";
import { IMEI } from "../../base/imei.ts";
import type { Named } from "../../boats/search.ts";
import { OUR_TIME, OUR_TIME_LENGTH, ourTimeAt, type Saved } from "../../history/saved.ts";
import type { Position } from "../../history/tracks/position.ts";
import type { Row } from "../../history/tracks/row.ts";
import type { IdRange } from "../../subscribers/archive/message.ts";

/** Printable ASCII, with no quote and no backslash. */
const PLAIN = String.raw`[ !#-\[\]-~]`;
const TEXT = `"${PLAIN}*"`;
// Numbers are as JSON.stringify writes them, so not -0 or 0.0000001, and have few enough digits to be read exactly.
const SIGN = String.raw`(?!-0[,}]|-?0\.000000)-?`;
const DECIMALS = String.raw`(?:\.\d{0,8}[1-9])?`;
const NUMBER = String.raw`${SIGN}(?:[1-9]\d{0,5}|0)${DECIMALS}`;
const FLAG = `"(?!bad-checksum)${PLAIN}*"`;
/** Up to the end of `nmea`. */
const POSITION = new RegExp(
  [
    String.raw`\{"type":"position","id":"[a-z\d]{1,64}-[1-9]\d{0,14}","gateway":"${PLAIN}{0,64}"`,
    `,"receivedAt":"${OUR_TIME}","imei":"${IMEI}","time":"${OUR_TIME}"`,
    String.raw`,"lat":${SIGN}(?:[1-8]\d|\d)${DECIMALS},"lon":${SIGN}(?:1[0-7]\d|[1-9]\d|\d)${DECIMALS}`,
    `,"speedKnots":(?:${NUMBER}|null),"speedKmh":(?:${NUMBER}|null),"course":(?:${NUMBER}|null)`,
    String.raw`,"mode":(?:${TEXT}|null),"format":${TEXT},"flags":\[(?:\]|${FLAG}\]|${FLAG},${FLAG}\]),"nmea":${TEXT}`,
  ].join(""),
  "y",
);
/** What only some trackers send comes last. */
const EXTRAS = new RegExp(
  [
    `(?:,"magneticVariation":${NUMBER})?(?:,"satellites":${NUMBER})?(?:,"altitude":${NUMBER})?`,
    `(?:,"batteryVolts":${NUMBER})?(?:,"batteryPercent":${NUMBER})?(?:,"ignition":(?:true|false))?`,
    String.raw`(?:,"word":${TEXT})?(?:,"resent":true)?\}`,
  ].join(""),
  "y",
);

const HEAD = '{"type":"position","id":"';
const FLAGS = ',"flags":';
const [QUOTE, COMMA, DASH, POINT, ZERO] = [...'",-.0'].map((character) => character.charCodeAt(0));

/** Runs, gateways and IMEIs that were read lately, by a hash. Using them again spares making and hashing a string. */
const KNOWN_TEXTS = 0x4000;
const knownTexts: string[] = Array(KNOWN_TEXTS).fill("");

/** Nothing unless the bytes from `start` up to `end` are just one such position. `text` is the chunk as Latin-1. */
export function skim(chunk: Buffer, text: string, start: number, end: number): Skimmed | undefined {
  POSITION.lastIndex = start;
  if (!POSITION.test(text)) return;
  const nmeaEnd = POSITION.lastIndex;
  EXTRAS.lastIndex = nmeaEnd;
  if (!EXTRAS.test(text) || EXTRAS.lastIndex !== end) return;
  const position = new Skimmed(chunk, text, start, nmeaEnd, end);
  const areDaysReal = !Number.isNaN(position.fix.time + position.receivedAt);
  return areDaysReal ? position : undefined;
}

/** The fix's id, the fields and the JSON keep the whole chunk in memory, until the sorter has copied them. */
export class Skimmed implements Position {
  readonly fix: Row;
  readonly ids: IdRange;
  readonly receivedAt: number;
  private receivedAtEnd: number;
  private placeEnd: number;
  /** How far the line has been read. */
  private at: number;

  constructor(
    private chunk: Buffer,
    private text: string,
    private start: number,
    private nmeaEnd: number,
    private end: number,
  ) {
    this.at = start;
    const run = this.textAfter(HEAD, DASH);
    const number = this.numberAfter("-", QUOTE);
    const id = text.slice(start + HEAD.length, this.at);
    const gateway = this.textAfter('","gateway":"', QUOTE);
    this.receivedAt = this.timeAfter('","receivedAt":"');
    this.receivedAtEnd = this.at;
    const imei = this.textAfter('","imei":"', QUOTE);
    const time = this.timeAfter('","time":"');
    const lat = this.numberAfter('","lat":', COMMA);
    const lon = this.numberAfter(',"lon":', COMMA);
    this.placeEnd = this.at;
    this.fix = { imei, time, lat, lon, doubted: 0, id, gateway, text: "" };
    this.ids = { gateway, run, first: number, last: number };
  }

  json(names?: Named): string {
    const { text, start, end } = this;
    return names ? `${text.slice(start, end - 1)},${JSON.stringify(names).slice(1)}` : text.slice(start, end);
  }

  fields(): Saved {
    const { text, receivedAtEnd, fix: { id, gateway } } = this;
    const receivedAt = text.slice(receivedAtEnd - OUR_TIME_LENGTH, receivedAtEnd);
    this.at = this.placeEnd;
    const speedKnots = this.numberOrNullAfter(',"speedKnots":');
    const speedKmh = this.numberOrNullAfter(',"speedKmh":');
    const course = this.numberOrNullAfter(',"course":');
    const flagsStart = text.indexOf(FLAGS, this.at) + FLAGS.length;
    const flagsEnd = text.indexOf(',"nmea":', flagsStart);
    const flags = flagsEnd - flagsStart === "[]".length ? [] : JSON.parse(text.slice(flagsStart, flagsEnd));
    return { id, gateway, receivedAt, speedKnots, speedKmh, course, flags, ...this.extras() };
  }

  extras(): Saved {
    const { text, nmeaEnd, end } = this;
    return text[nmeaEnd] === "," ? JSON.parse(`{${text.slice(nmeaEnd + 1, end)}`) : {};
  }

  private textAfter(label: string, stop: number): string {
    const { chunk } = this;
    const start = this.at + label.length;
    let end = start;
    let hash = 0;
    while (chunk[end] !== stop) hash = (hash * 31 + chunk[end++]) & 0xffffff;
    this.at = end;
    const slot = hash % KNOWN_TEXTS;
    const known = knownTexts[slot];
    if (known.length === end - start && this.text.startsWith(known, start)) return known;
    return knownTexts[slot] = chunk.toString("latin1", start, end);
  }

  private numberAfter(label: string, stop: number): number {
    const { chunk } = this;
    let at = this.at + label.length;
    const sign = chunk[at] === DASH ? -1 : 1;
    if (sign < 0) at++;
    let digits = 0;
    let scale = 1;
    while (chunk[at] !== stop && chunk[at] !== POINT) digits = digits * 10 + (chunk[at++] - ZERO);
    if (chunk[at] === POINT) {
      for (at++; chunk[at] !== stop; scale *= 10) digits = digits * 10 + (chunk[at++] - ZERO);
    }
    this.at = at;
    return sign * digits / scale;
  }

  private numberOrNullAfter(label: string): number | null {
    if (this.text[this.at + label.length] !== "n") return this.numberAfter(label, COMMA);
    this.at += label.length + "null".length;
    return null;
  }

  private timeAfter(label: string): number {
    const start = this.at + label.length;
    this.at = start + OUR_TIME_LENGTH;
    return ourTimeAt(this.text, start);
  }
}
