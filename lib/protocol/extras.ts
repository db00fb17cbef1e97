// A message's extras are what it says beside its sentence: battery, signal, a status, a call for help.

import { alarmAt, type AlarmName, noteAlarmOfMessage, type Report, type Telemetry } from "./report.ts";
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
const SEPARATOR = /[,;|&#\t\0]|\\[rn]/;
/** Cell ids and checksums have letters too, but are no words. */
const HEXADECIMAL = /^[\dA-F]*$/i;

/** The extras in text of no known layout, where any field may be an alarm or the battery. */
export function looseExtras(head: string, text: string): Extras {
  const telemetry: Telemetry = {};
  const meanings: Meaning[] = [];
  let rest = `${head},${text}`;
  if (!/[A-Za-z%]/.test(rest)) return { telemetry, lowSignal: false, meanings };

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
  const fields = rest.split(SEPARATOR).map((field) => field.trim());
  for (const field of fields) {
    if (!HEXADECIMAL.test(field)) meanings.push(meaningOf(field, "anywhere"));
  }
  return { telemetry, lowSignal: fields.includes("L"), meanings };
}

/** Adds the extras to the fix. Returns that fix, and then each of its alarms once. */
export function withExtras(imei: string, fix: Report, { telemetry, lowSignal, meanings }: Extras): Report[] {
  let word: string | undefined;
  let ignition: boolean | undefined;
  const alarms: AlarmName[] = [];
  for (const meaning of meanings) {
    word ??= meaning.word;
    ignition ??= meaning.ignition;
    if (meaning.alarm && !alarms.includes(meaning.alarm)) alarms.push(meaning.alarm);
  }
  if (fix.type === "position") {
    if (lowSignal) fix.flags.push("low-signal");
    Object.assign(fix, telemetry);
    if (ignition !== undefined) fix.ignition = ignition;
  }
  if (word !== undefined && fix.type !== "alarm") fix.word = word;
  const reports = [fix];
  for (const alarm of alarms) {
    noteAlarmOfMessage(fix, alarm);
    reports.push(alarmAt(imei, alarm, fix));
  }
  return reports;
}
