// A registry saved as text.

import { Buffer } from "node:buffer";
import { Parser } from "csv-parse";
import { messageOf } from "../base/errors.ts";
import { piecesOf } from "../base/followed-file.ts";
import type { Job } from "../base/job.ts";
import { TextInPieces } from "../base/text.ts";
import { BadRegistry } from "./words/en.ts";
import { MAX_SHOWN_LENGTH } from "./cells.ts";
import { findHeader, type Header, HEADER_WITHIN_ROWS, isBetter } from "./header.ts";
import { type Reading, RowReader } from "./rows.ts";

const DELIMITERS = [",", ";", "\t", "|"];
/** A whole cell in quotation marks. It may go on in the next line, as a title of two lines does. */
const QUOTED_TITLE = String.raw`(?<![^,;\t|\n])"[^"]{0,200}"(?![^,;\t|\n])`;
/** One row at the top of the file, where the delimiter is not known yet. */
const TOP_ROW = new RegExp(String.raw`((?:${QUOTED_TITLE}|[^\n]){0,20000}[^\n]*)\n?`, "g");
/** The header is looked for in this many characters, and no row may be longer. */
const MAX_LENGTH = 2 ** 20;
/** Cuts a text into pieces that are quick to parse, and never through a character. */
const PIECE = /[^]{1,8000}/gu;

export function* fromCsv(bytes: Uint8Array): Job<Reading> {
  const text = new TextInPieces(piecesOf(bytes));
  const pieces = withPlainLineEnds(text);
  const start = takeStart(pieces);
  if (/^\s*<(?:\?xml|html|!doctype|table)/i.test(start)) {
    throw new BadRegistry({ kind: "other-format", format: "HTML or XML (even if named .xls)" });
  }
  const top = start.matchAll(TOP_ROW).take(HEADER_WITHIN_ROWS).map(([, row]) => row).toArray();
  const { delimiter, header } = findDelimiter(top);

  const head = top.slice(0, header.row + 1).join("\n");
  const headLines = head.split("\n").length;
  function* body(): Generator<string> {
    yield* start.slice(head.length + 1).match(PIECE) ?? [];
    yield* pieces;
  }
  const rows = new RowReader(header);
  // The line on which the last row ended.
  let line = headLines;
  try {
    yield* readRows(body(), delimiter, (cells, lineInBody) => {
      checkQuotes(cells, delimiter, rows, line + 1);
      line = headLines + lineInBody;
      rows.add(cells, line);
    });
  } catch (error) {
    if (error instanceof BadRegistry) throw error;
    throw new BadRegistry({ kind: "stray-quote", line: line + 1, cause: messageOf(error).split(":")[0] });
  }
  const { reading } = rows;
  const doubt = text.doubtAbout(examplesIn(reading, header));
  if (doubt) reading.warnings.push({ kind: "guessed-encoding", ...doubt });
  return reading;
}

/** What a remark may quote, with the boats' names first. The columns that are not read may hold owners' details. */
function* examplesIn({ boats }: Reading, header: Header): Generator<string> {
  for (const column of ["name", "plate", "berth"] as const) {
    for (const boat of boats.values()) yield boat[column] ?? "";
  }
  for (const title of header.cells) yield title.slice(0, MAX_SHOWN_LENGTH);
}

/** Takes enough pieces to find the header in, and leaves the rest. */
function takeStart(pieces: Iterator<string>): string {
  let start = "";
  while (start.length < MAX_LENGTH) {
    const piece = pieces.next();
    if (piece.done) break;
    start += piece.value;
  }
  return start;
}

/** The delimiter is the one that gives the best header. */
function findDelimiter(top: string[]): { delimiter: string; header: Header } {
  let best: { delimiter: string; header: Header } | undefined;
  for (const delimiter of DELIMITERS) {
    const header = findHeader(top.map((line) => splitTitles(line, delimiter)));
    if (header && isBetter(header, best?.header)) best = { delimiter, header };
  }
  if (!best) throw new BadRegistry({ kind: "no-imei-column" });
  return best;
}

function* withPlainLineEnds(pieces: Iterable<string>): Generator<string> {
  // A carriage return at the end of a piece is held back, as its line feed may begin the next piece.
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
  let lengthOfRow = 0;
  const parser = new Parser({
    delimiter,
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
    on_record(cells: string[], { lines }): undefined {
      lengthOfRow = 0;
      take(cells, lines);
    },
  });
  const check = (error?: Error | null): void => {
    if (error) throw error;
  };
  // The parser is driven by hand. As a stream, it would tell of a fault only in a later turn.
  for (const piece of pieces) {
    lengthOfRow += piece.length;
    if (lengthOfRow > MAX_LENGTH) throw new Error("a row of over a million characters");
    parser._transform(Buffer.from(piece), "utf8", check);
    yield;
  }
  parser._flush(check);
}

/**
 * A quotation mark that is left open swallows the rows below, down to the next mark, and those boats would be lost.
 * So a cell with a line that looks like a boat's row is refused. Only in a column that is not read may it be a note
 * that lists old trackers; there it is allowed, and named.
 */
function checkQuotes(cells: string[], delimiter: string, rows: RowReader, line: number): void {
  const { places } = rows.header;
  for (const [place, cell] of cells.entries()) {
    if (!cell.includes("\n")) continue;
    const imei = swallowedImei(cell, place, delimiter, places.imei);
    if (!imei) continue;
    if (cell.startsWith('"') || Object.values(places).includes(place)) throw new Error("Quote Not Closed");
    rows.warn({ kind: "imei-in-note", rows: 1, line, cell: imei });
  }
}

/** The IMEI of the cell's first line that looks like a boat's row. */
function swallowedImei(cell: string, place: number, delimiter: string, imeiPlace: number): string | undefined {
  const isImei = (text = ""): boolean => /^\d{15}$/.test(text);
  for (const [index, text] of cell.split("\n").entries()) {
    const inner = text.split(delimiter);
    // A sentence has a space after its commas, and a row has none.
    const isRow = inner.length > 1 && !text.includes(`${delimiter} `) && inner.filter(isImei).length === 1;
    // The first line begins in the middle of a row, at the cell's own place.
    const imei = inner[index === 0 ? imeiPlace - place : imeiPlace];
    if (isRow && isImei(imei)) return imei;
  }
}

/** A title in quotation marks may hold the delimiter, as "Cognome, nome" does. */
function splitTitles(line: string, delimiter: string): string[] {
  return line.replace(/"[^"]*"/g, (quoted) => quoted.replaceAll(delimiter, " ")).split(delimiter);
}
