// Sanav:
//
//   imei:350000000000014rmc:$GPRMC,101500.000,A,4525.9120,N,01220.4410,E,3.20,87.50,140625,,*35,AUTO-4103mv<CR><LF>
//
// The status and the battery come last, and either may be missing. So a message is reported only when its line has
// ended, the next message has begun, or the sender has paused.

import { IMEI } from "../../base/imei.ts";
import { extrasInFields, holdsAlarm, withExtras } from "../extras.ts";
import { anchored, type Answer, type Cursor, type Format, moreOrNotMine } from "../format.ts";
import { readSentence, withDollar } from "../nmea.ts";
import { LABEL, RMC_NAME, WHOLE_BODY } from "../patterns.ts";
import { meaningOf } from "../words.ts";

const SEPARATOR = String.raw`,;|&#\t\0\\`;

const MESSAGE = anchored(
  `${LABEL}(?<imei>${IMEI})rmc:`,
  String.raw`(?<sentence>\$?${RMC_NAME}${WHOLE_BODY})`,
  "(?<afterSentence>",
  String.raw`(?:,(?<status>[^${SEPARATOR}]*?)(?:-?(?<millivolts>\d{3,5})m[vV]|(?=[${SEPARATOR}]|$)))?`,
  "(?<fields>[^]*))",
);

const LABEL_OR_RMC = new RegExp(`${LABEL}|${RMC_NAME}`);

export const sanav: Format = { opening: String.raw`${LABEL}${IMEI}rmc:\$?${RMC_NAME}`, keyword: "RMC,", parse };

function parse(cursor: Cursor): Answer {
  const { text, ending, length } = cursor.upToNextMessage();
  if (ending === "open") return "more";
  const found = MESSAGE.exec(text);
  if (!found) return moreOrNotMine(cursor);
  const { imei, sentence, afterSentence, status = "", millivolts, fields } = found.groups!;
  // With a further label or sentence, or with an alarm in front, it is some other layout, and is read as a piece.
  if (LABEL_OR_RMC.test(afterSentence) || opensWithAlarm(cursor)) return "not-mine";

  const extras = extrasInFields(millivolts ? fields : afterSentence, imei);
  extras.meanings.unshift(meaningOf(status));
  if (millivolts) extras.telemetry.batteryVolts = Number(millivolts) / 1000;
  const fix = readSentence({ nmea: withDollar(sentence), imei, format: "tk" }, cursor.context);
  const reports = withExtras(imei, fix, extras);
  // A pause may have cut a word in two. So what follows the sentence then stays unread, to be looked at again.
  return { length: ending === "pause" ? text.length - afterSentence.length : length, reports };
}

/** As in `SOS,imei:…` at the start of a line. Text with a digit could be what is left of another message. */
function opensWithAlarm({ before, startsLine }: Cursor): boolean {
  return startsLine && before !== "" && !/\d/.test(before) && holdsAlarm(before);
}
