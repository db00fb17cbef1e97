// Finds the marks in a run of text, once, from left to right: sentences, labelled IMEIs and TLT headers. It says
// what each is and what is written directly in front of it, and never which belong together.

import { IMEI, isImei } from "../base/imei.ts";
import { COBAN_FIELDS } from "./rubbish.ts";
import { hasTkTail, pastTkTail, SIGNAL } from "./tk-tail.ts";
import { HEADER, RECORD_FRONT } from "./tlt.ts";

/**
 * Why the text ends where it does. After `line` and `cut` nothing more of it will come. At a `stop` a message could
 * be complete, at `quiet` the sender has paused, and at `full` no more can be held.
 */
export type End = "line" | "cut" | "stop" | "quiet" | "full";

export interface Mark {
  /** `other` is any sentence but RMC, or what is left of one. `told` stands for the message reported last. */
  kind: "rmc" | "other" | "label" | "header" | "told";
  /** Its own text is `at` to `end`. Its front begins at `start`, and a TK tail after it lasts until `free`. */
  start: number;
  at: number;
  end: number;
  free: number;
  /** What it has in front: a centre's bare IMEI, a date and phone, `STX` and an id, or a TLT cell. */
  front: "number" | "tk" | "megastek" | "record" | undefined;
  /** Only if it can be believed whole. */
  imei: string | undefined;
  /** A sentence has its checksum, or a TK tail its last byte. */
  isWhole: boolean;
  /** On a label that closes a message in TK's or Megastek's own layout: that message, up to here. */
  closes: string | undefined;
}

/** What came before the text. */
export interface Before {
  told: Mark | undefined;
  isLineStart: boolean;
  isInFrame: boolean;
  /** Of the last message, on any line. */
  imei: string | undefined;
}

/** The length of a true IMEI. Digits of another length may have lost or gained some, unless their bounds are plain. */
const USUAL = 15;

const NAME = String.raw`\$?[A-Z]{2}RMC,|\$[A-Z]{4,6},`;
const ANOTHER = String.raw`RMC,|imei:|IMEI:|#${IMEI}#`;
const WHOLE = String.raw`(?:${NAME})(?:(?!${ANOTHER})[^$*\r\n])*\*(?:(?!imei|IMEI|[A-Z]{2}RMC|STX)\w){0,2}`;
/** With no checksum, a sentence lasts as long as its fields look like NMEA's. A TK signal does not. */
const BROKEN = String
  .raw`(?:${NAME})(?:(?!,[FL],)(?:,|[A-Z](?![A-Za-z])|(?<![\d.])-?(?:\d{1,6}(?:\.\d{0,7})?|\.\d+)(?!\d)))*`;
const STUMP = String.raw`\$(?:G[A-Z]{0,4})?(?![A-Z$])`;
const LABEL = String.raw`[Ii][Mm][Ee][Ii] ?: ?(?!${IMEI}${COBAN_FIELDS})`;
/** Two IMEIs meet where a message ends in its label and a centre's line follows. */
const DIGITS = String.raw`\d{15}(?=\d{15},\$)|\d*`;
const WRECK = String.raw`,[A-Z]?\*[\dA-F]{2}`;
const MARK = new RegExp(`(${WHOLE})|(${BROKEN}|${STUMP})|${LABEL}(${DIGITS})|${HEADER}|${WRECK}`, "g");

const NUMBER = new RegExp(String.raw`(?<!\d)(${IMEI})[ \t]*,[ \t]*$`);
const LINE_START = /(?:^|[\r\n])(?:##)?(?:\xef\xbb\xbf)?[ \t\0]*$/;
const TK_FRONT = /\d{0,14},[^,\r\n]{0,32},$/;
const PHONE_AFTER_DATE = /(?<!\d)\d{10,12},\+?\d+,$/;
const DATED_FRONT = /(?<!\d)\d{10,12},[^,\r\n]{0,32},$/;
/** With no fix, some TK units leave the sentence's field empty: `,+390410000000,,L,, imei:…`. */
const EMPTY_SENTENCE_FRONT = new RegExp(String.raw`(?:\d{0,14},)?[^,\r\n]{0,32},${SIGNAL.source}`);
const MEGASTEK_FRONT = /(?:LOG)?STX,(?:(?!STX,)[^\r\n]){0,64}(?<=,)$/;
/** After a label, this shows that it was cut, and that its last digits are the next TK message's date. */
const PHONE_AND_SENTENCE = /^,(?:\+?\d*,[A-Z]{2}RMC,|\+\d+,(?:,[FL],|\$[^*]*\*\w\w,[FL,]))/;

export function lex(text: string, end: End, before: Before): Mark[] {
  const marks: Mark[] = [];
  let { told: previous, imei } = before;
  if (previous) {
    [previous.free, previous.isWhole] = pastTkTail(text, 0, previous.closes);
    marks.push(previous);
  }
  for (;;) {
    const from = MARK.lastIndex = previous?.free ?? 0;
    const found = MARK.exec(text);
    if (!found) return marks;
    const { 0: all, 1: whole, 2: broken, 3: digits, 4: headerImei, index: at } = found;
    const mark = newMark(digits !== undefined ? "label" : headerImei ? "header" : "other", at, at + all.length);
    if (headerImei) mark.imei = headerImei;
    else if (digits !== undefined) describeLabel(mark, digits, text, end, previous, imei);
    else if (whole || broken) {
      if (!all.includes(",") || all.startsWith("RMC,", all[0] === "$" ? 3 : 2)) mark.kind = "rmc";
      mark.isWhole = all.at(-3) === "*";
      describeFront(mark, text.slice(from, at), text, marks, before, imei);
      // Cut, and run into a number that is no IMEI: nothing in this can be trusted.
      if (broken && /^\d{16}/.test(text.slice(mark.end, mark.end + 16))) mark.imei = undefined;
    }
    marks.push(previous = mark);
    imei = mark.imei ?? imei;
  }
}

export function newMark(kind: Mark["kind"], at: number, end: number): Mark {
  return { kind, start: at, at, end, free: end, front: undefined, imei: undefined, isWhole: false, closes: undefined };
}

export function opensSanav(text: string, { kind, end }: Mark): boolean {
  return kind === "label" && text.startsWith("rmc:", end);
}

/** `imei` is the last one seen. */
function describeFront(mark: Mark, gap: string, text: string, marks: Mark[], before: Before, imei = ""): void {
  const previous = marks.at(-1);
  const begin = (front: Mark["front"], found: RegExpExecArray | null): boolean => {
    if (found) [mark.front, mark.start] = [front, mark.at - found[0].length];
    return found !== null;
  };
  const near = gap.slice(-96);
  if (text[mark.at] !== "$") return void begin("tk", TK_FRONT.exec(near));
  const isInFrame = previous && previous.kind !== "told"
    ? previous.kind === "header" || previous.front === "record"
    : before.isInFrame;
  if (isInFrame && begin("record", RECORD_FRONT.exec(gap))) return;
  const number = NUMBER.exec(near);
  if (number?.index !== 0 && begin("megastek", MEGASTEK_FRONT.exec(near))) return;
  if (!number || (number.index > 0 && PHONE_AFTER_DATE.test(near))) return void begin("tk", DATED_FRONT.exec(near));
  const [lead, digits] = [gap.slice(0, -number[0].length), number[1]];
  const isAfterTail = previous?.closes !== undefined && previous.isWhole;
  const startsLine = LINE_START.test(lead) && (lead !== "" || (previous ? isAfterTail : before.isLineStart));
  const isAsBefore = digits.length === imei.length && !/\w$/.test(lead);
  if (digits.length !== USUAL && !startsLine && !isAsBefore) return;
  begin("number", number);
  // After a lone label, a word with these digits is a field of its message, or was cut and has a centre's line on it.
  if (
    !(marks.length === 1 && previous!.kind === "label" && /^\W.*[A-Za-z]$/.test(lead) && !previous!.closes &&
      !/^,[01]\d\d/.test(lead))
  ) mark.imei = digits;
}

function describeLabel(
  mark: Mark,
  digits: string,
  text: string,
  end: End,
  previous: Mark | undefined,
  imei = "",
): void {
  const gap = text.slice(previous?.free ?? 0, mark.at);
  const after = text.slice(mark.end, mark.end + 160);
  const sentence = previous?.kind === "rmc" || previous?.kind === "other" ? previous : undefined;
  const hasOwnFront = sentence?.front === "tk" || sentence?.front === "megastek";
  const isTk = sentence?.kind === "rmc" && (text[sentence.at] !== "$" || (hasOwnFront && SIGNAL.test(gap)));

  const isUsual = digits.length === USUAL || digits.length === imei.length;
  const isCutShort = digits.length < imei.length && imei.startsWith(digits);
  const isParted = sentence ? /^(?:rmc:|[;|& \t]|,(?!\+|G| ?\$|\d{7}))/.test(after) : after !== "";
  // TK's own IMEI always has a comma after it.
  const isBounded = after === "" && isTk
    ? isUsual && end === "line"
    : isUsual || (isParted && !isCutShort && (!isTk || /^,[\d,]/.test(after)));
  if (isImei(digits) && isBounded && !PHONE_AND_SENTENCE.test(after)) {
    mark.imei = digits;
    if (!hasTkTail(after, isTk, SIGNAL.test(gap), sentence !== undefined)) return;
    mark.closes = text.slice(sentence?.start ?? mark.at, mark.end);
    const front = (!sentence || gap.endsWith(" ")) && gap.includes(",,") && EMPTY_SENTENCE_FRONT.exec(gap.slice(-128));
    if (front) [mark.front, mark.start] = ["tk", mark.at - front[0].length];
    [mark.free, mark.isWhole] = pastTkTail(text, mark.end, mark.closes);
  } else if (
    sentence?.front === "number" && /^,(?:[^;|&\t\0]*,)? ?$/.test(gap) &&
    !sentence.imei?.startsWith(digits.slice(0, -USUAL) || digits)
  ) {
    // The message names another IMEI, which is lost. The number in front is then only an id.
    sentence.imei = undefined;
  }
}

export function isTlt({ kind, front }: Mark): boolean {
  return kind === "header" || front === "record";
}
