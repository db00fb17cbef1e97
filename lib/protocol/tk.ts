// Messages with "imei:" after the sentence: head, sentence, signal and word, label, tail.
//
// TK's short form, with no terminator; "106" is a length and two binary CRC bytes follow it:
//   1212211750,+393405175093,GPRMC,165051.478,A,4526.1832,N,01220.2592,E,0.37,60.14,211212,,,A*57,L,imei:357713007913657,106
// TK's long form, ending <LF><CR>:
//   250614121500,+390410000000,GPRMC,…*58,F,help me!, imei:350000000000014,07,1.5,F:4.11V,1,146,30125,222,10,4E44,3DA6
// Megastek, whose id after STX or LOGSTX is the owner's to set, and may look like an IMEI:
//   STX,350000000000022,$GPRMC,…*58,F,Help,imei:350000000000014,07,1.5,Battery=82%,,1,222,10,4E44,3DA6;7E<CR><LF>

import type { Context, Ending, Format, Message, Piece } from "./format.ts";
import {
  endsAsTk,
  type Extras,
  type Label,
  looseExtras,
  type Marks,
  marksOf,
  readLabelled,
  SIGNAL,
  withExtras,
} from "./label.ts";
import { reject } from "./reject.ts";
import type { Report } from "./report.ts";
import { TAIL_STOP, telemetryOf, trailerOf } from "./tk-tail.ts";
import { meaningOf } from "./words.ts";

/** Local time and phone number. Neither is used. */
const TK_HEAD = /\d{0,14},[^,\r\n]{0,32},$/;
const DATED_HEAD = /\d{10},[^,\r\n]{0,32},$/;
const MEGASTEK_HEAD = /(?:LOG)?STX,[^,\r\n]{0,32},$/;
/** The specification's example has a line break before the signal. */
const LINE_BREAK_GAP = /^\s{0,4},(?:\s{0,8}[FL],(?:[^,\r\n]{0,64},)?|,)?\s{0,8}$/;
const AWAITING_IMEI =
  /(?:(?<!\$)[A-Z]{2}RMC,[^*]*\*\w\w\s{0,4}|\*\w\w\s{0,4},(?:\s{0,8}[FL],(?:[\w !-]{0,30},)?)?\s{0,6})$/;
/** A signal after an empty sentence, or after a second checksum, is the next message's. */
const ANOTHER_MESSAGE = /,,L,[^,]*, $|\*\w\w,[FL],/;
/** After these the IMEI was cut, and its last digits are the front of a TK date or a centre's IMEI. */
const RUNS_ON = /^,(?:\+|,G| ?\$|\d{7})/;

/** What stands before the label. */
interface Front {
  start: number;
  /** Empty when the tracker sent none, undefined when it is beyond recognition. */
  sentence: string | undefined;
  /** Before the sentence, in a layout that we do not know. */
  looseHead: string;
  /** Between sentence and label. */
  gap: string;
  /** The layout is TK's own, so that its tail is known and it has no terminator. */
  isTk: boolean;
}

export const tk: Format = { stop: TAIL_STOP, match, continues: (line) => AWAITING_IMEI.test(line) };

function match({ text, ending }: Piece): Message | undefined {
  const marks = marksOf(text);
  const label = marks?.labels.at(-1);
  if (!marks || !label || marks.sentences.some((start) => start > label.start)) return;
  const before = text.slice(0, label.start);
  const tail = text.slice(label.end);
  const front = frontWithSentence(before, marks) ?? frontWithoutSentence(before, ending);
  if (!front || !imeiIsWhole(label, tail, front, ending)) return;
  if (ending === "quiet" && mayOpenTheNext(label, before, marks)) return;
  if (ending === "stop" && !(TAIL_STOP.test(text.slice(label.start)) && (front.isTk || tail.endsWith("%")))) return;
  const whole = text.slice(front.start);
  return {
    start: front.start,
    read: (context) => withExtras(label.imei, readFix(label.imei, front, whole, context), extrasOf(front, tail)),
    trailer: ending === "stop" ? trailerOf(tail, whole) : undefined,
  };
}

/** Where messages begin with their label, another one after the sentence is the next message's. */
function mayOpenTheNext({ imei }: Label, before: string, { labels, sentences }: Marks): boolean {
  return labels[0].start < sentences[0] && labels.at(-2)!.imei !== imei && !SIGNAL.test(before);
}

function frontWithSentence(before: string, { sentences, labels }: Marks): Front | undefined {
  const at = sentences.at(-1);
  if (at === undefined || labels.slice(0, -1).some(({ start }) => start > at)) return;
  const rest = before.slice(at);
  const [sentence] = /^[^*]*\*\w{0,2}/.exec(rest) ?? [rest.replace(SIGNAL, "").replace(/[,;|& ]{1,3}$/, "")];
  const gap = rest.slice(sentence.length);
  if (/[\r\n]/.test(sentence) || ANOTHER_MESSAGE.test(gap)) return;
  if (/[\r\n]/.test(gap) && !LINE_BREAK_GAP.test(gap)) return;
  const head = before.slice(0, at);
  const isTk = !sentence.startsWith("$") || (DATED_HEAD.test(head) && SIGNAL.test(gap));
  // A head may be anything. Only after another message must it be known, to tell where that one ends.
  const isAlone = sentences.length === 1 && labels.length === 1 && !/[\r\n]|#\d{8,20}#/.test(head);
  const start = isAlone ? 0 : (isTk ? TK_HEAD : MEGASTEK_HEAD).exec(head)?.index ?? at;
  const looseHead = isTk || MEGASTEK_HEAD.test(head) ? "" : head.slice(start);
  return { start, looseHead, sentence, gap, isTk };
}

/** With no fix, some units leave the sentence's field empty: `,+390410000000,,L,, imei:…`. */
function frontWithoutSentence(before: string, ending: Ending): Front | undefined {
  const signal = SIGNAL.exec(before);
  const sentenceMayFollow = (ending === "stop" || ending === "quiet") && !endsAsTk(before);
  if (!signal || sentenceMayFollow) return;
  const head = /(?:\d{0,14},)?[^,\r\n]{0,32},$/.exec(before.slice(0, signal.index));
  return { start: head?.index ?? 0, looseHead: "", sentence: head ? "" : undefined, gap: signal[0], isTk: true };
}

/** With no separator after it, the IMEI may have lost its last digits. Only the usual length shows that it has not. */
function imeiIsWhole({ imei }: Label, tail: string, { sentence }: Front, ending: Ending): boolean {
  if (/[\r\n]/.test(tail)) return false;
  const hasNoTerminator = !sentence?.startsWith("$");
  if (hasNoTerminator) {
    return tail === "" ? ending === "line" && imei.length === 15 : /^[,;| ]/.test(tail) && !RUNS_ON.test(tail);
  }
  return imei.length === 15 || (/^[,;|& \t]/.test(tail) && !/^,(?:\+|,G)/.test(tail));
}

function readFix(imei: string, { sentence }: Front, whole: string, context: Context): Report {
  if (sentence === "") return { type: "no-fix", imei };
  if (sentence !== undefined) return readLabelled(imei, sentence, false, context);
  const message = "This TK message holds no readable RMC sentence. If this repeats, check the tracker's firmware.";
  return reject("unrecognised", message, whole, imei);
}

function extrasOf({ looseHead, gap, isTk }: Front, tail: string): Extras {
  const signal = SIGNAL.exec(gap);
  const telemetry = signal || isTk ? telemetryOf(tail) : undefined;
  // A short form's tail is binary.
  const looseTail = telemetry || (isTk && /^,\d/.test(tail)) ? "" : tail;
  const loose = looseExtras(looseHead, `${gap.slice(0, signal?.index)},${looseTail}`);
  return {
    telemetry: telemetry ?? loose.telemetry,
    lowSignal: signal ? signal[1] === "L" : loose.lowSignal,
    meanings: [meaningOf(signal?.[2] ?? ""), ...loose.meanings],
  };
}
