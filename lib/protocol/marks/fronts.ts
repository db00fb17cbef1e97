// Recognises a sentence's front: the text that its format writes directly before it.
//
//   350000000000014,$GPRMC,…             a centre's number
//   2506141215,+390410000000,GPRMC,…     TK's date and phone number
//   STX,Caigo2,$GPRMC,…                  Megastek's id
//   #4e443da6$GPRMC,…                    a TLT record's cell
//
// A phone number and a Megastek id can both look like an IMEI, so they are ruled out before a number is believed.

import { IMEI, USUAL_IMEI_LENGTH } from "../../base/imei.ts";
import { RECORD_FRONT } from "../tlt.ts";
import { type Front, isTlt, type Scan } from "./mark.ts";

export interface FoundFront {
  kind: Front;
  length: number;
  /** Only a centre's number gives one. */
  imei?: string;
}

/** Only so many characters before a sentence are searched, since the patterns are slow on long text. */
const MAX_FRONT_LENGTH = 96;

const NUMBER = new RegExp(String.raw`(?<!\d)(${IMEI})[ \t]*,[ \t]*$`);
/** A sentence with no `$` is TK's for certain, so its date may be damaged. With a `$`, the date must be whole. */
const TK_FRONT = /\d{0,14},[^,\r\n]{0,32},$/;
const TK_FRONT_WITH_DATE = /(?<!\d)\d{10,12},[^,\r\n]{0,32},$/;
const DATE_AND_PHONE = /(?<!\d)\d{10,12},\+?\d+,$/;
const MEGASTEK_FRONT = /(?:LOG)?STX,(?:(?!STX,)[^\r\n]){0,64}(?<=,)$/;
/** The start of a line, and then only the end of a TLT frame, a byte-order mark or blanks. */
const LINE_START = /(?:^|[\r\n])(?:##)?(?:\xef\xbb\xbf)?[ \t\0]*$/;

/** The front of the sentence that begins at `start`, if it has one. */
export function frontOf(start: number, scan: Scan): FoundFront | undefined {
  const gap = scan.text.slice(scan.marks.at(-1)?.freeFrom ?? 0, start);
  const near = gap.slice(-MAX_FRONT_LENGTH);
  if (scan.text[start] !== "$") return matchFront("tk", TK_FRONT, near);
  if (isInFrame(scan) && RECORD_FRONT.test(gap)) return { kind: "record", length: gap.length };

  const number = NUMBER.exec(near);
  // With nothing at all before it, the number can be neither an id nor a phone number.
  if (number?.index === 0) return numberFront(number, gap, scan);
  const megastek = matchFront("megastek", MEGASTEK_FRONT, near);
  if (megastek) return megastek;
  if (number && !DATE_AND_PHONE.test(near)) return numberFront(number, gap, scan);
  return matchFront("tk", TK_FRONT_WITH_DATE, near);
}

function matchFront(kind: Front, pattern: RegExp, text: string): FoundFront | undefined {
  const found = pattern.exec(text);
  return found ? { kind, length: found[0].length } : undefined;
}

function isInFrame({ marks, startsInFrame }: Scan): boolean {
  const previous = marks.at(-1);
  return previous === undefined || previous.kind === "reported" ? startsInFrame : isTlt(previous);
}

function numberFront([front, digits]: RegExpExecArray, gap: string, scan: Scan): FoundFront | undefined {
  const lead = gap.slice(0, -front.length);
  if (!hasAllItsDigits(digits, lead, scan)) return;
  return { kind: "number", length: front.length, imei: isPartOfWord(lead, scan) ? undefined : digits };
}

/**
 * A number may have lost digits, or gained some from the text before it. `lead` is that text, back to the last mark.
 */
function hasAllItsDigits(digits: string, lead: string, { marks, startsLine, lastImei }: Scan): boolean {
  if (digits.length === USUAL_IMEI_LENGTH) return true;
  if (digits.length === lastImei.length && !/\w$/.test(lead)) return true;
  // Any other length is believed only where a message must begin.
  if (lead !== "") return LINE_START.test(lead);
  const previous = marks.at(-1);
  return previous ? previous.tkMessage !== undefined && previous.isWhole : startsLine;
}

/**
 * In `imei:<A>,id<B>,$GPRMC,…` the number B may be part of a field of A's message. A's message may also have been cut
 * after "id", with B's line straight after it. So B is not taken as an IMEI.
 */
function isPartOfWord(lead: string, { marks }: Scan): boolean {
  const followsLoneLabel = marks.length === 1 && marks[0].kind === "label" && marks[0].tkMessage === undefined;
  // Letters after TK's length, as in `,106ab`, are its CRC and no word.
  return followsLoneLabel && /^\W.*[A-Za-z]$/.test(lead) && !/^,[01]\d\d/.test(lead);
}
