// 357671030917956,$GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A<CR><LF>

import type { Format, Message, Piece } from "./format.ts";
import { leadingLabel, marksOf } from "./label.ts";
import { CHECKSUM, readSentence, SENTENCE } from "./nmea.ts";
import { explainRubbish, isFiller, nameOtherProtocol } from "./rubbish.ts";

const LINE = new RegExp(String.raw`(?<!\d)(\d{8,20})[ \t]*,[ \t]*(${SENTENCE})$`);
/** What may stand before an IMEI of any length: a line's start, a byte-order mark, the end of a TLT frame. */
const LINE_START = /(?:^|[\r\n])(?:##)?(?:\xef\xbb\xbf)?[ \t\0]*$/;
/** After a TK date the number is a phone's, and after STX a Megastek owner's. */
const TRACKER_HEAD = /(?:(?<!\d)\d{10,12},\+?|STX,?)$/;
/** After the checksum, these could lead on to an "imei:". Then the number in front was not the IMEI. */
const LEADS_ON = /^[\t !"#%-/:-@[-`{-~iI]/;
const TRACKER_TAIL = /imei|^,[FL],/i;
/** Some centres put these in the place of a line end. */
const SEPARATORS = String.raw`[\t ,;|#&]+`;
const ONLY_SEPARATORS = new RegExp(`^${SEPARATORS}$`);
const AFTER_SEPARATORS = new RegExp(String.raw`(?:^|\*\w\w)${SEPARATORS}$`);
const FIRST_OF_TWO = new RegExp(String.raw`^[^:$]*\$[^:$]*\*\w\w${SEPARATORS}(?=\d{8,20}[ \t]*,[ \t]*\$)`);

export const centre: Format = { stop: CHECKSUM, match, endOfFirst: (text) => FIRST_OF_TWO.exec(text)?.[0].length };

function match(piece: Piece): Message | undefined {
  const { text, ending, startsWhole } = piece;
  const line = LINE.exec(text);
  if (!line) return;
  const [, imei, rest] = line;
  // After rubbish the digits could be part of an IMEI, or run together with the rubbish. Only the usual
  // length shows that they are neither.
  const before = text.slice(0, line.index);
  const startsLine = before === "" ? startsWhole || imei.length === 15 : LINE_START.test(before);
  if (!startsLine && (imei.length !== 15 || isPartOfTrackerMessage(text, before))) return;
  const checksumAt = rest.search(CHECKSUM);
  const tail = checksumAt < 0 ? "" : rest.slice(checksumAt + 3);
  const standsApart = startsLine || (ending === "quiet" && AFTER_SEPARATORS.test(before));
  if (!isComplete(piece, standsApart, checksumAt >= 0, tail)) return;
  return {
    start: line.index,
    read(context) {
      const nmea = rest.slice(0, rest.length - tail.length).trimEnd();
      const fix = readSentence({ nmea, imei, format: "centre", cut: ending === "cut" }, context);
      return saysNothing(tail) ? [fix] : [fix, nameOtherProtocol(tail) ?? explainRubbish(tail, false)];
    },
  };
}

function saysNothing(tail: string): boolean {
  return tail === "" || isFiller(tail) || ONLY_SEPARATORS.test(tail);
}

function isPartOfTrackerMessage(text: string, before: string): boolean {
  const marks = marksOf(text);
  return TRACKER_HEAD.test(before) || (marks !== undefined && leadingLabel(text, marks) !== undefined);
}

/** Whether no "imei:" can follow any more, or none is worth waiting for. */
function isComplete({ ending, next }: Piece, standsApart: boolean, hasChecksum: boolean, tail: string): boolean {
  switch (ending) {
    case "stop":
      if (!hasChecksum || tail !== "" || next === undefined) return false;
      return next === "" ? standsApart : !LEADS_ON.test(next);
    case "quiet":
      return standsApart && hasChecksum && saysNothing(tail);
    case "line":
      return !TRACKER_TAIL.test(tail) || nameOtherProtocol(tail) !== undefined;
    case "cut":
      return saysNothing(tail) || !LEADS_ON.test(tail) ||
        nameOtherProtocol(tail) !== undefined;
  }
}
