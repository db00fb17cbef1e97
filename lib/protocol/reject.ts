import type { Reject, RejectReason } from "./report.ts";

const MAX_RAW_LENGTH = 200;
const MASK = "***";

export function reject(reason: RejectReason, message: string, text: string, imei?: string): Reject {
  const report: Reject = { type: "reject", reason, message, raw: showable(text) };
  if (imei !== undefined) report.imei = imei;
  return report;
}

/** Wire text made fit to show: short, printable, and without phone numbers or passwords. */
export function showable(text: string): string {
  // Masking comes before the cut, which could otherwise leave half a number that no longer looks like one.
  const escaped = maskSecrets(text.trim()).slice(0, MAX_RAW_LENGTH + 1).replace(
    /[^ -~]/g,
    (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
  return escaped.length > MAX_RAW_LENGTH ? `${escaped.slice(0, MAX_RAW_LENGTH - 3)}...` : escaped;
}

// In a broken message no field can be told by its place, so all that could be a secret is masked: each
// #-field but an IMEI, the field after a TK date, and each long number but an IMEI.
function maskSecrets(text: string): string {
  return text
    .replace(/#(?:(?!\$[A-Z]{4})[^#])+/g, (field) => /^#\d{15}$/.test(field) ? field : `#${MASK}`)
    .replace(/(?<!\d)(\d{10,12}),(?!\s*\$|G[A-Z]{4},)[^,]+/g, `$1,${MASK}`)
    .replace(/\+\d[\d -]*/g, MASK)
    .replace(/(?<![\d.])\d{7,}/g, (digits) => digits.length === 15 && !digits.startsWith("00") ? digits : MASK);
}
