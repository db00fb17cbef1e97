// Reads an NMEA RMC sentence, which is the fix in every format:
//
//   $GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A
//
// Its fields are the time, a status (A for a valid fix), latitude, longitude, knots, course, date, magnetic variation
// and mode. The checksum follows the `*`.

import { USUAL_IMEI_LENGTH } from "../base/imei.ts";
import { checkAgainstClock, formatTime, parseDate, parseTimeOfDay } from "./fix-time.ts";
import type { Context } from "./format.ts";
import { reject, showable } from "./reject.ts";
import type { Field, Flag, FormatName, Mode, NoFix, Position, Reject, RejectReason } from "./report.ts";

/** The end of a sentence. */
export const CHECKSUM = /\*[0-9A-Fa-f]{2}/;
/** Pattern for what follows a sentence's name. It cannot run on into another sentence. */
export const FIELDS = String.raw`(?:(?!RMC,|G[A-Z]{4},)[^$\r\n])*`;
/** Pattern for a sentence of any kind, valid or not, with its `$`. */
export const SENTENCE = String.raw`\$[A-Z]{4,6},${FIELDS}`;
/** Pattern for an RMC sentence without its `$`, in which there are only the usual characters and a checksum. */
export const PLAIN_RMC = String.raw`G[A-Z]RMC,[\d.,ADENSVW]*\*[\dA-F]{2}`;

export const MODES: Readonly<Record<string, Mode>> = {
  A: "autonomous",
  D: "differential",
  E: "estimated",
  F: "rtk-float",
  M: "manual",
  P: "precise",
  R: "rtk",
  S: "simulator",
};

export const KMH_PER_KNOT = 1.852;
/** With the name: NMEA 2.0 has 12 fields, 2.3 adds the mode, and 4.1 the navigational status. */
const MIN_FIELDS = 12;
const MAX_FIELDS = 14;
/** NMEA allows 82 characters; receivers with many decimals go somewhat over. */
const MAX_SENTENCE_LENGTH = 160;

export interface Sentence {
  /** With `$`. */
  nmea: string;
  imei: string;
  format: FormatName;
  /** The input broke off here, so a missing end is not the sender's habit. */
  cut: boolean;
}

interface FieldFault {
  type: "fault";
  field?: Field;
  text: string;
}

/** XOR of the characters between `$` and `*`, as two hexadecimal digits. */
export function checksum(body: string): string {
  let sum = 0;
  for (let index = 0; index < body.length; index++) sum ^= body.charCodeAt(index);
  return sum.toString(16).toUpperCase().padStart(2, "0");
}

export function readSentence(sentence: Sentence, context: Context): Position | NoFix | Reject {
  const { nmea, imei } = sentence;
  const refuse = (reason: RejectReason, message: string): Reject => reject(reason, message, nmea, imei);
  const star = nmea.lastIndexOf("*");
  const body = nmea.slice(1, star < 0 ? undefined : star);
  const fields = body.split(",");
  const given = star < 0 ? "" : nmea.slice(star + 1).toUpperCase();
  const computed = checksum(body);
  const isRmc = /^[A-Z]{2}RMC$/.test(fields[0]);

  const lacksFields = isRmc && star < 0 && fields.length < MIN_FIELDS;
  if (given.length < 2 && (sentence.cut || lacksFields)) {
    return refuse("truncated", "The sentence breaks off before its end. If this repeats, check the mobile signal.");
  }
  if (given === "") {
    return refuse("missing-checksum", `The sentence has no checksum. Set the sender to end it with *${computed}.`);
  }
  if (given !== computed && !(context.acceptBadChecksum && /^[0-9A-F]{1,2}$/.test(given))) {
    return refuse(
      "bad-checksum",
      `The checksum is ${computed}, the sentence gives ${showable(given).slice(0, 8)}. ` +
        "If every message fails, update the tracker's firmware or use --accept-bad-checksum.",
    );
  }
  if (!isRmc) return refuse("other-sentence", `${fields[0]} is not an RMC sentence. Set the sender to send GPRMC.`);
  // The status V and the mode N both say that the receiver has no fix.
  if (fields[2] === "V" || fields[12] === "N") return { type: "no-fix", imei };

  const fix = readFields(fields, sentence, context.now);
  if (fix.type === "fault") {
    const refused = refuse("bad-field", `${fix.text}. Check the sender's NMEA output and firmware.`);
    return fix.field ? { ...refused, field: fix.field } : refused;
  }
  if (fix.type === "position" && given !== computed) fix.flags.push("bad-checksum");
  return fix;
}

/** The fix, or what is wrong with it. */
function readFields(fields: string[], sentence: Sentence, now: number): Position | NoFix | FieldFault {
  const { nmea, imei, format } = sentence;
  if (fields.length < MIN_FIELDS || fields.length > MAX_FIELDS) {
    const text = `The sentence has ${fields.length - 1} fields, but RMC has ${MIN_FIELDS - 1} to ${MAX_FIELDS - 1}`;
    return { type: "fault", text };
  }
  const [, clock, status, latText, northSouth, lonText, eastWest, speedText, courseText, dateText] = fields;
  const { 10: variationText, 11: variationSide, 12: modeText = "" } = fields;
  if (status !== "A" || (latText === "" && lonText === "")) return { type: "no-fix", imei };

  const lat = parseDegrees(latText);
  const lon = parseDegrees(lonText);
  if (lat === 0 && lon === 0) return { type: "no-fix", imei };
  // A field that is no number gives NaN, which fails these comparisons too.
  if (!(lat <= 90)) return wrong("Latitude", latText, "ddmm.mmmm, up to 90 degrees");
  if (!(lon <= 180)) return wrong("Longitude", lonText, "dddmm.mmmm, up to 180 degrees");
  if (northSouth !== "N" && northSouth !== "S") return wrong("Hemisphere", northSouth, "N or S");
  if (eastWest !== "E" && eastWest !== "W") return wrong("Hemisphere", eastWest, "E or W");

  const timeOfDay = parseTimeOfDay(clock);
  const date = parseDate(dateText);
  if (Number.isNaN(timeOfDay)) return wrong("Time", clock, "a real time as hhmmss.sss");
  if (Number.isNaN(date)) return wrong("Date", dateText, "a real date as ddmmyy");

  const knots = speedText === "" ? null : parseDecimal(speedText);
  const course = courseText === "" ? null : parseDecimal(courseText);
  if (Number.isNaN(knots)) return wrong("Speed", speedText, "a decimal number of knots");
  if (course !== null && !(course <= 360)) return wrong("Course", courseText, "0 to 360 degrees");
  if (modeText !== "" && !Object.hasOwn(MODES, modeText)) return wrong("Mode", modeText, "an NMEA mode letter");
  // The fields that we do not need still travel on in `nmea`.
  if (nmea.length > MAX_SENTENCE_LENGTH || !/^\$[\w.,-]+\*\w+$/.test(nmea)) {
    return { type: "fault", text: `The sentence has stray characters or is longer than ${MAX_SENTENCE_LENGTH}` };
  }

  const { time, flag } = checkAgainstClock(date + timeOfDay, now);
  const flags: Flag[] = [];
  if (knots === null) flags.push("no-speed");
  if (course === null) flags.push("no-course");
  if (imei.length !== USUAL_IMEI_LENGTH) flags.push("odd-imei");
  if (flag) flags.push(flag);
  const position: Position = {
    type: "position",
    imei,
    time: formatTime(time),
    lat: signed(lat, northSouth === "S"),
    lon: signed(lon, eastWest === "W"),
    speedKnots: knots,
    speedKmh: knots === null ? null : Math.round(knots * KMH_PER_KNOT * 100) / 100,
    course: course === 360 ? 0 : course,
    mode: MODES[modeText] ?? null,
    format,
    flags,
    nmea,
  };
  // Xexun TK102-2 units fill these two fields with "00,0000.0", which is no reason to lose the fix.
  if ((variationSide === "E" || variationSide === "W") && parseDecimal(variationText) <= 180) {
    position.magneticVariation = signed(Number(variationText), variationSide === "W");
  }
  return position;
}

function wrong(field: Field, value: string, expected: string): FieldFault {
  return { type: "fault", field, text: `${field} "${showable(value).slice(0, 24)}" is not ${expected}` };
}

/** Plain decimals only: Number() alone would take "1e3", "0x10" and " ". */
function parseDecimal(field: string): number {
  return /^(?:0*\d{1,4}(?:\.\d*)?|\.\d+)$/.test(field) ? Number(field) : NaN;
}

/** The two digits before the point are always minutes, as degrees may be unpadded: 6.7800 is 0° 6.78′. */
function parseDegrees(field: string): number {
  if (!/^\d{1,5}(?:\.\d*)?$/.test(field)) return NaN;
  const point = field.indexOf(".");
  const split = Math.max(0, (point < 0 ? field.length : point) - 2);
  const minutes = Number(field.slice(split));
  return minutes >= 60 ? NaN : Math.round((Number(field.slice(0, split)) + minutes / 60) * 1e7) / 1e7;
}

function signed(value: number, negative: boolean): number {
  return negative && value !== 0 ? -value : value;
}
