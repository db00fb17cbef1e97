// 357671030917956,$GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A<CR><LF>

import type { Format, Message, Piece } from "./format.ts";
import { CHECKSUM, readSentence, SENTENCE } from "./nmea.ts";

const LINE = new RegExp(String.raw`(?<!\d)(\d{8,20})[ \t]*,[ \t]*(${SENTENCE})$`);
/** What may stand before an IMEI of any length: a line's start, a byte-order mark, the end of a TLT frame. */
const LINE_START = /(?:^|[\r\n])(?:##)?(?:\xef\xbb\xbf)?[ \t\0]*$/;
/** A TK date: the number after it is a phone's, not an IMEI. */
const TK_HEAD = /(?<!\d)\d{10,12},\+?$/;

export const centre: Format = { stop: CHECKSUM, match };

function match({ text, ending, startsWhole }: Piece): Message | undefined {
  if (ending === "quiet") return;
  const line = LINE.exec(text);
  if (!line) return;
  const [, imei, nmea] = line;
  // After rubbish the digits could be part of an IMEI, or run together with the rubbish. Only the usual
  // length shows that they are neither.
  const before = text.slice(0, line.index);
  const startsLine = before === "" ? startsWhole : LINE_START.test(before);
  if (!startsLine && (imei.length !== 15 || TK_HEAD.test(before))) return;
  return {
    start: line.index,
    read: (context) => [readSentence({ nmea: nmea.trimEnd(), imei, format: "centre", cut: ending === "cut" }, context)],
  };
}
