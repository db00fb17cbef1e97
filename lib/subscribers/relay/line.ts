// A published position, as the line that the specification asks of a centre:
// 357671030917956,$GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A<CR><LF>
//
// The values are the payload's, whose time is mended after a week rollover. The sentence in `nmea` only lends
// its spelling, so that one in the specification's own form comes out byte for byte.

import { isImei } from "../../base/imei.ts";
import { encode } from "../../protocol/encode.ts";
import { checksum } from "../../protocol/nmea.ts";
import { parseJson } from "../../base/text.ts";
import { isForged, type TopicParts, WHY_FORGED } from "../forgery.ts";

/** A position takes under 1 KiB. */
const MAX_PAYLOAD_BYTES = 16 * 1024;
const ISO_TIME = /^(19[89]\d|20[0-7]\d)-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;
const DECIMAL = /^\d{1,6}(\.\d{1,12})?$/;

/** The specification knows A, D and E. A sentence from before NMEA 2.3 has no mode, and counts as A. */
const MODE_LETTERS = new Map<unknown, string>([
  ["differential", "D"],
  ["rtk", "D"],
  ["rtk-float", "D"],
  ["estimated", "E"],
  ["manual", "E"],
  ["simulator", "E"],
]);

export interface Line {
  /** The same for a message and its repeats. Empty if it has no id. */
  key: string;
  text: string;
}

export interface Skipped {
  skipped: "bad-checksum" | "unreadable" | "repeat" | "forged";
  /** Completes "A message was not sent on: ...". */
  why: string;
}

export function lineOf(payload: { length: number; toString(): string }, topic: TopicParts): Line | Skipped {
  const message = payload.length <= MAX_PAYLOAD_BYTES ? parseJson(payload.toString()) : undefined;
  if (message?.type !== "position") return { skipped: "unreadable", why: "it is not a position in JSON" };
  if (isForged(message, topic)) return { skipped: "forged", why: WHY_FORGED };
  if (message.forgotten) return { skipped: "repeat", why: "it only clears a forgotten boat from the broker" };
  if (message.resent) return { skipped: "repeat", why: "the gateway has sent it again from its history" };
  const { gateway, id, imei, time, lat, lon, speedKnots, course, mode, flags, nmea } = message;
  const [, body = "", given] = typeof nmea === "string" && /^\$([^*]*)\*(.*)$/s.exec(nmea) || [];
  if ((Array.isArray(flags) && flags.includes("bad-checksum")) || (given && given.toUpperCase() !== checksum(body))) {
    return { skipped: "bad-checksum", why: "its checksum was wrong, and a new one would hide the damage" };
  }

  if (!isImei(imei)) return lacks("imei");
  const instant = typeof time === "string" && ISO_TIME.test(time) ? Date.parse(time) : NaN;
  if (Number.isNaN(instant)) return lacks("time");
  if (!isWithin(lat, -90, 90)) return lacks("lat");
  if (!isWithin(lon, -180, 180)) return lacks("lon");
  if (speedKnots !== null && !isWithin(speedKnots, 0, 10_000)) return lacks("speedKnots");
  if (course !== null && !isWithin(course, 0, 360)) return lacks("course");

  const [, , , , northSouth, , eastWest, speedText, courseText, , variation, side] = body.split(",");
  // JSON has no -0, so on the equator and at Greenwich only the sentence knows the letter.
  const place = { lat: lat || (northSouth === "S" ? -0 : 0), lon: lon || (eastWest === "W" ? -0 : 0) };
  const hasVariation = (variation === "" || (DECIMAL.test(variation) && Number(variation) <= 180)) &&
    /^[EW]?$/.test(side);
  const text = encode("centre", { imei, time: instant, ...place, speedKnots, course }, {
    speed: spell(speedKnots, speedText),
    course: spell(course === 0 && Number(courseText) === 360 ? 360 : course, courseText),
    variation: hasVariation ? `${variation},${side}` : undefined,
    mode: MODE_LETTERS.get(mode),
  });
  const key = typeof id === "string" && id ? [gateway, id].join("/") : "";
  return { key: /^[!-~]{1,128}$/.test(key) ? key : "", text };
}

function lacks(field: string): Skipped {
  return { skipped: "unreadable", why: `its "${field}" is missing or wrong` };
}

function isWithin(value: unknown, min: number, max: number): value is number {
  return typeof value === "number" && value >= min && value <= max;
}

/** As it was sent if that is a plain decimal, and else with two to six decimals. Unknown stays empty, never 0. */
function spell(value: number | null, sent: string): string {
  if (value === null) return "";
  return DECIMAL.test(sent) && Number(sent) === value ? sent : value.toFixed(6).replace(/0{1,4}$/, "");
}
