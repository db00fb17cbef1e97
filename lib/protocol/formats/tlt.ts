// A TLT frame is a header, any number of records, and an end mark:
//
//   #357671030917956#V500#0000#AUTO#1<CR><LF>
//   #4e443da6$GPRMC,142026.000,A,4526.1838,N,01220.2798,E,0.00,173.26,020113,,,A*6F<CR><LF>
//   ##<CR><LF>
//
// The line ends may be missing. This file reads the header, and `tlt-frame.ts` reads the rest.

import { IMEI } from "../../base/imei.ts";
import { anchored, type Answer, type Cursor, type Format, isFinal, moreOrNotMine } from "../format.ts";
import { ANY_NAME, LABEL } from "../patterns.ts";
import { ANY_RECORD_START, TltFrame } from "./tlt-frame.ts";

const FIELD = "[^#]{0,64}";
const USER_AND_PASSWORD = `${FIELD}#${FIELD}#`;
/** Mictrack models put five short fields before the status. */
const MICTRACK_FIELDS = "(?:(?:[^#$:]{0,7}#){5})?";

const HEADER = anchored(
  `#(?<imei>${IMEI})#`,
  USER_AND_PASSWORD,
  MICTRACK_FIELDS,
  `(?<status>${FIELD})#`,
  String.raw`(?<count>\d{1,6})`,
  // No further field may follow: this could be a broken header that has joined the next boat's.
  String.raw`(?=$|[^#\d]|##|${ANY_RECORD_START}\$)`,
);

const SENTENCE = new RegExp(`RMC,|${ANY_NAME}`);
const SENTENCE_OR_LABEL = new RegExp(`RMC,|${ANY_NAME}|${LABEL}`);

export const tlt: Format = {
  opening: String.raw`#${IMEI}#${USER_AND_PASSWORD}${FIELD}#`,
  keyword: String.raw`#\d{8}`,
  parse,
};

function parse(cursor: Cursor): Answer {
  const { text, ending } = cursor;
  // Until its line has ended or a sentence has begun, a header may gain digits or fields.
  const mayGrow = !isFinal(ending) && !SENTENCE.test(text);
  if (mayGrow && ending === "open") return "more";
  const found = HEADER.exec(text);
  if (!found) return moreOrNotMine(cursor);
  // A broken header and the next message can look like one header. The `includes` only save time.
  if ((found[0].includes(",") || found[0].includes(":")) && SENTENCE_OR_LABEL.test(found[0])) return "not-mine";
  const { imei, status, count } = found.groups!;
  const frame = new TltFrame({ text: found[0], imei, status, count: Number(count) });
  // The sender has paused just after the count, which may yet gain a digit. We wait, unless that would hold up an alarm.
  if (mayGrow && found[0] === text && !frame.hasAlarm) return "more";
  return { length: found[0].length, reports: [], frame };
}
