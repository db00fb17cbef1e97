import { IMEI } from "../base/imei.ts";
import type { Reject, RejectReason } from "./report.ts";

const MAX_RAW_LENGTH = 200;
const MASK = "***";
/** After its label, at the head of a centre's line or a TLT frame, or of the usual length and no phone number. */
const IMEIS = new RegExp(
  String.raw`(?<=imei\W{0,3})${IMEI}|^${IMEI}(?=\W{0,3}\$)|(?<=^#)${IMEI}(?=#)|(?<![\d.+])(?!00)\d{15}(?!\d)`,
  "gi",
);
const ASIDE = "\ue000\ue001\ue002\ue003\ue004\ue005\ue006\ue007\ue008\ue009";
const IMEIS_ASIDE = /[\ue000-\ue009]+/g;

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

// In a broken message no field can be told by its place, so all that could be a secret is masked: each
// #-field, what follows a login, the field after a TK date, and each long number. IMEIs are set aside meanwhile, as other characters.
function maskSecrets(text: string, imei: string | undefined): string {
  const setAside = (digits: string): string => digits.replace(/\d/g, (digit) => ASIDE[Number(digit)]);
  const masked = (secret: string): string => [MASK, ...secret.match(IMEIS_ASIDE) ?? []].join("");
  return (imei ? text.replaceAll(imei, setAside) : text).replace(IMEIS, setAside)
    .replace(/(\$FRLIN,|(?:pass(?:word)?|pwd) ?[=:])([^\r\n]*)/gi, (_, name, secret) => name + masked(secret))
    .replace(/#(?:(?!\$[A-Z]{4})[^#])+/g, (field) => /^#[\ue000-\ue009]+$/.test(field) ? field : `#${masked(field)}`)
    .replace(/(?<!\d)(\d{10,12}),(?!\s*\$|G[A-Z]{4},)([^,]+)/g, (_, date, field) => `${date},${masked(field)}`)
    .replace(/\+\d[\d -]*|(?<![\d.])\d{7,}/g, MASK)
    .replace(/[\ue000-\ue009]/g, (digit) => String(ASIDE.indexOf(digit)));
}
