// Says what text is when no format has claimed it.

import { reject } from "./reject.ts";
import type { Reject } from "./report.ts";

const REPLACE = "which has no RMC sentence, so the LVTS specification excludes it. Use a TK or TLT tracker.";

/** How each protocol begins, and what to tell the installer. Only the match is shown: the rest may hold secrets. */
const OTHER_PROTOCOLS: [signature: RegExp, message: string][] = [
  [/^(?:(?:##,)?imei:(\d{8,20}),[A-Za-z]|\d{15};)/, `This device speaks Coban/GPS103, ${REPLACE}`],
  [/^(?:xx[\x05-\x1f]|xx[ -`][\x10-\x37\xa0]|yy\0)/, `This device speaks GT06, ${REPLACE}`],
  [/^\*[A-Z]{2},\d{6,20},/, `This device speaks H02, ${REPLACE}`],
  [/^(?:\(?\d{0,4})#(\d{8,20})#(?=[^$]*#\d+\.\d+,[EW],)/, `This device speaks V680, ${REPLACE}`],
  [/^(?:\0\x0f(\d{15})|\0{6}[^]{2}[\x08\x8e\x10])/, `This device speaks Teltonika, ${REPLACE}`],
  [/^\(\d{8,15},?[A-Z]{2}\w\w/, `This device speaks the bracketed TK103 protocol, ${REPLACE}`],
  [
    /^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|PRI) [/*h]|^CONNECT \w/,
    "This is HTTP, sent to the tracker port. The status page has a port of its own; trackers must use plain TCP.",
  ],
  [/^\x16\x03[\0-\x04]/, "This is TLS, sent to the tracker port. Turn encryption off in the sender: use plain TCP."],
];

/** Blank lines, keep-alive NULs, byte-order marks and a TLT end mark carry nothing. */
export function isFiller(text: string): boolean {
  return /^(?:[ \t\r\n\0]|\xef\xbb\xbf|##)*$/.test(text);
}

export function nameOtherProtocol(text: string): Reject | undefined {
  const start = text.replace(/^(?:\xef\xbb\xbf)?[ \t]*/, "");
  for (const [signature, message] of OTHER_PROTOCOLS) {
    const found = signature.exec(start);
    if (found) return reject("other-protocol", message, found[0], found[1]);
  }
}

/** `cut` is true when the text broke off, rather than ending with its line. */
export function explainRubbish(text: string, cut: boolean): Reject {
  const line = text.trim();
  const wholeSentence = /\$[A-Z]{4,6},.*\*\w\w$/.test(line);
  if (cut && !wholeSentence && /^(?:#\w|\d+(?:$|,)|,\+?\d)|RMC,|\$G/.test(line)) {
    return reject(
      "truncated",
      "The message breaks off before its end. If this repeats, check the mobile signal.",
      text,
    );
  }
  if (/[A-Z]{2}RMC,/.test(line) || /^#[^#]*(?:#[^#]*){2}#[A-Z]+#\d+$/.test(line)) {
    const message = "No IMEI of 8 to 20 digits came with this message. " +
      "A centre must send <imei>,$GPRMC,...; a tracker must use the TK or TLT format.";
    return reject("missing-imei", message, text);
  }
  const name = /\$([A-Z]{4,6}),/.exec(line)?.[1];
  if (name) return reject("other-sentence", `${name} is not an RMC sentence. Set the sender to send GPRMC.`, text);
  return reject("unrecognised", "This is not a centre, TK or TLT message. Check the sender's protocol setting.", text);
}
