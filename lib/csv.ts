import { stringify } from "csv-stringify/sync";

export function writeCsv(rows: (string | number | null)[][]): string {
  // Only text is guarded against being run as a formula: a negative number must stay a number.
  const asText = (text: string): string => /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text) ? `'${text}` : text;
  return stringify(rows, { record_delimiter: "windows", quoted_match: /[;\t\r\n]/, cast: { string: asText } });
}
