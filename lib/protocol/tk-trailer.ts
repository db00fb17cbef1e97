// A trailer is what follows a TK or Megastek message once we have all that we need of it: a CRC, or the mobile cell.
// It is never checked, because devices disagree on it. It is only measured, to find where the next message begins.

import { IMEI } from "../base/imei.ts";
import type { Trailer } from "./format.ts";

/**
 * How the next message may begin: as TLT, with a label, as Megastek, Totem or Laipac, with a sentence, or as a centre.
 */
const OPENINGS = [
  `#${IMEI}#`,
  "imei:|IMEI:",
  "STX|LOGSTX",
  String.raw`\$\$\w\w${IMEI}\|`,
  String.raw`\$AVRMC,`,
  String.raw`\$?G[A-Z]RMC,`,
  String.raw`(?:\xef\xbb\xbf)?\d{15} ?, ?\$`,
];
/** Matches the bytes, up to two, that stand before the next message. */
const BEFORE_NEXT_MESSAGE = new RegExp(`^[^]{0,2}?(?=${OPENINGS.join("|")})`);
/** Matches what stands before a word, which is either one more field or the start of the next line. */
const BEFORE_WORD = /^(?:(?=,[A-Za-z"][A-Za-z.])|[^]?[\r\n](?=[A-Za-z]{2}))/;
/** Xexun's manual has the CRC as one more field. */
const DECIMAL_CRC = /^,\d{1,5}(?!\d)/;

/** CRC-16/XMODEM. */
export function crc16(text: string): number {
  let crc = 0;
  for (let index = 0; index < text.length; index++) {
    crc ^= text.charCodeAt(index) << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

/** The two bytes that end a short message. Most units leave the date out of the sum. */
export function crcBytes(message: string): string {
  const crc = crc16(message.slice(message.indexOf(",") + 1));
  return String.fromCharCode(crc & 0xff, crc >> 8);
}

/** The short form's CRC: two bytes of any value, or one, or none. `size` is how many are still to come at most. */
export function crcTrailer(message: string, size = 2): Trailer {
  return {
    measure: (text) => measureCrc(text, message, size),
    afterLine: (length) => length < size ? crcTrailer(message, size - length) : undefined,
  };
}

function measureCrc(text: string, message: string, size: number): ReturnType<Trailer["measure"]> {
  // A digit could be the CRC's, or the first of the next message. Reckoning the CRC tells which.
  const endsInDigit = /\d/.test(text.charAt(size - 1));
  if (endsInDigit && text.startsWith(crcBytes(message).slice(-size))) return { length: size, certain: true };
  // A capture may lack the CRC, and then the next message must not lose its first bytes.
  const beforeNext = BEFORE_NEXT_MESSAGE.exec(text)?.[0];
  if (beforeNext !== undefined && beforeNext.length <= size) return { length: beforeNext.length, certain: true };
  const beforeWord = BEFORE_WORD.exec(text)?.[0];
  if (beforeWord !== undefined && !text.startsWith(crcBytes(message))) {
    return { length: beforeWord.length, certain: true };
  }
  const decimal = size === 2 ? DECIMAL_CRC.exec(text)?.[0] : undefined;
  if (decimal !== undefined) return { length: decimal.length, certain: false };
  return { length: Math.min(size, text.length), certain: !endsInDigit };
}

/** The long form ends in seven fields: whether it is charging, a length, a CRC, and four that name the cell. */
const FIELD = String.raw`[\dA-F]{0,9},`;
const LAST_FIELD_AND_DISTANCE = String.raw`[\dA-F]{1,9}(?![\dA-F])(?:,[\d.]*km)?`;
/**
 * With no line end, the last field runs into the digits of the next message. It then has four, unless it is missing.
 */
const LAST_FIELD_RUN_ON = String.raw`(?!\d{15},)[\dA-F]{4}`;
const LONG_FORM_END = new RegExp(
  `^(?:(?:${FIELD}){6}(?:${LAST_FIELD_AND_DISTANCE}|${LAST_FIELD_RUN_ON})|(?:${FIELD}){0,6})`,
  "i",
);
/** Whether it is charging, the cell, and after a semicolon a checksum. The text may end before they do. */
const MEGASTEK_END = /^(?:[\dA-Fa-f,]{0,48}(?:;[\dA-Fa-f]{2}|;?\w?$))?/;

export const LONG_FORM_TRAILER: Trailer = trailerMatching(LONG_FORM_END);
export const MEGASTEK_TRAILER: Trailer = trailerMatching(MEGASTEK_END);

/** `pattern` must also match empty text. */
function trailerMatching(pattern: RegExp): Trailer {
  return { measure: (text) => ({ length: pattern.exec(text)![0].length, certain: false }) };
}
