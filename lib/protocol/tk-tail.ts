// What TK and Megastek write around their label. The signal and a status come before it, and the tail after it:
//
//   TK, short   …*57,L,imei:357713007913657,106<CRC>
//   TK, long    …*58,F,help me!, imei:350000000000014,07,1.5,F:4.11V,1,146,30125,222,10,4E44,3DA6
//   Megastek    …*58,F,Help,imei:350000000000014,3/8,1.5,Battery=82%,,1,222,10,4E44,3DA6;7E
//
// We need a tail only up to its length or its battery. The rest is called the trailer, and `tk-trailer.ts` skips it.

import { IMEI } from "../base/imei.ts";
import type { Trailer } from "./format.ts";
import type { Telemetry } from "./report.ts";
import { crcTrailer, LONG_FORM_TRAILER, MEGASTEK_TRAILER } from "./tk-trailer.ts";

/** The text up to the label. Its groups are `F` or `L`, for a full or low signal, and the status if there is one. */
export const SIGNAL = /(?:\r?\n)?,\s{0,8}([FL])(?:,([^,\r\n]{0,64}))?,\s{0,8}$/;

/** `106`: up to three digits, which a CRC byte that is a digit may follow. */
const SHORT_FORM = String.raw`[01]\d\d|\d{3}(?=\D)|\d\d?(?=[^\d,/])`;
/** `07,1.5,F:4.11V,` */
const LONG_FORM = String.raw`\d{0,2},[-\d.]{0,8},[FL:\d.V]{0,8},`;
/** `3/8,1.5,Battery=82%` */
const MEGASTEK = String.raw`[\d/]{0,5},[-\d.]{0,8},Battery=\d{1,3}%`;
/** No tail is longer, without its trailer. */
const MAX_TAIL_LENGTH = 48;

/** A label and its tail. A message is complete there, so nothing waits for the trailer. */
export const TAIL_STOP = new RegExp(String.raw`(?:imei|IMEI): ?${IMEI},(?:${SHORT_FORM}|${LONG_FORM}|${MEGASTEK})`);

const TAIL = new RegExp(String.raw`^,(?:${SHORT_FORM}|${LONG_FORM}|${MEGASTEK}|\d{1,3}$)`);
const TAIL_WITH_BATTERY = new RegExp(String.raw`^,(?:${MEGASTEK}|\d{0,2},[-\d.]{0,8},[FL]:[\d.]{1,6}V,)`);

/** `tail` is the text after the IMEI, here and below. */
export function hasBatteryInTail(tail: string): boolean {
  return TAIL_WITH_BATTERY.test(tail);
}

/** In the long form, `F:4.11V` is a good battery and `L:3.65V` a low one. */
export function hasLowBattery(tail: string): boolean {
  return /^,\d{0,2},[-\d.]{0,8},L:\d{1,2}(?:\.\d+)?V/.test(tail);
}

/** Whether a line end after this tail would be one of the CRC's two bytes. */
export function isInCrc(tail: string): boolean {
  if (!/^,\d{1,3}[^]?$/.test(tail)) return false;
  const withoutCrc = TAIL.exec(tail)?.[0];
  return withoutCrc !== undefined && tail.length - withoutCrc.length < 2;
}

/**
 * Where the tail and trailer that begin at `start` end, and whether that is certain. `message` is the text before the
 * tail, which the CRC is reckoned from.
 */
export function endOfTkTail(text: string, start: number, message: string): { end: number; isCertain: boolean } {
  const tail = TAIL.exec(text.slice(start, start + MAX_TAIL_LENGTH))?.[0];
  if (tail === undefined) return { end: start, isCertain: false };
  const trailer = trailerOf(tail, message + tail).measure(text.slice(start + tail.length));
  const end = start + tail.length + trailer.length;
  // A word after a tail of several fields is one more field, and keeps the comma before it.
  const wordFollows = tail.length > ",106".length && text[end - 1] === "," && /[A-Za-z]/.test(text.charAt(end));
  return { end: wordFollows ? end - 1 : end, isCertain: trailer.certain };
}

/** The kind of trailer that follows this tail. `message` is all the text up to that trailer. */
export function trailerOf(tail: string, message: string): Trailer {
  if (tail.endsWith("%")) return MEGASTEK_TRAILER;
  const isLongForm = tail.lastIndexOf(",") > 0;
  return isLongForm ? LONG_FORM_TRAILER : crcTrailer(message);
}

/** Each value counts only with the character that ends it, as the message may have been cut. */
const SATELLITES = String.raw`,(\d{0,2})(?:/\d\d?)?,`;
const ALTITUDE = String.raw`(-?\d{1,5}(?:\.\d+)?)?,`;
const CUT_ALTITUDE = String.raw`[-\d.]*$`;
const BATTERY = String.raw`[FL]:(\d{1,2}(?:\.\d+)?)V|Battery=(100|\d\d?)%`;
const TELEMETRY = new RegExp(`^${SATELLITES}(?:${ALTITUDE}(?:${BATTERY})?|${CUT_ALTITUDE})`);

/** Nothing if the tail is in another layout. */
export function telemetryOf(tail: string): Telemetry | undefined {
  const found = TELEMETRY.exec(tail.slice(0, MAX_TAIL_LENGTH));
  if (!found) return;
  const [, satellites, altitude, volts, percent] = found;
  const telemetry: Telemetry = {};
  if (satellites) telemetry.satellites = Number(satellites);
  // An altitude of "-0.0" is given as 0.
  if (altitude) telemetry.altitude = Number(altitude) || 0;
  if (volts) telemetry.batteryVolts = Number(volts);
  if (percent) telemetry.batteryPercent = Number(percent);
  return telemetry;
}
