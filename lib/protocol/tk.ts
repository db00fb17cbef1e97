// TK's short form. It has no line end: "106" is a length, and two binary CRC bytes follow it.
//
//   1212211750,+393405175093,GPRMC,165051.478,A,4526.1832,N,01220.2592,E,0.37,60.14,211212,,,A*57,L,imei:357713007913657,106
//
// TK's long form ends in <LF><CR>. It adds a status, and its tail has satellites, altitude, battery and cell.
//
//   250614121500,+390410000000,GPRMC,…*58,F,help me!, imei:350000000000014,07,1.5,F:4.11V,1,146,30125,222,10,4E44,3DA6
//
// This file reads a message that is written exactly so, as soon as its length or its battery has come. Nothing after
// those is needed. A message in a dialect, or with damage, is left to `any-layout.ts`.

import { USUAL_IMEI_LENGTH } from "../base/imei.ts";
import { withExtras } from "./extras.ts";
import type { Context } from "./format.ts";
import { PLAIN_RMC, readSentence } from "./nmea.ts";
import type { Report } from "./report.ts";
import { hasLowBattery, telemetryOf } from "./tk-tail.ts";
import { meaningOf } from "./words.ts";

/** The tracker's local time and a phone number. Neither is used. */
const FRONT = String.raw`\d{0,14},\+?\d{0,20},`;
/** `F` for a full signal or `L` for a low one. */
const SIGNAL = ",([FL])";
/** A field that ends in "RMC" would be the name of another sentence. */
const STATUS = String.raw`,([\w !]{0,32})(?<!RMC)`;
const LABEL = String.raw`, ?imei:(\d{${USUAL_IMEI_LENGTH}})`;
const SHORT_TAIL = String.raw`,[01]\d\d`;
const LONG_TAIL = String.raw`,\d{0,2},[-\d.]{0,8},[FL]:[\d.]{1,5}V,`;
const MESSAGE = new RegExp(`^${FRONT}(${PLAIN_RMC})${SIGNAL}(?:${STATUS})?${LABEL}(${SHORT_TAIL}|${LONG_TAIL})$`);

export interface TkMessage {
  imei: string;
  /** Its fix, and then its alarms. */
  reports: Report[];
  /** Its text up to the last digit of the IMEI. */
  beforeTail: string;
}

/** `text` ends with the message's length, or with the comma after its battery. Gives nothing if it is not plain TK. */
export function readTkMessage(text: string, context: Context): TkMessage | undefined {
  const found = MESSAGE.exec(text);
  if (!found) return;
  const [, sentence, signal, status = "", imei, tail] = found;
  const fix = readSentence({ nmea: "$" + sentence, imei, format: "tk", cut: false }, context);
  const meanings = [meaningOf(status)];
  if (hasLowBattery(tail)) meanings.push({ alarm: "low-battery" });
  const reports = withExtras(imei, fix, { telemetry: telemetryOf(tail) ?? {}, lowSignal: signal === "L", meanings });
  return { imei, reports, beforeTail: text.slice(0, -tail.length) };
}

// Earlier releases exported this from here.
export { tk } from "./earlier-releases.ts";
