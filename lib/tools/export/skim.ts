// Reads a position without parsing its line, which is most of the time that an export would take.
//
// One pattern proves that a line is a readable position with no doubt, just as a gateway writes it. Its first fields are
// then at known places. Any other line is left to JSON.parse: a damaged one, or one with another key or a key twice.
//
// {"type":"position","id":"nh6wobd9-1","gateway":"certosa","receivedAt":"2025-06-14T00:00:00.916Z",
//  "imei":"350000000000014","time":"2025-06-14T00:00:00.000Z","lat":45.43,"lon":12.34,"speedKnots":3.2,"speedKmh":5.93,
//  "course":87.5,"mode":"autonomous","format":"centre","flags":[],"nmea":"$GPRMC,000000.000,A,4525.8000,N,…"}

import type { Buffer } from "node:buffer";
import { IMEI } from "../../base/imei.ts";
import { OUR_TIME, OUR_TIME_LENGTH, ourTimeAt } from "../../history/saved.ts";
import type { Row } from "../../history/tracks/row.ts";

/** Printable ASCII, with no quote and no backslash. */
const PLAIN = String.raw`[ !#-\[\]-~]`;
const TEXT = `"${PLAIN}*"`;
// Numbers are as JSON.stringify writes them, so not -0 or 0.0000001, and have few enough digits to be read exactly.
const SIGN = String.raw`(?!-0[,}]|-?0\.000000)-?`;
const DECIMALS = String.raw`(?:\.\d{0,8}[1-9])?`;
const NUMBER = String.raw`${SIGN}(?:[1-9]\d{0,5}|0)${DECIMALS}`;
const FLAG = `"(?!bad-checksum)${PLAIN}*"`;
const POSITION = new RegExp(
  [
    String.raw`\{"type":"position","id":"[a-z\d]{1,64}-[1-9]\d{0,14}","gateway":"${PLAIN}{0,64}"`,
    `,"receivedAt":"${OUR_TIME}","imei":"${IMEI}","time":"${OUR_TIME}"`,
    String.raw`,"lat":${SIGN}(?:[1-8]\d|\d)${DECIMALS},"lon":${SIGN}(?:1[0-7]\d|[1-9]\d|\d)${DECIMALS}`,
    `,"speedKnots":(?:${NUMBER}|null),"speedKmh":(?:${NUMBER}|null),"course":(?:${NUMBER}|null)`,
    String.raw`,"mode":(?:${TEXT}|null),"format":${TEXT},"flags":\[(?:\]|${FLAG}\]|${FLAG},${FLAG}\]),"nmea":${TEXT}`,
    `(?:,"magneticVariation":${NUMBER})?(?:,"satellites":${NUMBER})?(?:,"altitude":${NUMBER})?`,
    `(?:,"batteryVolts":${NUMBER})?(?:,"batteryPercent":${NUMBER})?(?:,"ignition":(?:true|false))?`,
    String.raw`(?:,"word":${TEXT})?(?:,"resent":true)?\}`,
  ].join(""),
  "y",
);

const [QUOTE, COMMA, DASH, POINT, ZERO] = [...'",-.0'].map((character) => character.charCodeAt(0));

/** Runs, gateways and IMEIs that were read lately, by a hash. Using them again spares making and hashing a string. */
const KNOWN_TEXTS = 0x4000;
const knownTexts: string[] = Array(KNOWN_TEXTS).fill("");

export interface Skimmed {
  fix: Row;
  /** The two parts of its id. */
  run: string;
  number: number;
  receivedAt: number;
}

/** Skims one chunk of the input. Nothing that it returns keeps the chunk in memory. */
export class Skimmer {
  /** The chunk, with one character for each byte. */
  readonly text: string;
  private start = 0;
  private end = 0;
  private at = 0;

  constructor(private chunk: Buffer) {
    this.text = chunk.toString("latin1");
  }

  /** Nothing unless the text from `start` up to `end` is just one such position. */
  skim(start: number, end: number): Skimmed | undefined {
    POSITION.lastIndex = start;
    if (!POSITION.test(this.text) || POSITION.lastIndex !== end) return;
    this.at = this.start = start;
    this.end = end;
    const run = this.textAfter('{"type":"position","id":"', DASH);
    const number = this.numberAfter("-", QUOTE);
    const gateway = this.textAfter('","gateway":"', QUOTE);
    const receivedAt = this.timeAfter('","receivedAt":"');
    const imei = this.textAfter('","imei":"', QUOTE);
    const time = this.timeAfter('","time":"');
    const lat = this.numberAfter('","lat":', COMMA);
    const lon = this.numberAfter(',"lon":', COMMA);
    // There is no such day.
    if (Number.isNaN(time + receivedAt)) return;
    return { fix: { imei, time, lat, lon, doubted: 0, id: "", gateway, text: "" }, run, number, receivedAt };
  }

  /** The JSON of the position that was skimmed last. */
  json = (): string => this.chunk.toString("latin1", this.start, this.end);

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

  private timeAfter(label: string): number {
    const start = this.at + label.length;
    this.at = start + OUR_TIME_LENGTH;
    return ourTimeAt(this.text, start);
  }
}
