// The rows of one sheet of a workbook. Only cells that exist take memory, however far apart they are.
//
//   <row r="3"><c r="B3" t="s" s="4"><v>17</v></c></row>
//
// That is cell B3. Its type `t` says that the value `v` is the number of a shared text, and `s` is its style.

import type { Job } from "../base/job.ts";
import { dayNumberOf, type FormattedCell, type NumberFormat } from "./number-format.ts";
import { BadRegistry } from "./words/en.ts";
import { type Attributes, walk } from "./xml.ts";

/** Columns further right are not read. */
const MAX_COLUMNS = 256;
const MAX_MERGES = 300_000;
/** A spreadsheet shows no more digits than this, so 0.1 + 0.2 is 0.3. */
const SIGNIFICANT_DIGITS = 15;

/** Missing cells are holes in both lists. */
export interface Row {
  /** From 1. */
  number: number;
  /** The bare values. */
  cells: string[];
  /** The cells that have a format, each in its place. */
  formatted: (FormattedCell | undefined)[];
}

/** For the top cell of several that are merged, the row in which they end. */
export type LastRowOfMerge = (row: number, column: number) => number | undefined;

/** What the cells of all sheets refer to by number. */
interface Tables {
  strings: string[];
  formats: (NumberFormat | undefined)[];
}

/** Calls `take` with each row that has a value. */
export function* readRows(xml: Uint8Array, tables: Tables, take: (row: Row) => void): Job<LastRowOfMerge> {
  const merges = new Map<number, number>();
  let row: Row = { number: 0, cells: [], formatted: [] };
  let column = 0;
  let cell: Attributes = {};
  let hasFormula = false;
  let hasTextResult = false;
  yield* walk(xml, {
    open(name, attributes) {
      // A row or a cell with no address follows the one before it.
      if (name === "row") {
        row = { number: Number(attributes().r ?? row.number + 1), cells: [], formatted: [] };
        column = -1;
      } else if (name === "c") {
        cell = attributes();
        column = cell.r ? placeOf(cell.r).column : column + 1;
        hasFormula = false;
        hasTextResult = false;
      } else if (name === "f") {
        hasFormula = true;
      } else if (name === "v") {
        hasTextResult = cell.t === "str";
      } else if (name === "mergeCell") {
        addMerge(merges, attributes().ref ?? "");
      }
    },
    close(name, takeText) {
      if (name === "row" && row.cells.length > 0) take(row);
      if (name !== "c") return;
      const text = takeText();
      if (column >= MAX_COLUMNS) return;
      if (text !== "") {
        const value = valueOf(text, cell.t, tables.strings);
        row.cells[column] = String(value);
        row.formatted[column] = withFormat(value, cell, tables);
      } else if (hasFormula && !hasTextResult) {
        // Only a spreadsheet works a formula out. A program that writes a formula leaves it without a value.
        row.cells[column] = "#N/A";
      }
    },
  });
  return (row, column) => merges.get(row * MAX_COLUMNS + column);
}

function valueOf(text: string, type = "n", strings: string[]): string | number {
  if (type === "s") return strings[Number(text)] ?? "";
  if (type === "d") return dayNumberOf(text);
  if (type !== "n") return text;
  // A whole number of 15 digits is exact, even where it is written as 3.50000000000014E+14.
  const number = Number(text);
  return Number.isInteger(number) ? number : Number(number.toPrecision(SIGNIFICANT_DIGITS));
}

function withFormat(
  value: string | number,
  { t: type, s: style = "0" }: Attributes,
  { formats }: Tables,
): FormattedCell | undefined {
  const format = formats[Number(style)];
  const isErrorOrBoolean = type === "e" || type === "b";
  if (!format || isErrorOrBoolean) return;
  // A date in ISO form is the same in a workbook that counts its days from 1904.
  return { value, format: type === "d" ? { ...format, countsFrom1904: false } : format };
}

/** Notes a range like B2:B4, if it spans several rows. */
function addMerge(merges: Map<number, number>, range: string): void {
  const [top, bottom = top] = range.split(":").map(placeOf);
  if (bottom.row > top.row && top.column < MAX_COLUMNS) merges.set(top.row * MAX_COLUMNS + top.column, bottom.row);
  if (merges.size > MAX_MERGES) throw new BadRegistry({ kind: "too-large" });
}

/** Reads an address like C12. Rows count from 1, and columns from 0. */
function placeOf(address: string): { row: number; column: number } {
  const [letters] = /^[A-Z]*/.exec(address)!;
  const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
  return { row: Number(address.slice(letters.length)), column };
}
