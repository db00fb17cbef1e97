// Reads an NMEA RMC sentence, which is the fix in every format:
//
//   $GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A
//
// Its fields are the time, a status (A for a valid fix), latitude, longitude, knots, course, date, magnetic variation
// and mode. The checksum follows the `*`.

import { USUAL_IMEI_LENGTH } from "../base/imei.ts";
import { Fields } from "./fields.ts";
import { checkAgainstClock, formatTime, parseDate } from "./fix-time.ts";
import type { Context } from "./format.ts";
import { reject, showable } from "./reject.ts";
import type { Field, Flag, FormatName, Mode, NoFix, Position, Reject, RejectReason } from "./report.ts";

const MODES: Readonly<Record<string, Mode>> = {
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
/** The place of each field of RMC. The side of a latitude, longitude or variation is in the field after it. */
const NAME = 0, TIME = 1, STATUS = 2, LAT = 3, LON = 5, KNOTS = 7, COURSE = 8, DATE = 9, VARIATION = 10, MODE = 12;
/** With the name: NMEA 2.0 has 12 fields, 2.3 adds the mode, and 4.1 the navigational status. */
const MIN_FIELDS = 12;
const MAX_FIELDS = 14;
/** NMEA allows 82 characters; receivers with many decimals go somewhat over. */
const MAX_SENTENCE_LENGTH = 160;

const HEXADECIMAL = Array.from({ length: 256 }, (_, byte) => byte.toString(16).toUpperCase().padStart(2, "0"));

export interface Sentence {
  /** With its `$`, also where the sender leaves that out. */
  nmea: string;
  imei: string;
  format: FormatName;
  /** The input broke off here, so a missing end is not the sender's habit. */
  cut?: boolean;
}

interface FieldFault {
  type: "fault";
  field?: Field;
  text: string;
}

/** XOR of the characters between `$` and `*`, as two hexadecimal digits. Those are the text from `start` to `end`. */
export function checksum(text: string, start = 0, end = text.length): string {
  let sum = 0;
  for (let index = start; index < end; index++) sum ^= text.charCodeAt(index);
  return HEXADECIMAL[sum & 0xff];
}

/** TK leaves out a sentence's `$`. */
export function withDollar(sentence: string): string {
  return sentence.startsWith("$") ? sentence : `$${sentence}`;
}

/** The sentence's fix, or the reason why it has none. */
export function readSentence(sentence: Sentence, context: Context): Position | NoFix | Reject {
  const { nmea, imei } = sentence;
  const refuse = (reason: RejectReason, message: string): Reject => reject(reason, message, nmea, imei);
  const star = nmea.lastIndexOf("*");
  const bodyEnd = star < 0 ? nmea.length : star;
  const fields = new Fields(nmea, bodyEnd);
  const given = star < 0 ? "" : nmea.slice(star + 1).toUpperCase();
  const computed = checksum(nmea, 1, bodyEnd);
  const isRmc = /^\$[A-Z]{2}RMC(?:[,*]|$)/.test(nmea);

  const lacksFields = isRmc && star < 0 && fields.count < MIN_FIELDS;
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
  if (!isRmc) {
    return refuse("other-sentence", `${fields.text(NAME)} is not an RMC sentence. Set the sender to send GPRMC.`);
  }
  // The status V and the mode N both say that the receiver has no fix.
  if (fields.text(STATUS) === "V" || fields.text(MODE) === "N") return { type: "no-fix", imei };

  const fix = readFields(fields, sentence, context.now);
  if (fix.type === "fault") {
    const refused = refuse("bad-field", `${fix.text}. Check the sender's NMEA output and firmware.`);
    return fix.field ? { ...refused, field: fix.field } : refused;
  }
  if (fix.type === "position" && given !== computed) fix.flags.push("bad-checksum");
  return fix;
}

/** The fix, or what is wrong with it. */
function readFields(fields: Fields, sentence: Sentence, now: number): Position | NoFix | FieldFault {
  const { nmea, imei, format } = sentence;
  if (fields.count < MIN_FIELDS || fields.count > MAX_FIELDS) {
    const text = `The sentence has ${fields.count - 1} fields, but RMC has ${MIN_FIELDS - 1} to ${MAX_FIELDS - 1}`;
    return { type: "fault", text };
  }
  if (fields.text(STATUS) !== "A" || (fields.isEmpty(LAT) && fields.isEmpty(LON))) return { type: "no-fix", imei };

  const lat = fields.degrees(LAT);
  const lon = fields.degrees(LON);
  if (lat === 0 && lon === 0) return { type: "no-fix", imei };
  // A field that is no number gives NaN, which fails these comparisons too.
  if (!(lat <= 90)) return wrong("Latitude", fields.text(LAT), "ddmm.mmmm, up to 90 degrees");
  if (!(lon <= 180)) return wrong("Longitude", fields.text(LON), "dddmm.mmmm, up to 180 degrees");
  const northSouth = fields.text(LAT + 1);
  const eastWest = fields.text(LON + 1);
  if (northSouth !== "N" && northSouth !== "S") return wrong("Hemisphere", northSouth, "N or S");
  if (eastWest !== "E" && eastWest !== "W") return wrong("Hemisphere", eastWest, "E or W");

  const timeOfDay = fields.timeOfDay(TIME);
  const date = parseDate(fields.text(DATE));
  if (Number.isNaN(timeOfDay)) return wrong("Time", fields.text(TIME), "a real time as hhmmss.sss");
  if (Number.isNaN(date)) return wrong("Date", fields.text(DATE), "a real date as ddmmyy");

  const knots = fields.isEmpty(KNOTS) ? null : fields.decimal(KNOTS);
  const course = fields.isEmpty(COURSE) ? null : fields.decimal(COURSE);
  const modeText = fields.text(MODE);
  if (Number.isNaN(knots)) return wrong("Speed", fields.text(KNOTS), "a decimal number of knots");
  if (course !== null && !(course <= 360)) return wrong("Course", fields.text(COURSE), "0 to 360 degrees");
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
  const variationSide = fields.text(VARIATION + 1);
  if ((variationSide === "E" || variationSide === "W") && fields.decimal(VARIATION) <= 180) {
    position.magneticVariation = signed(fields.decimal(VARIATION), variationSide === "W");
  }
  return position;
}

function wrong(field: Field, value: string, expected: string): FieldFault {
  return { type: "fault", field, text: `${field} "${showable(value).slice(0, 24)}" is not ${expected}` };
}

function signed(value: number, negative: boolean): number {
  return negative && value !== 0 ? -value : value;
}
