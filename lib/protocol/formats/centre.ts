// A centre's line:
//
//   357671030917956,$GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A<CR><LF>
//
// A centre is a company's server that passes on the fixes of many boats over one connection. Further fields may follow
// the sentence, and some centres part their lines with other text than a line end.
//
// Nothing marks the number as an IMEI. A tracker may write an id of its own in that place, and its IMEI elsewhere after
// `imei:`. So most of this file decides whether the number is to be believed.

import { IMEI, USUAL_IMEI_LENGTH } from "../../base/imei.ts";
import { extrasInFields, withExtras } from "../extras.ts";
import { anchored, type Answer, type Cursor, type Format } from "../format.ts";
import { readSentence } from "../nmea.ts";
import { ANY_BODY, ANY_NAME, isWholeSentence, LABEL, RMC_NAME, START_OF_LABEL } from "../patterns.ts";
import { partsOf } from "../pieces/parts.ts";
import { endsTkMessage } from "../tk-fields.ts";

const COMMA = String.raw`[ \t]{0,8},[ \t]{0,8}`;

const MESSAGE = anchored(
  `(?<imei>${IMEI})${COMMA}`,
  `(?<nmea>${ANY_NAME}${ANY_BODY})`,
  // A further RMC sentence is not this boat's, since every line of a centre has its own number.
  String.raw`(?<fields>(?:(?!\$?${RMC_NAME})[^])*)`,
);

/** Any label but one that opens a Sanav message, `imei:<IMEI>rmc:`, which has a sentence of its own. */
const CLAIMING_LABEL = new RegExp(String.raw`${LABEL}(?!\d+r(?:mc:|mc$|m$|$))`);
const LABEL_MAY_FOLLOW = new RegExp(START_OF_LABEL);
/** What stands before a label's digits, a phone number and Megastek's id. */
const BEFORE_OTHER_NUMBER = new RegExp(String.raw`(?:${LABEL}|,\+|STX,[^$]{0,64})$`);
/** Nothing but a byte-order mark and blanks. */
const BLANKS = /^(?:\xef\xbb\xbf)?[ \t\0]*$/;

export const centre: Format = { opening: `${IMEI}${COMMA}${ANY_NAME}`, keyword: ANY_NAME, parse };

function parse(cursor: Cursor): Answer {
  if (isClaimedFromBefore(cursor)) return "not-mine";
  const { text, ending, length } = cursor.upToNextMessage();
  // An `imei:` may yet follow.
  if (ending === "open") return "more";
  const found = MESSAGE.exec(text);
  if (!found) return "not-mine";
  const { imei, nmea, fields } = found.groups!;
  if (!hasItsOwnDigits(imei, cursor)) return "not-mine";
  const afterSentence = found[0].length - fields.length;
  // A label after the sentence claims it, as in `<id>,$GPRMC,…,imei:<A>`.
  if (afterSentence < text.length && CLAIMING_LABEL.test(text)) return "not-mine";
  if (ending === "pause" && (!isWholeSentence(nmea) || LABEL_MAY_FOLLOW.test(fields))) return "more";

  const fix = readSentence({ nmea, imei, format: "centre", cut: ending !== "line" }, cursor.context);
  const reports = fields === "" ? [fix] : withExtras(imei, fix, extrasInFields(fields, imei));
  // A pause may have cut a word or the next line's IMEI in two. So the fields then stay unread, to be looked at again.
  return { length: ending === "pause" ? afterSentence : Math.min(found[0].length, length), reports };
}

/** A number may have lost digits, or gained some from the text before it. */
function hasItsOwnDigits(imei: string, { before, startsLine, followsPause, context }: Cursor): boolean {
  // The digits of a checksum, as in `*58`, are not the number's.
  const endsInNumber = before !== "" && /\d/.test(before.slice(-1)) && before.at(-3) !== "*";
  if (endsInNumber && !followsPause) return false;
  if (imei.length === USUAL_IMEI_LENGTH) return true;
  // Another length is believed at the start of a line, or if the last IMEI had that length too.
  if (startsLine && BLANKS.test(before)) return true;
  return imei.length === context.lastImei.length && !/[A-Za-z]$/.test(before);
}

/** Whether the text before the number shows that the sentence is a tracker's, as in `imei:<A>,<id>,$GPRMC,…`. */
function isClaimedFromBefore({ before, context }: Cursor): boolean {
  if (before === "") return false;
  if (BEFORE_OTHER_NUMBER.test(before)) return true;
  const { labels, sentences, numbers } = partsOf(before, context.lastImei);
  const lastLabel = labels.at(-1);
  if (!lastLabel) return false;
  // What is left of a broken TK or Sanav message claims nothing, since no number stands there in those formats.
  const afterLabel = before.slice(lastLabel.end);
  // Sanav writes `rmc:` there, which may have been cut after any letter.
  const isStartOfSanav = afterLabel.startsWith("r");
  if (endsTkMessage(afterLabel) || isStartOfSanav) return false;
  if (sentences.some(({ start }) => start > lastLabel.start)) return false;
  // No sentence follows the last label. It claims ours, unless an earlier sentence that has no number needs it.
  const sentencesWithoutNumber = sentences.length - numbers.length;
  return labels.length > sentencesWithoutNumber;
}
