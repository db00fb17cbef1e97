// The registry of boats, from the office's own list: a workbook, or CSV as Excel or LibreOffice saves it.

import { messageOf } from "../errors.ts";
import { oneLine } from "../log.ts";
import { readCsv } from "../csv.ts";
import { decodeRegistry } from "./encoding.ts";
import { BadRegistry, RegistryError, type RegistryWarning, warningText } from "../words/en/registry.ts";
import { findHeader, type Header } from "./header.ts";
import { type Registration, RowReader } from "./rows.ts";
import { isWorkbook, sheetsOf } from "./xlsx.ts";

export { MAX_ROWS, type Registration } from "./rows.ts";

/** Of a file, and of what a workbook unpacks to. */
export const MAX_REGISTRY_BYTES = 32 * 1024 * 1024;
/** How far down a title and empty rows may push the header. */
const HEADER_WITHIN_LINES = 50;
/** A title in quotation marks may go on in the next line. */
const TOP_ROW = /((?:(?<![^,;\t|\n])"[^"]{0,200}"(?![^,;\t|\n])|[^\n]){0,20000}[^\n]*)\n?/g;
const MAX_COLUMNS_TEXT = 100;

export type Registry = ReadonlyMap<string, Registration>;

export interface ParsedRegistry {
  boats: Registry;
  /** What was passed over or guessed, a line each, as a misspelt header would otherwise go unnoticed. */
  note: string | undefined;
  /** The same as data, if there is any. */
  warnings?: RegistryWarning[];
}

/** Throws a RegistryError. */
export function parseRegistry(bytes: Uint8Array, fileName: string): ParsedRegistry {
  try {
    const [{ boats, header, warnings: ofRows }, ...ofFile] = isWorkbook(bytes) ? [fromWorkbook(bytes)] : fromCsv(bytes);
    const warnings = [...headerWarnings(header), ...ofRows, ...ofFile];
    if (boats.size === 0) warnings.push({ kind: "empty" });
    if (warnings.length === 0) return { boats, note: undefined };
    return { boats, note: warnings.map(warningText).join("\n"), warnings };
  } catch (error) {
    throw error instanceof BadRegistry ? new RegistryError(fileName, error.fault) : error;
  }
}

function fromWorkbook(bytes: Uint8Array): RowReader {
  try {
    for (const sheet of sheetsOf(bytes, MAX_REGISTRY_BYTES)) {
      const top: string[][] = [];
      // Once for the header and once for the boats, so that no other rows are kept.
      sheet((cells, row) => row <= HEADER_WITHIN_LINES && (top[row - 1] = cells));
      const header = findHeader(top);
      if (!header) continue;
      const rows = new RowReader(header);
      sheet((cells, row) => row > header.row + 1 && rows.add(cells.slice(0, header.cells.length), row));
      return rows;
    }
  } catch (error) {
    throw error instanceof BadRegistry ? error : new BadRegistry({ kind: "bad-workbook" });
  }
  throw new BadRegistry({ kind: "no-imei-column" });
}

function fromCsv(bytes: Uint8Array): [RowReader, ...RegistryWarning[]] {
  const { text: saved, guess } = decodeRegistry(bytes);
  const text = saved.replace(/\r+\n?/g, "\n");
  if (/^\s*<(?:\?xml|html|!doctype|table)/i.test(text)) {
    throw new BadRegistry({ kind: "other-format", format: "HTML or XML (even if named .xls)" });
  }
  const top = text.matchAll(TOP_ROW).take(HEADER_WITHIN_LINES).map(([, row]) => row).toArray();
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
  try {
    readCsv(text.slice(head.length + 1), delimiter, (cells, lineInBody) => {
      if (cells.some((cell, place) => holdsBoats(cell, place, delimiter, header))) throw new Error("Quote Not Closed");
      rows.add(cells, line = headLines + lineInBody);
    });
  } catch (error) {
    if (error instanceof BadRegistry) throw error;
    throw new BadRegistry({ kind: "stray-quote", line: line + 1, cause: messageOf(error).split(":")[0] });
  }
  return guess ? [rows, { kind: "guessed-encoding", ...guess }] : [rows];
}

/** A mark that is left open takes in the rows below, down to the next mark. */
function holdsBoats(cell: string, place: number, delimiter: string, { places }: Header): boolean {
  const isImei = (text: string): boolean => /^\d{15}$/.test(text);
  return cell.includes("\n") && cell.split("\n").some((line, index) => {
    const cells = line.split(delimiter);
    const imei = cells[places.imei - (index === 0 ? place : 0)];
    const isRow = cells.length > 1 && !line.includes(`${delimiter} `);
    return isRow && isImei(imei ?? "") && cells.filter(isImei).length === 1;
  });
}

/** A title in quotation marks may hold the delimiter, as "Cognome, nome" does. */
function splitTitles(line: string, delimiter: string): string[] {
  return line.replace(/"[^"]*"/g, (quoted) => quoted.replaceAll(delimiter, " ")).split(delimiter);
}

function headerWarnings({ cells, places, ownerName }: Header): RegistryWarning[] {
  const titles = cells.map((title) => oneLine(title).replaceAll('"', "").trim());
  const unused = titles.filter((title, place) => title !== "" && !Object.values(places).includes(place));
  const warnings: RegistryWarning[] = [];
  if (unused.length > 0) {
    warnings.push({ kind: "unused-columns", columns: unused.join(", ").slice(0, MAX_COLUMNS_TEXT) });
  }
  if (ownerName >= 0) warnings.push({ kind: "owner-name", cell: titles[ownerName].slice(0, MAX_COLUMNS_TEXT) });
  return warnings;
}
