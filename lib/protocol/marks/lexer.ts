// Finds the marks in a run of text, in one pass from left to right. A mark is a sentence, a label (`imei:` and its
// digits) or a TLT header. For example, this run has three:
//
//   350000000000014,$GPRMC,…*58;imei:350000000000022,$GPRMC,…*59
//
// They are an RMC sentence with a number in front, a label, and an RMC sentence with nothing in front. The lexer says
// what each mark is. It never says which marks make a message together: `grouping/` does that.

import { IMEI } from "../../base/imei.ts";
import { COBAN_FIELDS } from "../rubbish.ts";
import { endOfTkTail } from "../tk-tail.ts";
import { HEADER } from "../tlt.ts";
import { frontOf } from "./fronts.ts";
import { labelAt, overrulesNumber } from "./labels.ts";
import { type Mark, newMark, type RunEnd, type Scan } from "./mark.ts";

/** What the connection sent before this run. */
export interface Before {
  /** The message that was reported last, if the run may begin with more of it. */
  reported: { imei: string; tkMessage: string | undefined; isTlt: boolean } | undefined;
  startsLine: boolean;
  startsInFrame: boolean;
  /** The IMEI of the last message, on any line, or "". */
  lastImei: string;
}

/** `$GPRMC,` or `$GPGGA,`. TK leaves out the `$` of its RMC. */
const NAME = String.raw`(?:\$?[A-Z]{2}RMC,|\$[A-Z]{4,6},)`;
/** A character among a sentence's fields that does not begin another mark. */
const FIELD_CHARACTER = String.raw`(?:(?!RMC,|imei:|IMEI:|#${IMEI}#)[^$*\r\n])`;
/** A sentence that was cut just after its `*` must not take its checksum from the next message. */
const CHECKSUM_CHARACTER = String.raw`(?:(?!imei|IMEI|[A-Z]{2}RMC|STX)\w)`;
const SENTENCE_WITH_STAR = String.raw`${NAME}${FIELD_CHARACTER}*\*${CHECKSUM_CHARACTER}{0,2}`;

const NMEA_LETTER = String.raw`[A-Z](?![A-Za-z])`;
const NMEA_NUMBER = String.raw`(?<![\d.])-?(?:\d{1,6}(?:\.\d{0,7})?|\.\d+)(?!\d)`;
/** With no `*`, a sentence lasts as long as its fields look like NMEA's. It ends before TK's signal, `,F,` or `,L,`. */
const SENTENCE_WITHOUT_STAR = String.raw`${NAME}(?:(?!,[FL],)(?:,|${NMEA_LETTER}|${NMEA_NUMBER}))*`;
/** A sentence that was cut inside its name: `$GPR`. */
const START_OF_NAME = String.raw`\$(?:G[A-Z]{0,4})?(?![A-Z$])`;
/** A sentence that has lost all but its last field: `,A*58`. */
const END_OF_SENTENCE = String.raw`,[A-Z]?\*[\dA-F]{2}`;

/** Coban trackers write `imei:` too, in a protocol that has no sentence. */
const LABEL_WORD = String.raw`[Ii][Mm][Ee][Ii] ?: ?(?!${IMEI}${COBAN_FIELDS})`;
/** Thirty digits before `,$` are two IMEIs: the label's, and that of a centre's line straight after it. */
const LABEL_DIGITS = String.raw`\d{15}(?=\d{15},\$)|\d*`;

/** Its groups are a sentence with a `*`, a sentence without one, a label's digits, and the IMEI within HEADER. */
const MARK = new RegExp(
  [
    `(${SENTENCE_WITH_STAR})`,
    `(${SENTENCE_WITHOUT_STAR}|${START_OF_NAME})`,
    `${LABEL_WORD}(${LABEL_DIGITS})`,
    HEADER,
    END_OF_SENTENCE,
  ].join("|"),
  "g",
);

export function findMarks(text: string, runEnd: RunEnd, before: Before): Mark[] {
  const { reported, startsLine, startsInFrame, lastImei } = before;
  const marks = reported ? [markOfReported(text, reported)] : [];
  const scan: Scan = { text, runEnd, startsLine, startsInFrame, marks, lastImei };
  for (;;) {
    const previous = marks.at(-1);
    // The search goes on after the last mark, and after the TK tail that belongs to that mark.
    MARK.lastIndex = previous?.freeFrom ?? 0;
    const found = MARK.exec(text);
    if (!found) return marks;
    const mark = markOf(found, scan);
    // A cut label that begins another IMEI shows that the number before the sentence was only an id, and no IMEI.
    if (previous && overrulesNumber(text, previous, mark)) previous.imei = undefined;
    marks.push(mark);
    scan.lastImei = mark.imei ?? scan.lastImei;
  }
}

/** A TK message is reported up to its label, so the next run begins with its tail. That tail holds no marks. */
function markOfReported(text: string, { imei, tkMessage, isTlt }: NonNullable<Before["reported"]>): Mark {
  const mark = newMark("reported", 0, 0);
  mark.imei = imei;
  // This front makes the mark count as a TLT record, which takes no label.
  if (isTlt) mark.front = "record";
  if (tkMessage === undefined) return mark;
  const tail = endOfTkTail(text, 0, tkMessage);
  mark.tkMessage = tkMessage;
  mark.freeFrom = tail.end;
  // For a label, "whole" means that its tail has surely ended. For a sentence it means that it has its checksum.
  mark.isWhole = tail.isCertain;
  return mark;
}

function markOf(found: RegExpExecArray, scan: Scan): Mark {
  const [matched, withStar, withoutStar, labelDigits, headerImei] = found;
  const start = found.index;
  const end = start + matched.length;
  if (withStar || withoutStar) return sentenceAt(start, matched, scan);
  if (labelDigits !== undefined) return labelAt(start, end, labelDigits, scan);
  // Only END_OF_SENTENCE has no group. Such a remnant is of no use, like any sentence that is not an RMC.
  if (!headerImei) return newMark("other", start, end);
  const header = newMark("header", start, end);
  header.imei = headerImei;
  return header;
}

function sentenceAt(start: number, sentence: string, scan: Scan): Mark {
  // A sentence that was cut inside its name is taken for an RMC, as nearly all sentences are.
  const isRmc = !sentence.includes(",") || /^\$?[A-Z]{2}RMC,/.test(sentence);
  const mark = newMark(isRmc ? "rmc" : "other", start, start + sentence.length);
  mark.isWhole = sentence.at(-3) === "*";
  const front = frontOf(start, scan);
  if (!front) return mark;
  mark.front = front.kind;
  mark.frontStart = start - front.length;
  // After a cut sentence, 15 digits can be the next line's IMEI. More than that show that bytes were lost hereabouts,
  // so the IMEI in front of this sentence is not trusted either.
  const runsIntoDigits = !sentence.includes("*") && /^\d{16}/.test(scan.text.slice(mark.end, mark.end + 16));
  if (!runsIntoDigits) mark.imei = front.imei;
  return mark;
}
