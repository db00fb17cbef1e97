// A message's extras are what it says beside its sentence: battery, signal, a status, a call for help.

import { ANY_BODY, ANY_NAME, LABEL, RMC_NAME } from "./patterns.ts";
import { alarmAt, noteAlarmOfMessage } from "./report.ts";
import type { AlarmName, NoFix, Position, Reject, Report, Telemetry } from "./report.ts";
import { type Meaning, meaningOf, withoutUnknownWord } from "./words.ts";

export interface Extras {
  telemetry: Telemetry;
  lowSignal: boolean;
  /** What each of its words means. Where two disagree, the first counts. */
  meanings: Meaning[];
}

/** Sanav's last field, `AUTO-4103mv`. Its groups are the status, which may be missing, and the millivolts. */
const STATUS_AND_MILLIVOLTS = /(?:(?<![a-z ])([a-z][^,;|&#\t]*?))?-?(?<!\d)(\d{3,5})mv/i;
const PERCENT = /(?:Battery=)?(?<![\d.])(100|\d\d?)%/i;
/** Some senders write `\r` and `\n` out, as two characters each. */
export const SEPARATOR = /[,;|&#\t\0]|\\[rn]/;
const SENTENCE_OR_LABEL = new RegExp(String.raw`(?:${ANY_NAME}|${RMC_NAME})${ANY_BODY}|${LABEL}\d*`, "g");
/** `STX,Caigo2,` up to the sentence. A boat may be called "SOS". */
const MEGASTEK_ID = /STX,[^$:]*(?=\$|$)/g;
/** `#350000000000022#V500#0000#SOS`, up to the next sentence or label. */
const BROKEN_TLT_HEADER = new RegExp(String.raw`#(\d{15})#(?:(?!${LABEL}|${ANY_NAME}|${RMC_NAME})[^])*`, "g");
/** Cell ids and checksums have letters too, but are no words. */
const HEXADECIMAL = /^[\dA-F]*$/i;

/** The extras in fields whose place gives them no meaning, so that any of them may be an alarm or the battery. */
export function extrasInFields(fields: string, imei: string): Extras {
  const telemetry: Telemetry = {};
  const meanings: Meaning[] = [];
  if (!/[A-Za-z%]/.test(fields)) return { telemetry, lowSignal: false, meanings };
  let rest = withoutOthersWords(fields, imei);

  const millivolts = STATUS_AND_MILLIVOLTS.exec(rest);
  if (millivolts) {
    telemetry.batteryVolts = Number(millivolts[2]) / 1000;
    meanings.push(withoutUnknownWord(meaningOf(millivolts[1] ?? "", "status")));
    rest = rest.replace(STATUS_AND_MILLIVOLTS, ",");
  }
  const percent = PERCENT.exec(rest);
  if (percent) {
    telemetry.batteryPercent = Number(percent[1]);
    rest = rest.replace(PERCENT, ",");
  }
  const words = rest.split(SEPARATOR).map((field) => field.trim()).filter((field) => !HEXADECIMAL.test(field));
  for (const word of words) meanings.push(meaningOf(word, "anywhere"));
  // A field that is just `L` is TK's mark for a low signal.
  return { telemetry, lowSignal: words.includes("L"), meanings };
}

/** Leaves out what cannot be this boat's alarm: an id that an owner chose, and the status of another boat. */
function withoutOthersWords(fields: string, imei: string): string {
  return fields
    .replace(MEGASTEK_ID, ",")
    .replace(BROKEN_TLT_HEADER, (header, itsImei) => itsImei === imei ? header : ",")
    .replace(SENTENCE_OR_LABEL, ",");
}

/** The alarms among the meanings, each once. */
export function alarmsIn({ meanings }: Extras): AlarmName[] {
  const alarms: AlarmName[] = [];
  for (const { alarm } of meanings) {
    if (alarm && !alarms.includes(alarm)) alarms.push(alarm);
  }
  return alarms;
}

/** Adds the extras to the fix. Returns that fix, and then its alarms. */
export function withExtras(imei: string, fix: Position | NoFix | Reject, extras: Extras): Report[] {
  let word: string | undefined;
  let ignition: boolean | undefined;
  for (const meaning of extras.meanings) {
    word ??= meaning.word;
    ignition ??= meaning.ignition;
  }
  if (fix.type === "position") {
    if (extras.lowSignal) fix.flags.push("low-signal");
    Object.assign(fix, extras.telemetry);
    if (ignition !== undefined) fix.ignition = ignition;
  }
  if (word !== undefined) fix.word = word;
  const reports: Report[] = [fix];
  for (const alarm of alarmsIn(extras)) reports.push(raiseAlarm(imei, alarm, fix));
  return reports;
}

/** The report of an alarm that came in the same message as `fix`. */
export function raiseAlarm(imei: string, alarm: AlarmName, fix: Report): Report {
  noteAlarmOfMessage(fix, alarm);
  return alarmAt(imei, alarm, fix);
}

/**
 * The `;SOS,` in `…*58;SOS,` just before a known message. No known format has an alarm in front, but the `;` seems to end
 * the message before. So the word could be either boat's. Gives "" if the text does not end so.
 */
export function strayAlarmAtEnd(text: string): string {
  const end = text.endsWith(",") ? /(?:[;|&#\t\0]|\\[rn])[^;|&#\t\0\\]*$/.exec(text)?.[0] ?? "" : "";
  const hasSentenceOrLabel = /RMC,|:\d{8}/.test(end);
  return !hasSentenceOrLabel && holdsAlarm(end) ? end : "";
}

export function holdsAlarm(text: string): boolean {
  return alarmsIn(extrasInFields(text, "")).length > 0;
}
