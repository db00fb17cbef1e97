// Judges the gap between two neighbouring marks (sentences, labels or TLT headers). The looser the gap, the more it
// looks like the end of one message and the start of the next, and the less like the inside of a message.

import { USUAL_IMEI_LENGTH } from "../../base/imei.ts";
import { hasTrackerFront, isTkSentence, isTlt, type Mark, opensSanav } from "../marks/mark.ts";

/** From tight to loose. */
export const GAP = {
  /** `,F,help me,` */
  commasOnly: 1,
  /** `rmc:` */
  sanav: 1,
  /** `;SOS;` */
  otherSeparator: 2,
  /** `,SOS;` or a space */
  mixedSeparators: 3,
  /** A mark touches a word or the other mark. */
  noSeparator: 4,
  /** `-4103mv`, which ends a Sanav message, is in the gap. */
  sanavEnd: 4,
  /** After a TK or Megastek front, the label lacks the tail that those formats write. */
  missingTkTail: 4,
  /** A label stands before a TK or Megastek front, although those formats write their label last. */
  labelBeforeTrackerFront: 5,
  lineBreak: 6,
  /** No message can span the gap. */
  impossible: Infinity,
};

/** The specification's TK example has a line break between the sentence and the signal. */
const LINE_BREAK_AND_SIGNAL = /^\s{0,4},(?:\s{0,8}[FL],(?:[^,\r\n]{0,64},)?|,)?\s{0,8}$/;
/** A short TK message's length and CRC, and then a centre's IMEI. */
const TK_END_AND_NUMBER = /^,[01]\d\d[^]{0,2}\d{15},$/;
const DATE_AND_PHONE = /\d{10},[^,]*,$/;
const OPENING_SEPARATOR = /^[^A-Za-z\d]/;
const CLOSING_SEPARATOR = /([^A-Za-z\d]) ?$/;
const OTHER_SEPARATOR = /[;|&#\t\0]/;
const BLANK = /[\s\0]/;

export function loosenessOf(text: string, left: Mark, right: Mark): number {
  if (standsAlone(left) || standsAlone(right) || left.tkMessage !== undefined) return GAP.impossible;
  const gap = text.slice(left.freeFrom, right.start);
  // A `$` is what is left of another message's sentence.
  if (gap.includes("$")) return GAP.impossible;
  if (/[\r\n]/.test(gap)) return acrossLineBreak(text, gap, right);
  if (right.kind === "label") return beforeLabel(text, gap, left, right);
  if (left.kind === "label") return afterLabel(text, gap, left, right);
  return betweenSentences(gap, left, right);
}

/** A TLT header or record is a message by itself, and a label with a broken IMEI can be part of none. */
function standsAlone(mark: Mark): boolean {
  return isTlt(mark) || (mark.kind === "label" && mark.imei === undefined);
}

function acrossLineBreak(text: string, gap: string, right: Mark): number {
  if (right.kind !== "label" || !LINE_BREAK_AND_SIGNAL.test(gap)) return GAP.impossible;
  // A label that has a sentence after it on its own line belongs to that sentence, unless it has a TK tail.
  const endsMessage = right.tkMessage !== undefined || !text.includes("RMC,", right.end);
  return endsMessage ? GAP.lineBreak : GAP.impossible;
}

function beforeLabel(text: string, gap: string, left: Mark, label: Mark): number {
  if (left.kind === "label") return GAP.impossible;
  if (left.kind === "reported" && left.imei !== label.imei) return GAP.impossible;
  // The label opens a message of its own.
  if (opensSanav(text, label) || label.front) return GAP.impossible;
  // After TK's own sentence, a label before ",$" was cut short, and its digits are those of a centre's line.
  if (isTkSentence(text, left) && text.startsWith(",$", label.end)) return GAP.impossible;
  // A centre and TK both write a separator before the label.
  const writesSeparators = left.front === "number" || isTkSentence(text, left);
  if (writesSeparators && !CLOSING_SEPARATOR.test(gap)) return GAP.impossible;
  if (hasTrackerFront(left) && label.tkMessage === undefined) return GAP.missingTkTail;
  return bySeparators(gap);
}

function afterLabel(text: string, gap: string, label: Mark, sentence: Mark): number {
  if (isTkSentence(text, sentence) && DATE_AND_PHONE.test(gap)) return GAP.impossible;
  if (sentence.front === "number" && opensCentreLine(gap, label, sentence)) return GAP.impossible;
  if (hasTrackerFront(sentence)) return GAP.labelBeforeTrackerFront;
  if (gap === "rmc:") return GAP.sanav;
  return bySeparators(gap);
}

/** In `imei:<A>,<B>,$GPRMC,…` the number B is usually just a field of A's message. These are the exceptions. */
function opensCentreLine(gap: string, label: Mark, sentence: Mark): boolean {
  if (sentence.imei === undefined || !OPENING_SEPARATOR.test(gap) || TK_END_AND_NUMBER.test(gap)) return true;
  // The label looks cut short, and the number does not.
  return label.imei!.length !== USUAL_IMEI_LENGTH && sentence.imei.length === USUAL_IMEI_LENGTH;
}

/** A router may send whole sentences of other kinds in one message with its RMC. */
function betweenSentences(gap: string, left: Mark, right: Mark): number {
  if (right.front || isRemnant(left) || isRemnant(right)) return GAP.impossible;
  if (right.kind === "rmc" && left.kind !== "other") return GAP.impossible;
  return bySeparators(gap);
}

function isRemnant({ kind, isWhole }: Mark): boolean {
  return kind === "other" && !isWhole;
}

function bySeparators(gap: string): number {
  const opening = OPENING_SEPARATOR.exec(gap)?.[0];
  const closing = CLOSING_SEPARATOR.exec(gap)?.[1];
  if (!opening || !closing) return GAP.noSeparator;
  if (/\dmv/i.test(gap)) return GAP.sanavEnd;
  if (opening !== closing || BLANK.test(closing)) return GAP.mixedSeparators;
  // ",F,help me," is how TK parts the fields of one message.
  if (opening === "," && !OTHER_SEPARATOR.test(gap)) return GAP.commasOnly;
  return GAP.otherSeparator;
}
