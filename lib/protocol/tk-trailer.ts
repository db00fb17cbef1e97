// What follows a TK message once we have all we need of it.

import { IMEI } from "../base/imei.ts";
import type { Trailer } from "./format.ts";

/** The start of a message that skipping a CRC must not eat into, since captures may lack the CRC. */
const NEXT_MESSAGE = new RegExp(
  String
    .raw`^[^]{0,2}?(?=#${IMEI}#|imei:|IMEI:|STX|LOGSTX|\$\$\w\w${IMEI}\||\$AVRMC,|\$?G[A-Z]RMC,|(?:\xef\xbb\xbf)?\d{15} ?, ?\$)`,
);

/** One more field, or a line end and then a word: neither is a CRC. */
const WORD = /^(?:(?=,[A-Za-z"][A-Za-z.])|[^]?[\r\n](?=[A-Za-z]{2}))/;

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

/**
 * The short form's CRC: two bytes of any value, or one, or none. It never decides whether a message is
 * accepted. It only tells its own digits from those of an IMEI that comes straight after it.
 */
export function crcTrailer(message: string, size = 2): Trailer {
  return {
    measure(text) {
      const next = NEXT_MESSAGE.exec(text)?.[0].length ?? Infinity;
      const endsInDigit = /\d/.test(text.charAt(size - 1));
      if (endsInDigit && text.startsWith(crcBytes(message).slice(-size))) return { length: size, certain: true };
      if (next <= size) return { length: next, certain: true };
      const word = WORD.exec(text);
      if (word && !text.startsWith(crcBytes(message))) return { length: word[0].length, certain: true };
      const decimal = size === 2 && DECIMAL_CRC.exec(text);
      if (decimal) return { length: decimal[0].length, certain: false };
      return { length: Math.min(size, text.length), certain: !endsInDigit };
    },
    afterLine: (length) => length < size ? crcTrailer(message, size - length) : undefined,
  };
}

/** Charging, length, CRC, cell and perhaps a distance. The cell's last four digits may run into the next message. */
const LONG_FORM_END =
  /^(?:(?:[\dA-F]{0,9},){6}(?:[\dA-F]{1,9}(?![\dA-F])(?:,[\d.]*km)?|(?!\d{15},)[\dA-F]{4})|(?:[\dA-F]{0,9},){0,6})/i;

export const LONG_FORM_TRAILER: Trailer = {
  measure: (text) => ({ length: LONG_FORM_END.exec(text)![0].length, certain: false }),
};

/** Charging, cell and a checksum, which no two firmwares reckon alike. */
export const MEGASTEK_TRAILER: Trailer = {
  measure: (text) => ({
    length: /^(?:[\dA-Fa-f,]{0,48}(?:;[\dA-Fa-f]{2}|;?\w?$))?/.exec(text)![0].length,
    certain: false,
  }),
};
