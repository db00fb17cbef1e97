// A cell as the spreadsheet shows it: 12 with the format "6V "00000 is the plate 6V 00012.
//
// A workbook holds only the value and the format's code. Some codes show differently in each language, as "d-mmm"
// gives "12-mar" or "12-Mar", and the file does not say which language its reader has. We show those in Italian.

import { numfmt } from "./load-libraries.cjs";

const DAY_SECONDS = 86_400;
/** The day number of 1 January 1970. */
const UNIX_DAY = 25_569;
/** A workbook from an old Mac counts its days from 1904, and not from 1900. */
const DAYS_TO_1904 = 1462;

/** The formats that a workbook names by number, with no code. The dates are those of an Italian computer. */
const BUILT_IN: Record<number, string> = {
  0: "General",
  1: "0",
  2: "0.00",
  3: "#,##0",
  4: "#,##0.00",
  9: "0%",
  10: "0.00%",
  11: "0.00E+00",
  12: "# ?/?",
  13: "# ??/??",
  14: "dd/mm/yyyy",
  15: "dd-mmm-yy",
  16: "dd-mmm",
  17: "mmm-yy",
  18: "h:mm AM/PM",
  19: "h:mm:ss AM/PM",
  20: "h:mm",
  21: "h:mm:ss",
  22: "dd/mm/yyyy hh:mm",
  37: "#,##0;-#,##0",
  38: "#,##0;-#,##0",
  39: "#,##0.00;-#,##0.00",
  40: "#,##0.00;-#,##0.00",
  45: "mm:ss",
  46: "[h]:mm:ss",
  47: "mm:ss.0",
  48: "##0.0E+0",
  49: "@",
};
/** Each computer has its own way to show these dates and times. */
const COMPUTERS_OWN = [14, 15, 16, 17, 18, 19, 20, 21, 22];
const NO_FORMAT = /^(General|@|)$/i;
/** Quoted text and escaped characters are matched too, so that the word is not found in them. */
const GENERAL = /"[^"]*"|\\.|(General)/gi;
/** A spreadsheet shows ###### for what it cannot show, and 3,5E+14 for a number whose digits it leaves out. */
const LOST = /^#+$|\dE[+-]\d/;

export interface NumberFormat {
  /** Missing for a numbered format that we do not know. */
  code?: string;
  dependsOnComputer: boolean;
  countsFrom1904: boolean;
}

export interface FormattedCell {
  value: string | number;
  format: NumberFormat;
}

export interface Shown {
  text: string;
  /** The spreadsheet may show something else, so the office should be told what was read. */
  isDoubtful: boolean;
}

/** Nothing for a format that shows every value as it is. */
export function numberFormat(id: number, code: string | undefined, countsFrom1904: boolean): NumberFormat | undefined {
  const known = code ?? BUILT_IN[id];
  if (known !== undefined && NO_FORMAT.test(known)) return;
  return { code: known, dependsOnComputer: code === undefined && COMPUTERS_OWN.includes(id), countsFrom1904 };
}

/** A cell that cannot be shown gives its bare value. */
export function show(cell: FormattedCell): Shown {
  const { value, format: { code, dependsOnComputer } } = cell;
  const isNumber = typeof value === "number";
  const text = showIn("it", cell);
  // No numbered format changes a text, so one that we do not know leaves no doubt about a text.
  if (text === undefined) return { text: String(value), isDoubtful: isNumber || code !== undefined };
  if (!isNumber) return { text, isDoubtful: false };
  // Spreadsheets disagree on whether a format for texts, such as "LV"@, applies to a number.
  const isForTexts = numfmt().isTextFormat(code!);
  return { text, isDoubtful: dependsOnComputer || isForTexts || text !== showIn("en", cell) };
}

/** Nothing if the format is unknown or invalid, or cannot show this value. */
export function showIn(locale: "it" | "en", { value, format: style }: FormattedCell): string | undefined {
  const { code } = style;
  if (code === undefined) return;
  const { format, isTextFormat } = numfmt();
  try {
    if (typeof value === "string" || isTextFormat(code)) return format(code, String(value), { locale });
    // "General" would round a phone number or an IMEI, where "0" keeps every digit.
    const exactCode = Number.isInteger(value) ? code.replace(GENERAL, (part, word) => word ? "0" : part) : code;
    const number = dayOf({ value, format: style }) ?? value;
    const text = format(exactCode, number, { locale, dateErrorThrows: true, dateSpanLarge: false });
    return LOST.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}

/** Like 2019-05-12, if the cell is shown as a date. */
export function isoDateOf(cell: FormattedCell): string | undefined {
  const day = dayOf(cell);
  if (day !== undefined) return new Date((day - UNIX_DAY) * DAY_SECONDS * 1000).toJSON()?.slice(0, 10);
}

/** The length of a cell that is shown as a time, like 00:00:30. */
export function durationOf(cell: FormattedCell): { seconds: number; showsSeconds: boolean } | undefined {
  const { value, format: { code = "" } } = cell;
  const { isDateFormat, getFormatDateInfo } = numfmt();
  if (typeof value !== "number" || !isDateFormat(code) || dayOf(cell) !== undefined) return;
  return { seconds: Math.round(value * DAY_SECONDS), showsSeconds: getFormatDateInfo(code).seconds };
}

/** Some programs write a date or a time as ISO text, where Excel writes the number of its day. */
export function dayNumberOf(iso: string): number {
  const whole = /^\d{4}-/.test(iso) ? iso : `1899-12-30T${iso.replace(/^T/, "")}`;
  const hasNoZone = whole.includes("T") && !whole.endsWith("Z");
  return Date.parse(hasNoZone ? `${whole}Z` : whole) / 1000 / DAY_SECONDS + UNIX_DAY;
}

/** Its day, counted from 1900, if the cell is shown as a date. */
function dayOf({ value, format: { code = "", countsFrom1904 } }: FormattedCell): number | undefined {
  const { isDateFormat, getFormatDateInfo, getFormatInfo } = numfmt();
  if (typeof value !== "number" || !isDateFormat(code)) return;
  // Both are asked, as the first takes "mm:ss" to have a month, and the second takes "[s]" for a date.
  const { year, month, day } = getFormatDateInfo(code);
  const isTime = getFormatInfo(code).type === "time";
  if (!isTime && (year || month || day)) return countsFrom1904 ? value + DAYS_TO_1904 : value;
}
