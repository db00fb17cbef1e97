import { stringify } from "csv-stringify/sync";

/** An Italian spreadsheet wants semicolons and decimal commas. */
export function writeCsv(rows: (string | number | null)[][], isItalian = false): string {
  // Only text is guarded against being run as a formula: a negative number must stay a number.
  const asText = (text: string): string => /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text) ? `'${text}` : text;
  return stringify(rows, {
    record_delimiter: "windows",
    delimiter: isItalian ? ";" : ",",
    quoted_match: /[;\t\r\n]/,
    cast: { string: asText, ...isItalian && { number: (value) => String(value).replace(".", ",") } },
  });
}
