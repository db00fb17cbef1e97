// Makes a reject: the report of text that gave no fix. It quotes that text, with phone numbers and passwords masked.

import { IMEI } from "../base/imei.ts";
import type { Reject, RejectReason } from "./report.ts";

const MAX_RAW_LENGTH = 200;
const MASK = "***";
/** The numbers that are taken for IMEIs, and so are never masked. */
const IMEIS = new RegExp(
  [
    String.raw`(?<=imei\W{0,3})${IMEI}`,
    // At the head of a centre's line, or of a TLT frame.
    String.raw`^${IMEI}(?=\W{0,3}\$)`,
    `(?<=^#)${IMEI}(?=#)`,
    // Of the usual length, and neither a fraction nor a phone number that begins with + or 00.
    String.raw`(?<![\d.+])(?!00)\d{15}(?!\d)`,
  ].join("|"),
  "gi",
);
/** While secrets are masked, the digits of an IMEI are swapped for these characters, which no Latin-1 text holds. */
const STAND_INS = "\ue000\ue001\ue002\ue003\ue004\ue005\ue006\ue007\ue008\ue009";
const STAND_IN = /[\ue000-\ue009]/g;

const AFTER_LOGIN = /(\$FRLIN,|(?:pass(?:word)?|pwd) ?[=:])([^\r\n]*)/gi;
/** Any field of a TLT header could be its password. */
const TLT_FIELD = /#((?:(?!\$[A-Z]{4})[^#])+)/g;
/** TK writes a phone number after its date. */
const DATE_AND_FIELD = /(?<!\d)(\d{10,12}),(?!\s*\$|G[A-Z]{4},)([^,]+)/g;
const PHONE_NUMBER = /\+\d[\d -]*|(?<![\d.])\d{7,}/g;

/** With no `imei` given, it names the boat that the text does. */
export function reject(reason: RejectReason, message: string, text: string, imei = soleImei(text)): Reject {
  const report: Reject = { type: "reject", reason, message, raw: showable(text, imei) };
  if (imei !== undefined) report.imei = imei;
  return report;
}

/** The text's number of 15 digits, if it has just one that is no phone number or fraction. */
export function soleImei(text: string): string | undefined {
  const numbers = new Set(text.match(/(?<![\d+]|\d\.)(?!00)\d{15}(?!\d)/g));
  return numbers.size === 1 ? [...numbers][0] : undefined;
}

/** Wire text made fit to show: short, printable, and without phone numbers or passwords. */
export function showable(text: string, imei?: string): string {
  // Masking comes before the cut, which could otherwise leave half a number that no longer looks like one.
  const escaped = maskSecrets(text.trim(), imei).slice(0, MAX_RAW_LENGTH + 1).replace(
    /[^ -~]/g,
    (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
  return escaped.length > MAX_RAW_LENGTH ? `${escaped.slice(0, MAX_RAW_LENGTH - 3)}...` : escaped;
}

/** In a broken message no field can be told by its place, so all that could be a secret is masked. */
function maskSecrets(text: string, imei: string | undefined): string {
  const withoutOwnImei = imei ? text.replaceAll(imei, toStandIns) : text;
  return withoutOwnImei
    .replace(IMEIS, toStandIns)
    .replace(AFTER_LOGIN, (_, name, secret) => name + masked(secret))
    .replace(TLT_FIELD, (all, field) => imeisIn(field) === field ? all : `#${masked(field)}`)
    .replace(DATE_AND_FIELD, (_, date, field) => `${date},${masked(field)}`)
    .replace(PHONE_NUMBER, MASK)
    .replace(STAND_IN, (standIn) => String(STAND_INS.indexOf(standIn)));
}

function toStandIns(digits: string): string {
  return digits.replace(/\d/g, (digit) => STAND_INS[Number(digit)]);
}

/** An IMEI inside a secret stays, since it tells the office which boat to look at. */
function masked(secret: string): string {
  return MASK + imeisIn(secret);
}

function imeisIn(text: string): string {
  return text.match(STAND_IN)?.join("") ?? "";
}
