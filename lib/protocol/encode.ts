// Writes fixes as senders do, for the simulator and the relay. Text is Latin-1: one character for each byte.

import { crcBytes } from "./formats/tk.ts";
import { checksum } from "./nmea.ts";
import type { FormatName } from "./report.ts";

export interface Fix {
  imei: string;
  /** Milliseconds since 1970. */
  time: number;
  lat: number;
  lon: number;
  speedKnots: number | null;
  course: number | null;
}

/** Fields of a sentence as text, to be used as they are. */
export interface Spelling {
  speed?: string;
  course?: string;
  /** Both of its fields. */
  variation?: string;
  mode?: string;
}

/** Belongs to no subscriber. */
const PHONE = "+390410000000";

export function encode(format: FormatName, fix: Fix, spelling?: Spelling): string {
  const sentence = encodeSentence(fix, spelling);
  switch (format) {
    case "centre":
      return `${fix.imei},${sentence}\r\n`;
    case "tlt":
      return `#${fix.imei}#V500#0000#${fix.speedKnots ? "AUTO" : "AUTOLOW"}#1\r\n#4e443da6${sentence}\r\n##\r\n`;
    case "tk": {
      // The length counts the characters from the phone number to the comma after the IMEI.
      const counted = `${PHONE},${sentence.slice(1)},F,imei:${fix.imei},`;
      const stamp = new Date(fix.time).toISOString().replace(/\D/g, "").slice(2, 12);
      const message = `${stamp},${counted}${String(counted.length).padStart(3, "0")}`;
      return message + crcBytes(message);
    }
  }
}

export function encodeSentence({ time, lat, lon, speedKnots, course }: Fix, spelling: Spelling = {}): string {
  const iso = new Date(time).toISOString();
  const body = [
    "GPRMC",
    iso.slice(11, 23).replaceAll(":", ""),
    "A",
    degreesAndMinutes(lat, 2),
    isNegative(lat) ? "S" : "N",
    degreesAndMinutes(lon, 3),
    isNegative(lon) ? "W" : "E",
    spelling.speed ?? speedKnots?.toFixed(2),
    spelling.course ?? course?.toFixed(2),
    iso.slice(8, 10) + iso.slice(5, 7) + iso.slice(2, 4),
    spelling.variation ?? ",",
    spelling.mode ?? "A",
  ].join(",");
  return `$${body}*${checksum(body)}`;
}

function isNegative(angle: number): boolean {
  return angle < 0 || Object.is(angle, -0);
}

function degreesAndMinutes(angle: number, degreeDigits: number): string {
  // A unit is the last digit written, 1/10,000 of a minute.
  // Rounding comes first, so that 59.99996′ carries into the degrees.
  const units = Math.round(Math.abs(angle) * 600_000);
  const minutes = (units % 600_000 / 10_000).toFixed(4).padStart(7, "0");
  return String(Math.floor(units / 600_000)).padStart(degreeDigits, "0") + minutes;
}
