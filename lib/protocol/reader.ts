// Reads what a bound message says beside its sentence. It cannot change whose the message is.
//
// A centre's line:
//   357671030917956,$GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A<CR><LF>
// TK's short form, with no terminator; "106" is a length and two binary CRC bytes follow it:
//   1212211750,+393405175093,GPRMC,…*57,L,imei:357713007913657,106
// TK's long form, ending <LF><CR>, with its status after the signal:
//   250614121500,+390410000000,GPRMC,…*58,F,help me!, imei:350000000000014,07,1.5,F:4.11V,1,146,30125,222,10,4E44,3DA6
// Megastek, whose id after STX or LOGSTX is the owner's to set:
//   STX,350000000000022,$GPRMC,…*58,F,Help,imei:350000000000014,07,1.5,Battery=82%,,1,222,10,4E44,3DA6;7E<CR><LF>
// Sanav, with its status after the sentence:
//   imei:350000000000014rmc:$GPRMC,…*35,AUTO-4103mv<CR><LF>

import type { Context } from "./format.ts";
import { type Mark, opensSanav } from "./lexer.ts";
import { readSentence } from "./nmea.ts";
import { reject } from "./reject.ts";
import { alarmAt, noteAlarmOfMessage, type Position, type Report, type Telemetry } from "./report.ts";
import { hasLowBattery, SIGNAL, telemetryOf } from "./tk-tail.ts";
import { type Meaning, meaningOf } from "./words.ts";

export interface Bound {
  imei: string;
  /** The run that the marks are places in. */
  text: string;
  marks: Mark[];
  head: string;
  tail: string;
  /** The input broke off after it. */
  isCut: boolean;
}

/** What a message says beside its sentence. */
export interface Extras {
  telemetry: Telemetry;
  lowSignal: boolean;
  meanings: Meaning[];
}

const MILLIVOLTS = /(?:(?<![a-z ])([a-z][^,;|&#\t]*?))?-?(?<!\d)(\d{3,5})mv/i;
const PERCENT = /(?:Battery=)?(?<![\d.])(100|\d\d?)%/i;

export function readMessage(message: Bound, context: Context): Report[] {
  const { imei, text, marks, head, tail, isCut } = message;
  const sentence = marks.find(({ kind }) => kind === "rmc") ?? marks.find(({ at }) => text[at] === "$");
  const nmea = sentence && text.slice(sentence.at, sentence.end);
  const cut = isCut && sentence === marks.at(-1);
  let fix: Report;
  if (nmea === undefined) fix = withoutSentence(message);
  else if (marks.some(({ kind }) => kind === "label")) fix = readLabelled(imei, nmea, cut, context);
  else fix = readSentence({ nmea, imei, format: "centre", cut }, context);
  return marks.length === 1 && head === "" && tail === "" ? [fix] : withExtras(imei, fix, extrasOf(message));
}

function withoutSentence({ imei, text, marks, head }: Bound): Report {
  if ((head + text.slice(marks[0].start, marks[0].at)).replace(SIGNAL, "").endsWith(",") && marks.length === 1) {
    return { type: "no-fix", imei };
  }
  const message = "This TK message holds no readable RMC sentence. If this repeats, check the tracker's firmware.";
  return reject("unrecognised", message, head + text.slice(marks[0].start, marks.at(-1)!.end), imei);
}

/** `sentence` may lack its `$`. */
export function readLabelled(imei: string, sentence: string, cut: boolean, context: Context): Report {
  return readSentence({ nmea: sentence.trimEnd().replace(/^\$?/, "$"), imei, format: "tk", cut }, context);
}

/** `isSanav` is for the far part of a message whose label has been read already. */
export function extrasOf({ text, marks, head, tail }: Bound, isSanav = opensSanav(text, marks[0])): Extras {
  const isTk = marks.some(({ closes }) => closes !== undefined);
  let signal: RegExpExecArray | null = null;
  let telemetry: Telemetry | undefined;
  let loose = "";
  for (const [index, mark] of marks.entries()) {
    let gap = index === 0 ? head : text.slice(marks[index - 1].free, mark.start);
    if (mark.kind === "label" && (index > 0 || !marks.some(({ kind }) => kind === "rmc"))) {
      signal ??= SIGNAL.exec(gap + text.slice(mark.start, mark.at));
      if (signal || isTk) telemetry ??= telemetryOf(text.slice(mark.end, mark.end + 48));
      gap = index === 0 ? "" : gap.replace(SIGNAL, "");
    }
    // A dialect's own front holds an id or a phone number, and never a call.
    const isOwnFront = mark.front === "megastek" || (mark.front === "number" && marks.length === 1) ||
      (mark.front === "tk" && (isTk || text[mark.at] !== "$"));
    if (!isOwnFront) loose += `${gap}${mark.front === "tk" ? text.slice(mark.start, mark.at) : ""},`;
  }
  const status = signal?.[2] ?? (isSanav ? /^,([^,;|&#\t\0\\]*?)(?:-?\d{3,5}mv|[,;|&#\t\0\\]|$)/i.exec(tail)?.[1] : "");
  const extras = looseExtras("", loose + tail);
  if (marks.some(({ kind, end }) => kind === "label" && hasLowBattery(text.slice(end)))) {
    extras.meanings.push({ alarm: "low-battery" });
  }
  return {
    telemetry: { ...extras.telemetry, ...telemetry },
    lowSignal: signal ? signal[1] === "L" : extras.lowSignal,
    meanings: [meaningOf(status ?? "", "status"), ...extras.meanings],
  };
}

/** For text in no layout that we know: any field may be a call or the battery. */
export function looseExtras(head: string, text: string): Extras {
  const telemetry: Telemetry = {};
  const meanings: Meaning[] = [];
  if (!/[A-Za-z%]/.test(head + text)) return { telemetry, lowSignal: false, meanings };
  const fields = `${head},${text}`
    .replace(MILLIVOLTS, (_, status = "", millivolts) => {
      telemetry.batteryVolts = millivolts / 1000;
      // Sanav's last field, in whatever layout. Its unknown words are not published from here, as a name could be one.
      const { alarm, ignition } = meaningOf(status, "status");
      meanings.push(alarm ? { alarm } : ignition === undefined ? {} : { ignition });
      return ",";
    })
    .replace(PERCENT, (_, percent) => (telemetry.batteryPercent = Number(percent), ","))
    .split(/[,;|&#\t\0]|\\[rn]/).map((field) => field.trim());
  // Cell ids and checksums in hexadecimal are no words.
  for (const field of fields) if (!/^[\dA-F]*$/i.test(field)) meanings.push(meaningOf(field, "anywhere"));
  return { telemetry, lowSignal: fields.includes("L"), meanings };
}

/** The fix with all that came beside it, and then its alarms. */
export function withExtras(imei: string, fix: Report, { telemetry, lowSignal, meanings }: Extras): Report[] {
  const { word, ignition } = Object.assign({}, ...meanings.toReversed()) as Meaning;
  if (fix.type === "position") {
    if (lowSignal) fix.flags.push("low-signal");
    Object.assign<Position, Telemetry>(fix, ignition === undefined ? telemetry : { ...telemetry, ignition });
  }
  if (word !== undefined && fix.type !== "alarm") fix.word = word;
  const alarms = new Set(meanings.flatMap(({ alarm }) => alarm ?? []));
  for (const alarm of alarms) noteAlarmOfMessage(fix, alarm);
  return [fix, ...[...alarms].map((alarm) => alarmAt(imei, alarm, fix))];
}
