// Explains rubbish: text in which no message was found. It may be another protocol, which is then named, or a message
// that broke off or lacks its IMEI. Each explanation is a reject with the remedy.

import { Buffer } from "node:buffer";
import { IMEI, isImei } from "../base/imei.ts";
import { reject, soleImei } from "./reject.ts";
import type { Reject } from "./report.ts";

/** Coban writes `imei:<n>,tracker,<date>,<phone>,F,` and `imei:<n>,A;`, in a protocol that has no sentence. */
const COBAN_FIELDS = String.raw`,(?:A;|[A-Za-z][\w !:.%-]{0,30},(?:\d{10}|\d{12})?,[+\d]*,[FL],)`;

const EXCLUDED = "so the LVTS specification excludes it. Use a TK or TLT tracker.";
const NO_SENTENCE = `which has no RMC sentence, ${EXCLUDED}`;
const NO_LABEL = `which has no "imei:", ${EXCLUDED}`;

/** How each protocol begins, with the device's id as a group. Only the match is shown: the rest may hold secrets. */
const OTHER_PROTOCOLS: [signature: RegExp, name: string, lack: string][] = [
  [/^(\d{15});(?=\s*$|\d|imei|#)/, "Coban/GPS103", NO_SENTENCE],
  [
    new RegExp(String.raw`^(?:##,)?imei:(${IMEI})(?=${COBAN_FIELDS}|,[A-Za-z][^$,]*,[^$,]*,[^$]*;\s*$)`),
    "Coban/GPS103",
    NO_SENTENCE,
  ],
  [/^xx[\r\x11]\x01([^]{8})/, "GT06", NO_SENTENCE],
  [/^(?:xx[\x05-\x1f]|xx[ -`][\x10-\x37\xa0]|yy\0)/, "GT06", NO_SENTENCE],
  [/^\*[A-Z]{2},(\d{6,20}),/, "H02", NO_SENTENCE],
  [new RegExp(String.raw`^(?:\(?\d{0,4})#(${IMEI})#(?=[^$]*#\d+\.\d+,[EW],|#\s*$)`), "V680", NO_SENTENCE],
  [/^(?:\0\x0f(\d{15})|\0{6}[^]{2}[\x08\x8e\x10])/, "Teltonika", NO_SENTENCE],
  [/^\((\d{8,15}),?[A-Z]{2}\w\w/, "TK103", `in its bracketed form, ${NO_SENTENCE}`],
  [new RegExp(String.raw`^\$\$(?:[\dA-F]{2}|\d{4}[A-Z]{2})(${IMEI})\|`), "Totem", NO_LABEL],
  [/^\$AV(?:RMC|SYS),(\w*),/, "Laipac", NO_SENTENCE],
  [
    /^(?:LOG)?STX(?!,)(?:(\d{8,16})\b)?(?=[^$]{0,18}\$[A-Z]{2}RMC,)/,
    "Megastek",
    `in its fixed-width form, ${NO_LABEL}`,
  ],
  [/^\d{0,4}\$MGV\d{3},(\d*),/, "Megastek MGV", NO_SENTENCE],
  [new RegExp(String.raw`^\$\$[A-z]\d{1,4},(${IMEI}),[\dA-Z]{3}\b`), "Meitrack", NO_SENTENCE],
  [/^\+(?:RESP|BUFF|ACK):GT[A-Z]{3},/, "Queclink", NO_SENTENCE],
  [/^#(?:L#(?:\d\.\d;)?(\d*)|S?D#(?=\d{6};|NA;)|[BP]#(?=\d{6};|\s*$))/, "Wialon", NO_SENTENCE],
  [/^>R(?:PV|LN|CP|EV|AL|TM)(?:[^<]*;ID=(\w*))?/, "TAIP", NO_SENTENCE],
];

const NOT_TRACKERS: [signature: RegExp, name: string, remedy: string][] = [
  [
    /^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|PRI) [/*h]|^CONNECT \w/,
    "HTTP",
    "The status page has a port of its own; trackers must use plain TCP.",
  ],
  [/^\x16\x03[\0-\x04]/, "TLS", "Turn encryption off in the sender: use plain TCP."],
];

/**
 * Whether the text is not worth a reject: blanks, keep-alive NULs, byte-order marks, separators, or a single byte,
 * which may be the second of a CRC whose first was a line end.
 */
export function isFiller(text: string): boolean {
  return text.length <= 1 || /^(?:[ \t\r\n\0,;|&#[\]]|\xef\xbb\xbf|\\[rn])*$/.test(text);
}

/** Whether the text before a known message is only such as the `ATL` or `[` that some centres write there. */
export function isDecoration(text: string): boolean {
  return !/[^ -~]|[\d$]/.test(text) && !nameOtherProtocol(text);
}

/** The reject of an alarm's word that stands directly before a known message, where its format has no alarm. */
export function rejectStrayAlarm(text: string, nextImei: string | undefined): Reject {
  const message =
    "This looks like an alarm, but it stands before a message, where it may be a name or another boat's. " +
    "It was not raised. Set the sender to write it after the sentence.";
  return reject("unrecognised", message, text, nextImei);
}

/** A reject that names the protocol, if the text begins as one that we do not read. */
export function nameOtherProtocol(text: string): Reject | undefined {
  const start = text.replace(/^(?:\xef\xbb\xbf)?[ \t]*/, "");
  for (const [signature, protocol, lack] of OTHER_PROTOCOLS) {
    const found = signature.exec(start);
    if (!found) continue;
    // GT06 packs its IMEI two digits to a byte, after a leading zero.
    const id = protocol === "GT06" && found[1] ? Buffer.from(found[1], "latin1").toString("hex").slice(1) : found[1];
    const message = `This device speaks ${protocol}, ${lack}`;
    return { ...reject("other-protocol", message, found[0], isImei(id) ? id : soleImei(text)), protocol };
  }
  for (const [signature, protocol, remedy] of NOT_TRACKERS) {
    const found = signature.exec(start);
    if (!found) continue;
    const message = `This is ${protocol}, sent to the tracker port. ${remedy}`;
    return { ...reject("other-protocol", message, found[0], soleImei(text)), protocol };
  }
}

/** Text that ends where no message does. */
const BREAKS_OFF = new RegExp([
  // The whole text is the start of a centre's line, of a TK or Megastek message, or of a TLT header or record.
  String.raw`^\d+,? ?$`,
  String.raw`^\d{0,14},\+?\d+,?$`,
  "^(?:LOG)?STX(?:,.*)?$",
  String.raw`^#\d+(?:#[^#]*){0,8}$`,
  String.raw`^#\w+$`,
  // It ends in a sentence's name, or before the sentence's checksum is whole.
  String.raw`(?:\$[A-Z]{0,5}|\d,G[A-Z]{0,4})$`,
  String.raw`(?:RMC|\$[A-Z]{5}),[^*]*(?:\*\w?)?$`,
  // It ends in TK's signal or status, or in a label.
  String.raw`\*\w\w,(?:[FL](?:,[^,]*){0,2})?$`,
  String.raw`(?:imei|IMEI) ?(?:: ?\d*(?:,|r|rm|rmc:?)?)?$`,
].join("|"));
const HEADER_WITH_ANY_ID = /^#[^#]*(?:#[^#]*){2}#[A-Z]+#\d+$/;

/** `cut` is true when the text broke off, rather than ending with its line. */
export function explainRubbish(text: string, cut: boolean): Reject {
  const line = text.trim();
  if (cut && BREAKS_OFF.test(line)) {
    return reject(
      "truncated",
      "The message breaks off before its end. If this repeats, check the mobile signal.",
      text,
    );
  }
  if (/[A-Z]{2}RMC,/.test(line) || HEADER_WITH_ANY_ID.test(line)) return explainMissingImei(line);
  const name = /\$([A-Z]{4,6}),/.exec(line)?.[1];
  if (name) return reject("other-sentence", `${name} is not an RMC sentence. Set the sender to send GPRMC.`, text);
  return reject(
    "unrecognised",
    "This is not a private centre's line, a TK message or a TLT message. Check the sender's protocol setting.",
    text,
  );
}

function explainMissingImei(line: string): Reject {
  const unjoined = /^(\d{15})[^\w,$]{0,3}\$/.exec(line)?.[1];
  if (unjoined) {
    const message = "The IMEI and the sentence are not joined by a comma. Set the sender to send <imei>,$GPRMC,...";
    return reject("missing-imei", message, line, unjoined);
  }
  const mislabelled = /imei[^\w:]{0,2}(\d{15})(?!\d)/i.exec(line)?.[1];
  const message = mislabelled
    ? 'The IMEI is not written after "imei:", as the specification asks. Check the tracker\'s protocol setting.'
    : "No IMEI of 8 to 20 digits came with this message. " +
      'A private centre must send <imei>,$GPRMC,...; a tracker must write it after "imei:", or use the TLT format.';
  return reject("missing-imei", message, line, mislabelled);
}
