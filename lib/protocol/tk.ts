// Short form, with no terminator; "106" is a length and two binary CRC bytes follow it:
//   1212211750,+393405175093,GPRMC,165051.478,A,4526.1832,N,01220.2592,E,0.37,60.14,211212,,,A*57,L,imei:357713007913657,106
// Long form, ending <LF><CR>:
//   250614121500,+390410000000,GPRMC,…*58,F,help me!, imei:350000000000014,07,1.5,F:4.11V,1,146,30125,222,10,4E44,3DA6

import type { Context, Format, Message, Piece, Trailer } from "./format.ts";
import { FIELDS, readSentence } from "./nmea.ts";
import { reject } from "./reject.ts";
import { alarmAt, type AlarmName, type Position, type Report } from "./report.ts";
import { crcTrailer, LONG_FORM_TRAILER } from "./tk-trailer.ts";

// A word after the comma is Coban's form. A phone number or a sentence there means that the message was
// cut within its IMEI, and that the digits are partly the next message's.
const TAIL = /(?:imei|IMEI): ?(\d{8,20})(?:,(?![A-Za-z+]|,G| ?\$|\d{7})((?:(?!RMC,|imei:)[^\r\n])*))?$/;
/** The message is complete after the short form's length or the long form's battery. */
const STOP = /(?:imei|IMEI): ?\d{8,20},(?:[01]\d\d|\d{3}(?=\D)|\d\d?(?=[^\d,])|\d{0,2},[-\d.]{0,8},[FL:\d.V]{0,8},)/;
/** Signal and alarm word. The specification's example has a line break before them. */
const SIGNAL = /(?:(?:\r?\n)?,\s{0,8}([FL])(?:,([\w !-]{0,30}))?,\s{0,8}|,{1,2} ?)$/;
/** Local time and phone number. Neither is used. */
const HEAD = String.raw`(?:\d{0,14},[^,\r\n]{0,32},)?`;
const HEAD_AND_SENTENCE = new RegExp(String.raw`${HEAD}\$?((?:[A-Z]{2}RMC|G[A-Z]{4}),${FIELDS})$`);
const HEAD_ALONE = /(?:\d{0,14},)?[^,\r\n]{0,32},$/;
const AWAITING_IMEI =
  /(?:(?<!\$)[A-Z]{2}RMC,[^*]*\*\w\w\s{0,4}|\*\w\w\s{0,4},(?:\s{0,8}[FL],(?:[\w !-]{0,30},)?)?\s{0,6})$/;

const ALARMS = new Map<string, AlarmName>([
  ["helpme", "sos"],
  ["sos", "sos"],
  ["lowbattery", "low-battery"],
  ["move", "moved"],
  ["shake", "vibration"],
  ["speed", "overspeed"],
  ["stockade", "geofence"],
]);
const IGNITION = new Map([["accon", true], ["accstart", true], ["accoff", false], ["accstop", false]]);

interface Parts {
  imei: string;
  /** The sentence without `$`; empty when the tracker sent none, undefined when it is beyond recognition. */
  sentence: string | undefined;
  lowSignal: boolean;
  word: string;
  tail: string;
}

export const tk: Format = { stop: STOP, match, continues: (line) => AWAITING_IMEI.test(line) };

function match({ text, ending }: Piece): Message | undefined {
  const end = TAIL.exec(text);
  if (!end) return;
  const [, imei, tail] = end;
  // With no comma after it, the IMEI may have lost its last digits.
  if (tail === undefined && !(ending === "line" && imei.length === 15)) return;
  const signal = SIGNAL.exec(text.slice(0, end.index));
  if (!signal) return;
  const front = text.slice(0, signal.index);
  const withSentence = HEAD_AND_SENTENCE.exec(front);
  if (!withSentence && !signal[1]) return;
  const found = withSentence ?? HEAD_ALONE.exec(front);
  const start = found?.index ?? 0;
  const parts: Parts = {
    imei,
    sentence: found ? found[1] ?? "" : undefined,
    lowSignal: signal[1] === "L",
    word: (signal[2] ?? "").toLowerCase().replace(/[^a-z]/g, ""),
    tail: tail ?? "",
  };
  const whole = text.slice(start);
  return {
    start,
    read: (context) => read(parts, whole, context),
    trailer: ending === "stop" ? trailerOf(parts.tail, whole) : undefined,
  };
}

function trailerOf(tail: string, message: string): Trailer {
  return tail.includes(",") ? LONG_FORM_TRAILER : crcTrailer(message);
}

function read(parts: Parts, whole: string, context: Context): Report[] {
  const fix = readFix(parts, whole, context);
  if (fix.type === "position") addTelemetry(fix, parts);
  const alarm = ALARMS.get(parts.word);
  return alarm ? [fix, alarmAt(parts.imei, alarm, fix)] : [fix];
}

function readFix({ imei, sentence }: Parts, whole: string, context: Context): Report {
  if (sentence === "") return { type: "no-fix", imei };
  if (sentence === undefined) {
    const message = "This TK message holds no readable RMC sentence. If this repeats, check the tracker's firmware.";
    return reject("unrecognised", message, whole, imei);
  }
  return readSentence({ nmea: `$${sentence.trimEnd()}`, imei, format: "tk", cut: false }, context);
}

function addTelemetry(position: Position, { tail, word, lowSignal }: Parts): void {
  if (lowSignal) position.flags.push("low-signal");
  // Each value counts only with the mark that ends it, as the message may have been cut.
  const [, satellites, altitude, volts] = /^(\d{0,2}),(?:(-?\d{1,5}(?:\.\d+)?)?,(?:[FL]:(\d{1,2}(?:\.\d+)?)V)?)?/
    .exec(tail) ?? [];
  if (satellites) position.satellites = Number(satellites);
  if (altitude) position.altitude = Number(altitude) || 0;
  if (volts) position.batteryVolts = Number(volts);
  if (IGNITION.has(word)) position.ignition = IGNITION.get(word);
}
