// Megastek:
//
//   STX,Caigo2,$GPRMC,101500.000,A,4525.9120,N,01220.4410,E,3.20,87.50,140625,,,A*58,F,Help,imei:350000000000014,07,1.5,Battery=82%,,1,222,10,4E44,3DA6;7E<CR><LF>
//
// A stored fix begins with LOGSTX. The message is reported as soon as its battery has come.

import { IMEI } from "../../base/imei.ts";
import { withExtras } from "../extras.ts";
import { anchored, type Answer, type Cursor, type Format, moreOrNotMine, type Trailer } from "../format.ts";
import { readSentence } from "../nmea.ts";
import { LABEL, RMC_NAME, WHOLE_BODY } from "../patterns.ts";
import { PERCENT, SATELLITES_AND_ALTITUDE, SIGNAL_AND_STATUS, tkExtrasOf } from "../tk-fields.ts";

/** The owner chooses the id, which may look like an IMEI or like an alarm. It is not used. */
const START_AND_ID = "(?:LOG)?STX,[^$#:*]{0,64}";

const MESSAGE = anchored(
  START_AND_ID,
  String.raw`(?<nmea>\$${RMC_NAME}${WHOLE_BODY})`,
  SIGNAL_AND_STATUS,
  `${LABEL}(?<imei>${IMEI})`,
  SATELLITES_AND_ALTITUDE,
  PERCENT,
);

/** Whether it is charging, the cell, and after a semicolon a checksum that we do not check. */
const TRAILER = /^[\dA-F,]{0,48};[\dA-F]{2}/i;

export const megastek: Format = { opening: String.raw`${START_AND_ID}\$${RMC_NAME}`, keyword: "RMC,", parse };

function parse(cursor: Cursor): Answer {
  const found = MESSAGE.exec(cursor.text);
  if (!found) return moreOrNotMine(cursor);
  const fields = found.groups!;
  const { nmea, imei } = fields;
  const fix = readSentence({ nmea, imei, format: "tk" }, cursor.context);
  return { length: found[0].length, reports: withExtras(imei, fix, tkExtrasOf(fields)), trailer };
}

function trailer(rest: string): Trailer {
  return { length: TRAILER.exec(rest)?.[0].length ?? 0, isCertain: false };
}
