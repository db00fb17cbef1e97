import { parse } from "csv-parse/sync";
import { stringify } from "csv-stringify/sync";

/** Calls `take` with each row and the line, from 1, on which it ends. Line ends must be "\n". */
export function readCsv(text: string, delimiter: string, take: (cells: string[], line: number) => void): void {
  parse(text, {
    delimiter,
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
    on_record: (cells: string[], { lines }) => void take(cells, lines),
  });
}

export function writeCsv(rows: (string | number | null)[][]): string {
  // Only text is guarded against being run as a formula: a negative number must stay a number.
  const asText = (text: string): string => /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text) ? `'${text}` : text;
  return stringify(rows, { record_delimiter: "windows", quoted_match: /[;\t\r\n]/, cast: { string: asText } });
}
