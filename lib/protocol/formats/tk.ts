// TK's short form. It has no line end: "106" is a length, and two binary CRC bytes follow it.
//
//   1212211750,+393405175093,GPRMC,165051.478,A,4526.1832,N,01220.2592,E,0.37,60.14,211212,,,A*57,L,imei:357713007913657,106
//
// TK's long form ends in <LF><CR>. It adds a status, and has satellites, altitude, battery and cell after the IMEI.
//
//   250614121500,+390410000000,GPRMC,101500.000,A,4525.9120,N,01220.4410,E,3.20,87.50,140625,,,A*58,F,help me!, imei:350000000000014,07,1.5,F:4.11V,1,146,30125,222,10,4E44,3DA6
//
// A message is reported as soon as its length or its battery has come. What follows is its trailer. No message is
// refused for a wrong CRC, because devices disagree on it. We reckon the CRC only to see where the next message begins.

import { IMEI } from "../../base/imei.ts";
import { withExtras } from "../extras.ts";
import { anchored, type Answer, type Cursor, type Format, moreOrNotMine, type Trailer } from "../format.ts";
import { readSentence, withDollar } from "../nmea.ts";
import { LABEL, RMC_NAME, WHOLE_BODY } from "../patterns.ts";
import type { NoFix } from "../report.ts";
import { SATELLITES_AND_ALTITUDE, SIGNAL_AND_STATUS, tkExtrasOf, VOLTS } from "../tk-fields.ts";

/** The tracker's local time: `yymmddhhmm`, perhaps with seconds and century. It takes no more digits than it must. */
const DATE = String.raw`(?:(?:20)?\d\d[01]\d{9}|\d{10})`;
/** Without a fix, the date may be empty. */
const ANY_DATE = String.raw`(?=[\d,])(?:${DATE}|\d{0,9})`;
/** Some units write text in place of the phone number. */
const PHONE = "[^,#$:*]{0,32}";
/** A digit of the CRC may follow the length at once. So three digits are a length only if they begin with 0 or 1. */
const LENGTH = String.raw`[01]\d\d|\d{3}(?=\D)|\d\d?(?=[^\d,/])`;

const MESSAGE = anchored(
  // The date and the phone number are not used.
  `${ANY_DATE},${PHONE},`,
  // With no fix, some units leave the sentence's field empty.
  String.raw`(?<sentence>\$?${RMC_NAME}${WHOLE_BODY})?`,
  `(?:${SIGNAL_AND_STATUS}|,, ?)`,
  `${LABEL}(?<imei>${IMEI})`,
  `(?:,(?<length>${LENGTH})|${SATELLITES_AND_ALTITUDE}(?:${VOLTS}|[FL:V]{0,3}),)`,
);

export const tk: Format = {
  opening: [
    `${ANY_DATE},${PHONE},${RMC_NAME}`,
    // Other layouts have a `$` too, so with a `$` there must be a whole date and a true phone number.
    String.raw`${DATE},\+?\d{7,20},\$${RMC_NAME}`,
    // With no sentence. The satellites show that this label is not meant for an earlier sentence.
    String.raw`${ANY_DATE},\+?\d{0,20},,[FL],(?:${PHONE},)? ${LABEL}${IMEI},\d{0,2},`,
  ].join("|"),
  keyword: "RMC,|,,[FL],",
  parse,
};

function parse(cursor: Cursor): Answer {
  const found = MESSAGE.exec(cursor.text);
  if (!found) return moreOrNotMine(cursor);
  const fields = found.groups!;
  const { sentence, imei, length } = fields;
  const noFix: NoFix = { type: "no-fix", imei };
  const fix = sentence ? readSentence({ nmea: withDollar(sentence), imei, format: "tk" }, cursor.context) : noFix;
  return {
    length: found[0].length,
    reports: withExtras(imei, fix, tkExtrasOf(fields)),
    trailer: length ? (rest) => measureCrc(rest, found[0]) : measureCell,
  };
}

/** The two bytes that end a short message: CRC-16/XMODEM, low byte first. Most units leave the date out of the sum. */
export function crcBytes(message: string): string {
  let crc = 0;
  for (let index = message.indexOf(",") + 1; index < message.length; index++) {
    let byte = (crc >> 8) ^ message.charCodeAt(index);
    byte ^= byte >> 4;
    crc = ((crc << 8) ^ (byte << 12) ^ (byte << 5) ^ byte) & 0xffff;
  }
  return String.fromCharCode(crc & 0xff, crc >> 8);
}

/** Up to two bytes before a centre's line. */
const CRC_BEFORE_NUMBER = /^.{0,2}?(?=\d{15} ?, ?\$)/;

function measureCrc(rest: string, message: string): Trailer {
  const given = rest.slice(0, 2);
  if (crcBytes(message).startsWith(given)) return { length: given.length, isCertain: true };
  // This unit reckons its CRC in another way, or a capture lacks it. Such bytes do harm only as digits of an IMEI.
  return { length: CRC_BEFORE_NUMBER.exec(rest)?.[0].length ?? 0, isCertain: false };
}

/**
 * The long form ends in seven fields: whether it is charging, a length, a CRC, and four that name the cell. Where the
 * last is longer than any such field, it has four characters and the rest begins the next message.
 */
const CELL = /^(?:[\dA-F]{0,9},){6}(?:[\dA-F]{1,9}(?![\dA-Z])|(?!\d{15},)[\dA-F]{4})/i;

function measureCell(rest: string): Trailer {
  return { length: CELL.exec(rest)?.[0].length ?? 0, isCertain: false };
}
