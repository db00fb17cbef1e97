// A centre's line:
//
//   357671030917956,$GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A<CR><LF>
//
// A centre is a company's server that passes on the fixes of many boats over one connection. Each line is the boat's
// IMEI, a comma and an RMC sentence. It has no status, so it raises no alarm.
//
// This file reads a line that is written exactly so, as nearly all traffic is. A line with further fields, with
// damage, or with no line end is left to `any-layout.ts`.

import { USUAL_IMEI_LENGTH } from "../base/imei.ts";
import type { Context } from "./format.ts";
import { PLAIN_RMC, readSentence } from "./nmea.ts";
import type { NoFix, Position, Reject } from "./report.ts";

const LINE = new RegExp(String.raw`^\d{${USUAL_IMEI_LENGTH}},\$${PLAIN_RMC}$`);

/** `line` is without its line end. Gives nothing if it is not a plain centre's line. */
export function readCentreLine(line: string, context: Context): Position | NoFix | Reject | undefined {
  if (!LINE.test(line)) return;
  const imei = line.slice(0, USUAL_IMEI_LENGTH);
  const nmea = line.slice(USUAL_IMEI_LENGTH + 1);
  return readSentence({ nmea, imei, format: "centre", cut: false }, context);
}

/** Whether the text ends in a number, a sentence and its checksum, with no sign of a tracker's format before them. */
export function endsAsCentreLine(text: string): boolean {
  return /\d ?, ?\$[^$]*\*\w\w$/.test(text) && !/STX,|,\+|imei/i.test(text);
}

// Earlier releases exported this from here.
export { centre } from "./earlier-releases.ts";
