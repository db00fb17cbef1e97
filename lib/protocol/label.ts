// The specification's rule: a message is an RMC sentence and an IMEI after "imei:", wherever each stands.
// This finds the two, and `tk.ts` and `sanav.ts` read a message by which comes first.

import { readSentence } from "./nmea.ts";
import type { Context } from "./format.ts";
import { alarmAt, type Position, type Report, type Telemetry } from "./report.ts";
import { type Meaning, meaningOf } from "./words.ts";

/** Coban writes `imei:<n>,tracker,<date>,<phone>,F,` and `imei:<n>,A;`, in a protocol that has no sentence. */
export const COBAN_FIELDS = String.raw`,(?:A;|[A-Za-z][\w !:.%-]{0,30},(?:\d{10}|\d{12})?,[+\d]*,[FL],)`;
const LABEL = new RegExp(String.raw`imei ?: ?(\d{8,20})(?!\d|${COBAN_FIELDS})`, "gi");
const RMC = /\$?[A-Z]{2}RMC,/g;
const OTHER_SENTENCE = /\$[A-Z]{5},|G[PNL][A-Z]{3},(?=\d)/g;
const WHOLE_SENTENCE = /\$[A-Z]{5},[^*$]*\*\w\w/g;
/** A short TK message's length and CRC, and then the next message's head: a centre's IMEI, or a date and a phone. */
const TK_END_AND_HEAD = /^,[01]\d\d[^]{0,2}(?:\d{15}|\d{10,12},\+?\d{0,20}),$/;
const VALUE = /^[a-z _-]+\d?[=:]\s*([-+]?\d+(?:\.\d+)?|off|no|false)$/i;

/** TK's `F` or `L` for a full or low signal, and perhaps a word, up to the label. */
export const SIGNAL = /(?:\r?\n)?,\s{0,8}([FL])(?:,([^,\r\n]{0,64}))?,\s{0,8}$/;

export interface Label {
  imei: string;
  start: number;
  end: number;
}

export interface Marks {
  labels: Label[];
  /** Where each RMC sentence starts; if there is none, each of another kind. */
  sentences: number[];
}

/** Nothing if the text has no label. */
export function marksOf(text: string): Marks | undefined {
  if (!text.includes(":")) return;
  const labels = [...text.matchAll(LABEL)].map(({ 0: all, 1: imei, index }) => ({
    imei,
    start: index,
    end: index + all.length,
  }));
  if (labels.length === 0) return;
  const startsOf = (pattern: RegExp): number[] => [...text.matchAll(pattern)].map(({ index }) => index);
  const rmc = startsOf(RMC);
  return { labels, sentences: rmc.length > 0 ? rmc : startsOf(OTHER_SENTENCE) };
}

/** The label that stands before the last sentence on its line, unless it closes the message before. */
export function leadingLabel(text: string, marks: Marks): Label | undefined {
  const { labels, sentences } = marks;
  const [sentence = -1, earlier = -1] = sentences.slice(-2).reverse();
  const label = labels.findLast(({ start }) => start > earlier && start < sentence);
  const gap = label && text.slice(label.end, sentence);
  if (!label || /[\r\n]/.test(gap!)) return;
  if (/\*\w\w|RMC,/.test(text.slice(0, label.start)) && label.imei.length !== 15) return;
  if (TK_END_AND_HEAD.test(gap!) || (/(?<!\d)\d{15},$/.test(gap!) && followsBareSentence(text, marks))) return;
  return endsAsTk(text.slice(0, label.start)) && /\d/.test(gap!) ? undefined : label;
}

/** Whether the first label comes after a whole sentence on its line that has no other IMEI, and so may close it. */
export function followsBareSentence(text: string, { labels: [{ start }], sentences: [first] }: Marks): boolean {
  return first < start && /^[^\r\n]*\*\w\w[^\r\n]*$/.test(text.slice(first, start)) && !opensAsCentre(text, first);
}

function opensAsCentre(text: string, sentence: number): boolean {
  return /^\d{8,20},$/.test(text.slice(0, sentence));
}

/** Whether a label after this text would close a TK message: there is a signal, after a checksum or no sentence. */
export function endsAsTk(text: string): boolean {
  const signal = SIGNAL.exec(text);
  return signal !== null && /\*\w\w\s*$|,$/.test(text.slice(0, signal.index));
}

/** Where the first of several messages ends that came with no line end between them. */
export function endOfFirst(text: string): number | undefined {
  const marks = marksOf(text);
  if (!marks || marks.sentences.length < 3) return;
  const { labels, sentences: [first, second] } = marks;
  const between = labels.find(({ start }) => start > first && start < second);
  const hasOwnImei = labels[0].start < first || opensAsCentre(text, first);
  return hasOwnImei && between ? between.start : second;
}

/** What a message says beside its sentence. */
export interface Extras {
  telemetry: Telemetry;
  lowSignal: boolean;
  meanings: Meaning[];
}

/** For text in no layout that we know: any field may be a word or the battery. */
export function looseExtras(head: string, text: string): Extras {
  const telemetry: Telemetry = {};
  const fields = text.replace(WHOLE_SENTENCE, ",").replace(LABEL, ",")
    .replace(/-?(?<!\d)(\d{3,5})mv/i, (_, millivolts) => (telemetry.batteryVolts = millivolts / 1000, ","))
    .replace(/(?:Battery=)?(?<![\d.])(100|\d\d?)%/i, (_, percent) => (telemetry.batteryPercent = Number(percent), ","))
    .split(/[,;|&#\t]/).map((field) => field.replace(/^[^A-Za-z\d]+/, "").trim());
  // Cell ids in hexadecimal, names of values and long numbers are no words.
  const isWord = (field: string): boolean => /[a-z]{3}/i.test(field) && !/^[\dA-F]+$|=|\d{7}|^\W*imei/i.test(field);
  const meanings = fields.flatMap((field) => {
    const meaning = meaningOf(field);
    // "speed=3.2" and "SOS:0" come with every fix. Only a switch that is on is an alarm.
    const value = VALUE.exec(field)?.[1];
    const isOn = meaning.alarm === "sos" ? Number(value) > 0 : value === "1" && meaning.alarm !== "overspeed";
    if (meaning.alarm && value !== undefined) return isOn ? [meaning] : [];
    return isWord(field) || (meaning.alarm && !/^[\dA-F]+$/i.test(field)) ? [meaning] : [];
  });
  // A head holds names, like that of a boat called Speed. Only an SOS is worth that risk.
  if (meaningOf(head).alarm === "sos") meanings.push({ alarm: "sos" });
  return { telemetry, lowSignal: fields.includes("L"), meanings };
}

/** `sentence` may lack its `$`. */
export function readLabelled(imei: string, sentence: string, cut: boolean, context: Context): Report {
  return readSentence({ nmea: sentence.trimEnd().replace(/^\$?/, "$"), imei, format: "tk", cut }, context);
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
  return [fix, ...[...alarms].map((alarm) => alarmAt(imei, alarm, fix))];
}
