// What stands round the label in TK's and Megastek's own layouts.

import { IMEI } from "../base/imei.ts";
import type { Trailer } from "./format.ts";
import type { Telemetry } from "./report.ts";
import { crcTrailer, LONG_FORM_TRAILER, MEGASTEK_TRAILER } from "./tk-trailer.ts";

/** TK's `F` or `L` for a full or low signal, and perhaps a status, up to the label. */
export const SIGNAL = /(?:\r?\n)?,\s{0,8}([FL])(?:,([^,\r\n]{0,64}))?,\s{0,8}$/;

/** `106`: up to three digits, which a CRC byte that is a digit may follow. */
const SHORT_FORM = String.raw`[01]\d\d|\d{3}(?=\D)|\d\d?(?=[^\d,/])`;
/** `07,1.5,F:4.11V,` */
const LONG_FORM = String.raw`\d{0,2},[-\d.]{0,8},[FL:\d.V]{0,8},`;
/** `3/8,1.5,Battery=82%` */
const MEGASTEK = String.raw`[\d/]{0,5},[-\d.]{0,8},Battery=\d{1,3}%`;

/** A message is complete after its length or its battery, so nothing waits for the rest. */
export const TAIL_STOP = new RegExp(String.raw`(?:imei|IMEI): ?${IMEI},(?:${SHORT_FORM}|${LONG_FORM}|${MEGASTEK})`);

const TAIL = new RegExp(String.raw`^,(?:${SHORT_FORM}|${LONG_FORM}|${MEGASTEK}|\d{1,3}$)`);
const WITH_BATTERY = new RegExp(String.raw`^,(?:${MEGASTEK}|\d{0,2},[-\d.]{0,8},[FL]:[\d.]{1,6}V,)`);

/** Whether a label with this after it closes a message. Numbers alone show that only in TK's own layout. */
export function hasTkTail(after: string, isTk: boolean, hasSignal: boolean, hasSentence: boolean): boolean {
  if (isTk) return /^(?:,[\d,]|,?$)/.test(after);
  return ((hasSignal || hasSentence) && WITH_BATTERY.test(after)) || (hasSignal && /^,[01]\d{17},/.test(after));
}

/** Where the tail and trailer end of a label that ends at `at` and `closes` that message, and if that is certain. */
export function pastTkTail(text: string, at: number, closes: string | undefined): [free: number, isCertain: boolean] {
  const tail = closes === undefined ? undefined : TAIL.exec(text.slice(at, at + 48))?.[0];
  if (tail === undefined) return [at, false];
  const { length, certain } = trailerOf(tail, closes + tail).measure(text.slice(at + tail.length));
  const end = at + tail.length + length;
  // A further field keeps its comma.
  return [text[end - 1] === "," && /[A-Za-z]/.test(text[end] ?? "") && tail.length > 4 ? end - 1 : end, certain];
}

/** Whether a line end after this tail would be one of the CRC's two bytes. */
export function isInCrc(tail: string): boolean {
  return /^,\d{1,3}[^]?$/.test(tail) && tail.length < TAIL.exec(tail)?.[0].length! + 2;
}

/** Each value counts only with the mark that ends it, as the message may have been cut. */
const SATELLITES = String.raw`,(\d{0,2})(?:/\d\d?)?,`;
const ALTITUDE = String.raw`(-?\d{1,5}(?:\.\d+)?)?,`;
const BATTERY = String.raw`[FL]:(\d{1,2}(?:\.\d+)?)V|Battery=(100|\d\d?)%`;
const TELEMETRY = new RegExp(`^${SATELLITES}(?:${ALTITUDE}(?:${BATTERY})?|[-\\d.]*$)`);

/** Nothing if the tail is in another layout. */
export function telemetryOf(tail: string): Telemetry | undefined {
  const found = TELEMETRY.exec(tail);
  if (!found) return;
  const [, satellites, altitude, volts, percent] = found;
  const telemetry: Telemetry = {};
  if (satellites) telemetry.satellites = Number(satellites);
  if (altitude) telemetry.altitude = Number(altitude) || 0;
  if (volts) telemetry.batteryVolts = Number(volts);
  if (percent) telemetry.batteryPercent = Number(percent);
  return telemetry;
}

/** In the long form, `F:4.11V` is a good battery and `L:3.65V` a low one. `tail` is the text after the IMEI. */
export function hasLowBattery(tail: string): boolean {
  return /^,\d{0,2},[-\d.]{0,8},L:\d{1,2}(?:\.\d+)?V/.test(tail);
}

export function trailerOf(tail: string, message: string): Trailer {
  if (tail.endsWith("%")) return MEGASTEK_TRAILER;
  return tail.lastIndexOf(",") > 0 ? LONG_FORM_TRAILER : crcTrailer(message);
}
