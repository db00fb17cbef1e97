// What one cell of the registry means, as offices type it and as spreadsheets save it.

import { isImei } from "../base/imei.ts";
import { BadRegistry } from "./words/en.ts";

/** The most characters of a cell that a message quotes. */
export const MAX_SHOWN_LENGTH = 40;
const MAX_INTERVAL_SECONDS = 86_400;
/** A spreadsheet that rounds an IMEI to fit its column leaves fewer digits than this. */
const MIN_UNROUNDED_DIGITS = 13;

/** What a spreadsheet shows for a formula that failed, in any of its languages. */
const ERROR_VALUE = /^(#(N\/[AD]|NV|DIV\/0!|[A-Z_]+[!?]|#{2,})|Err:\d{3})$/;

/** A spreadsheet writes a ticked box as TRUE or VERO. */
const YES = /^(yes|y|s[iìí]['’]?|x|true|vero|1)$/i;
const NO = /^(no?|false|falso|0|[-–]?)$/i;

const DAY = String.raw`(0?[1-9]|[12]\d|3[01])`;
const MONTH_NAME = "(gen|jan|feb|ma[rgy]|apr|giu|ju[nl]|lug|a(go|ug)|se[tp]|o[tc]t|nov|d[ie]c)[a-z]*";
const MONTH = `(0?[1-9]|1[0-2]|${MONTH_NAME})`;
const YEAR = String.raw`(19|20)\d\d`;
const DATE_FORMS = [
  // 12/05/2019, 12-mag-19 and 5/31/2019
  String.raw`(${DAY}[ ./-]${MONTH}|${MONTH}/${DAY})[ ./-](${YEAR}|\d\d)`,
  // 05/2019
  `${MONTH}[/ ]${YEAR}`,
  // 2019-05-12
  `${YEAR}[/-]${MONTH}[/-]${DAY}`,
];
const DATE = new RegExp(String.raw`^(${DATE_FORMS.join("|")})([ T]\d\d?[:.].*)?$`, "i");

const UNIT = "s|sec|seconds?|second[io]|m|min|minutes?|minut[io]|h|hours?|or[ae]";
/** Like 30, 3.00E+01, "30 s", "1,5 min" or "1 h". With three decimals, 1.200 could be over a thousand. */
const AMOUNT = new RegExp(String.raw`^(\d+(?:[.,]\d{1,2})?|\d[.,]\d+e\+\d+) ?(${UNIT})?\.?$`, "i");
/** Like 00:00:30. With only two numbers, 01:30 could be hours or minutes. */
const CLOCK = /^(\d\d?)[:.]([0-5]\d)[:.]([0-5]\d)$/;

export function isFailedFormula(cell: string): boolean {
  return ERROR_VALUE.test(cell);
}

/** Nothing if the cell says neither yes nor no. An empty cell is no. */
export function readAnswer(cell: string): boolean | undefined {
  if (YES.test(cell)) return true;
  if (NO.test(cell)) return false;
}

/** A column titled only "Immatricolazione" may hold the date or the year of registration, and not the plate. */
export function isDateForPlate(cell: string, title: string): boolean {
  const isYear = /^(19|20)\d\d$/.test(cell) && /^(immatr|registr)\w+(one|on)$/.test(title);
  return isYear || DATE.test(cell);
}

/**
 * Whether the IMEI column holds words, a date or a total, as a footer does. Anything else with a digit was meant for
 * an IMEI, and must be one. `row` is the whole row.
 */
export function isRemark(cell: string, row: string[]): boolean {
  const hasThirteenDigits = /\d([ .-]?\d){12}/.test(cell);
  const isRounded = /\de\+\d/i.test(cell);
  if (hasThirteenDigits || isRounded) return false;
  const isCountOrLabel = (other: string): boolean => /^\s*(\d*|(tot|n\b|num|count|barche|boats).*)\s*$/i.test(other);
  const isTotal = /^\d{1,6}$/.test(cell) && row.length > 1 && row.every(isCountOrLabel);
  const hasWord = /\p{L}{3}/u.test(cell);
  return !/\d/.test(cell) || hasWord || DATE.test(cell) || isTotal;
}

export function readImei(cell: string, line: number): string {
  const written = inAscii(cell)
    // People write '350… or ="350…" to keep a spreadsheet from rounding it, and part the digits by spaces or dashes.
    .replace(/^'|^="?|"$|[ -]/g, "")
    // A number's format adds decimals, and marks between the thousands.
    .replace(/[.,]0{1,2}$/, "")
    .replace(/^\d{1,3}([.,']\d{3})+$/, (grouped) => grouped.replace(/\D/g, ""));
  const imei = /^[\d.,]+e\+?\d+$/i.test(written) ? withoutExponent(written) : written;
  const shown = { line, cell: cell.slice(0, MAX_SHOWN_LENGTH) };
  // 3.57671E+14 becomes 357671000000000 when the file is opened and saved once more.
  if (imei === undefined || /^\d{3}(?!000)\d{3}0{9}$/.test(imei)) {
    throw new BadRegistry({ kind: "rounded-imei", ...shown });
  }
  if (!isImei(imei)) throw new BadRegistry({ kind: "bad-imei", ...shown });
  // A cell with a dash in it was never a number, so it cannot have lost a zero.
  if (mayHaveLostZero(imei) && !/\d-\d/.test(cell)) {
    throw new BadRegistry({ kind: "lost-zero", ...shown, digits: imei.length });
  }
  return imei;
}

/** Some trackers leave out the check digit, but such an IMEI still begins as IMEIs do. */
export function mayHaveLostZero(imei: string): boolean {
  return /^(?!0|35|86|99)\d{13,14}$/.test(imei);
}

/** The digits of a number like 3.50000000000014E+14. Nothing if some were rounded away, as in 3.57671E+14. */
function withoutExponent(written: string): string | undefined {
  const [mantissa, exponent] = written.split(/e/i);
  const digits = mantissa.replace(/\D/g, "");
  const value = Number(written.replace(",", "."));
  if (!Number.isSafeInteger(value)) return;
  if (/^\d[.,]/.test(mantissa) && digits.length > Number(exponent)) return String(value);
  // 350000000000030 is written 3.5000000000003E+14. Its check digit shows that only a zero was left off.
  if (digits.length >= MIN_UNROUNDED_DIGITS && hasRightCheckDigit(String(value))) return String(value);
}

/** Luhn's rule: double every second digit from the right, and add up all the digits. The sum must end in 0. */
function hasRightCheckDigit(imei: string): boolean {
  const digits = [...imei].reverse().map((digit, at) => at % 2 === 1 ? Number(digit) * 2 : digit).join("");
  return [...digits].reduce((sum, digit) => sum + Number(digit), 0) % 10 === 0;
}

/** In a cell for a number, any other character is a space, a dash or a mark, however its file's encoding was read. */
function inAscii(cell: string): string {
  return cell.normalize("NFKC").replace(/[^ -~]/g, " ").trim();
}

/** In seconds. A bare number is in seconds too, unless the column's title ends in "min" or "minuti". */
export function readInterval(cell: string, title: string, line: number): number | null {
  const written = inAscii(cell);
  if (written === "" || written === "-") return null;
  const seconds = secondsIn(written, /min[a-z]*$/.test(title) ? "min" : "s");
  if (seconds >= 1 && seconds <= MAX_INTERVAL_SECONDS) return Math.round(seconds * 100) / 100;
  throw new BadRegistry({ kind: "bad-interval", line, cell: cell.slice(0, MAX_SHOWN_LENGTH) });
}

/** NaN if the cell is no length of time. */
function secondsIn(cell: string, defaultUnit: string): number {
  const clock = CLOCK.exec(cell);
  if (clock) return Number(clock[1]) * 3600 + Number(clock[2]) * 60 + Number(clock[3]);
  const [, amount, unit = defaultUnit] = AMOUNT.exec(cell) ?? [];
  const number = Number(amount?.replace(",", "."));
  if (/^s/i.test(unit)) return number;
  return number * (/^m/i.test(unit) ? 60 : 3600);
}
