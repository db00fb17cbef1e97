// A registry saved as text.

import { Buffer } from "node:buffer";
import { Parser } from "csv-parse";
import { messageOf } from "../base/errors.ts";
import type { Job } from "../base/job.ts";
import { BadRegistry } from "./words/en.ts";
import { decodeRegistry } from "./encoding.ts";
import { findHeader, HEADER_WITHIN_ROWS } from "./header.ts";
import { type Reading, RowReader } from "./rows.ts";

/** A title in quotation marks may go on in the next line. */
const TOP_ROW = /((?:(?<![^,;\t|\n])"[^"]{0,200}"(?![^,;\t|\n])|[^\n]){0,20000}[^\n]*)\n?/g;
/** Of the text in which the header is looked for, and of one row. */
const MAX_LENGTH = 2 ** 20;

export function* fromCsv(bytes: Uint8Array): Job<Reading> {
  const { pieces: saved, guess } = decodeRegistry(bytes);
  const pieces = withPlainLineEnds(saved);
  let start = "";
  for (let piece; start.length < MAX_LENGTH && !(piece = pieces.next()).done;) start += piece.value;
  if (/^\s*<(?:\?xml|html|!doctype|table)/i.test(start)) {
    throw new BadRegistry({ kind: "other-format", format: "HTML or XML (even if named .xls)" });
  }
  const top = start.matchAll(TOP_ROW).take(HEADER_WITHIN_ROWS).map(([, row]) => row).toArray();
  const [found] = [",", ";", "\t", "|"].flatMap((delimiter) => {
    const header = findHeader(top.map((line) => splitTitles(line, delimiter)));
    return header ? [{ delimiter, header }] : [];
  }).sort((a, b) => b.header.score - a.header.score);
  if (!found) throw new BadRegistry({ kind: "no-imei-column" });

  const { delimiter, header } = found;
  const rows = new RowReader(header);
  const head = top.slice(0, header.row + 1).join("\n");
  const headLines = head.split("\n").length;
  let line = headLines;
  const body = [start.slice(head.length + 1).match(/[^]{1,8000}/gu) ?? [], pieces].values().flatMap((part) => part);
  try {
    yield* readRows(body, delimiter, (cells, lineInBody) => {
      checkQuotes(cells, delimiter, rows, line + 1);
      rows.add(cells, line = headLines + lineInBody);
    });
  } catch (error) {
    if (error instanceof BadRegistry) throw error;
    throw new BadRegistry({ kind: "stray-quote", line: line + 1, cause: messageOf(error).split(":")[0] });
  }
  const { reading } = rows;
  if (guess) reading.warnings.push({ kind: "guessed-encoding", ...guess });
  return reading;
}

function* withPlainLineEnds(pieces: Iterable<string>): Generator<string> {
  let held = "";
  for (const piece of pieces) {
    const text = held + piece;
    held = text.endsWith("\r") ? "\r" : "";
    yield text.replace(/\r+\n?/g, "\n").slice(0, held ? -1 : undefined);
  }
}

/** Calls `take` with each row and the line, from 1, on which it ends. */
function* readRows(
  pieces: Iterable<string>,
  delimiter: string,
  take: (cells: string[], line: number) => void,
): Job<void> {
  let inRow = 0;
  const parser = new Parser({
    delimiter,
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
    on_record: (cells: string[], { lines }) => void (inRow = 0, take(cells, lines)),
  });
  const check = (error?: Error | null): void => {
    if (error) throw error;
  };
  // Driven by hand: as a stream, it would tell of a fault only later.
  for (const piece of pieces) {
    if ((inRow += piece.length) > MAX_LENGTH) throw new Error("a row of over a million characters");
    yield parser._transform(Buffer.from(piece), "utf8", check);
  }
  parser._flush(check);
}

/**
 * A mark that is left open takes in the rows below, down to the next mark. But a note in a pair of marks may have
 * lines that look like rows. It is taken for one, and named, if its column is not read.
 */
function checkQuotes(cells: string[], delimiter: string, rows: RowReader, line: number): void {
  const { places } = rows.header;
  const isImei = (text: string): boolean => /^\d{15}$/.test(text);
  cells.forEach((cell, place) => {
    const imei = cell.includes("\n") && cell.split("\n").map((text, index) => {
      const inner = text.split(delimiter);
      const isRow = inner.length > 1 && !text.includes(`${delimiter} `) && inner.filter(isImei).length === 1;
      return isRow ? inner[places.imei - (index === 0 ? place : 0)] ?? "" : "";
    }).find(isImei);
    if (!imei) return;
    if (cell.startsWith('"') || Object.values(places).includes(place)) throw new Error("Quote Not Closed");
    rows.warn({ kind: "imei-in-note", rows: 1, line, cell: imei });
  });
}

/** A title in quotation marks may hold the delimiter, as "Cognome, nome" does. */
function splitTitles(line: string, delimiter: string): string[] {
  return line.replace(/"[^"]*"/g, (quoted) => quoted.replaceAll(delimiter, " ")).split(delimiter);
}
