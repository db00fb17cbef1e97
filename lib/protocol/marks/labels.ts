// A label is `imei:` and the digits after it. No checksum covers those digits, so this file decides from the text
// around them whether they are a whole IMEI. It also notices when the label ends a TK or Megastek message:
//
//   GPRMC,…*58,F,imei:350000000000014,106<CRC>
//             └┬┘                    └── tail ─┘
//            signal

import { isImei, USUAL_IMEI_LENGTH } from "../../base/imei.ts";
import { endOfTkTail, hasBatteryInTail, SIGNAL } from "../tk-tail.ts";
import { hasTrackerFront, isSentence, isTkSentence, type Mark, newMark, type Scan } from "./mark.ts";

/** The text on both sides of a label. */
interface Surroundings {
  /** The mark before the label, if that is a sentence. */
  sentence: Mark | undefined;
  /** The text between the mark before and the label. */
  gap: string;
  after: string;
  /** Whether the text before the label is laid out as TK or Megastek write it. */
  isTk: boolean;
}

/** Enough to hold the front and the sentence of a next message. */
const LOOK_AHEAD = 160;
/** Enough to hold a front, a signal and a status. */
const LOOK_BACK = 128;

/** After a label, this shows that the label was cut, and that its last digits are the date of the next TK message. */
const PHONE_AND_SENTENCE = /^,(?:\+?\d*,[A-Z]{2}RMC,|\+\d+,(?:,[FL],|\$[^*]*\*\w\w,[FL,]))/;
/** A separator, but not a comma that leads on to a phone number or a sentence, as a next message's first one does. */
const END_OF_FIELD = /^(?:rmc:|[;|& \t]|,(?!\+|G| ?\$|\d{7}))/;
/** With no fix, some TK units leave the sentence's field empty: `,+390410000000,,L,, imei:…`. */
const FRONT_WITHOUT_SENTENCE = new RegExp(String.raw`(?:\d{0,14},)?[^,\r\n]{0,32},${SIGNAL.source}`);
/** TK's length, and then the 15 digits of a centre's line with no CRC between them. */
const LENGTH_AND_NUMBER = /^,[01]\d{17},/;

/** The mark of the label that stands from `start` to `end`, and ends in `digits`. */
export function labelAt(start: number, end: number, digits: string, scan: Scan): Mark {
  const label = newMark("label", start, end);
  const around = surroundingsOf(label, scan);
  if (!isWholeImei(digits, around, scan)) return label;
  label.imei = digits;
  if (!hasTkTail(around)) return label;

  label.tkMessage = scan.text.slice(around.sentence?.frontStart ?? start, end);
  const tail = endOfTkTail(scan.text, end, label.tkMessage);
  label.freeFrom = tail.end;
  label.isWhole = tail.isCertain;
  const front = frontWithoutSentence(around);
  if (front) {
    label.front = "tk";
    label.frontStart = start - front.length;
  }
  return label;
}

/**
 * In `350000000000014,$GPRMC,…*58,imei:8675` the label is cut, but it plainly names another boat. The number before
 * the sentence is then only an id, and the sentence's true IMEI is lost.
 */
export function overrulesNumber(text: string, sentence: Mark, label: Mark): boolean {
  if (sentence.front !== "number" || label.kind !== "label" || label.imei !== undefined) return false;
  const isOneMessage = /^,(?:[^;|&\t\0]*,)? ?$/.test(text.slice(sentence.freeFrom, label.start));
  const digits = text.slice(label.start, label.end).replace(/^\D+/, "");
  // The last 15 digits of a longer number are those of a centre's line that follows.
  const ownDigits = digits.length > USUAL_IMEI_LENGTH ? digits.slice(0, -USUAL_IMEI_LENGTH) : digits;
  return isOneMessage && !sentence.imei?.startsWith(ownDigits);
}

function surroundingsOf(label: Mark, { text, marks }: Scan): Surroundings {
  const previous = marks.at(-1);
  const sentence = previous && isSentence(previous) ? previous : undefined;
  const gap = text.slice(previous?.freeFrom ?? 0, label.start);
  const isTk = sentence?.kind === "rmc" &&
    (isTkSentence(text, sentence) || (hasTrackerFront(sentence) && SIGNAL.test(gap)));
  return { sentence, gap, after: text.slice(label.end, label.end + LOOK_AHEAD), isTk };
}

function isWholeImei(digits: string, { sentence, after, isTk }: Surroundings, { runEnd, lastImei }: Scan): boolean {
  if (!isImei(digits) || PHONE_AND_SENTENCE.test(after)) return false;
  const hasExpectedLength = digits.length === USUAL_IMEI_LENGTH || digits.length === lastImei.length;
  // TK always writes a comma after its IMEI. Without that comma, only a line end shows that no digit is to come.
  if (isTk && after === "") return hasExpectedLength && runEnd === "line";
  if (hasExpectedLength) return true;

  // An IMEI of another length must not be the last boat's cut short, and must plainly end.
  if (lastImei.startsWith(digits)) return false;
  if (isTk && !/^,[\d,]/.test(after)) return false;
  return sentence ? END_OF_FIELD.test(after) : after !== "";
}

function hasTkTail({ sentence, gap, after, isTk }: Surroundings): boolean {
  // In TK's own layout any number is the tail, and so is a tail that has not come yet.
  if (isTk) return /^(?:,[\d,]|,?$)/.test(after);
  // Elsewhere a number could be any field, so it takes more to show a tail.
  if (SIGNAL.test(gap)) return hasBatteryInTail(after) || LENGTH_AND_NUMBER.test(after);
  return sentence !== undefined && hasBatteryInTail(after);
}

function frontWithoutSentence({ sentence, gap }: Surroundings): string | undefined {
  // After a sentence, only the long form's space before `imei:` shows that this is a message of its own.
  if (!gap.includes(",,") || (sentence && !gap.endsWith(" "))) return;
  return FRONT_WITHOUT_SENTENCE.exec(gap.slice(-LOOK_BACK))?.[0];
}
