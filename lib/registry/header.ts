// Finds the registry's header among its top rows. A heading, a date or empty rows may stand above it:
//
//     Elenco IMEI della darsena
//
//     IMEI            | Targa    | Nome barca     <- the header
//     350000000000014 | 6V 00001 | Caigo
//
// Any row with a title for the IMEI could be the header. Of those above the first boat, the one with the most known
// titles is taken. A header may also have two rows, which two-title-rows.ts joins into one:
//
//     Barca |       | IMEI
//     Nome  | Targa |

import { type Columns, lettersOf, readTitles, TRACCAR_TITLE } from "./titles.ts";
import { joinTitleRows } from "./two-title-rows.ts";

/** How far down the header may stand. Callers give `findHeader` no more rows than this. */
export const HEADER_WITHIN_ROWS = 50;

/** A whole IMEI, or one that a spreadsheet has shortened or rounded. */
const LIKE_AN_IMEI = /^\W*\d{14,15}\W*$|\dE\+14/i;

export interface Header extends Columns {
  /** The header's last row, from 0. */
  row: number;
  /** The titles as they are written. */
  cells: string[];
  /** Each title's letters alone, in lower case. */
  titles: string[];
}

export function findHeader(rows: string[][]): Header | undefined {
  let best: Header | undefined;
  for (const row of rows.keys()) {
    const isBoat = best !== undefined && LIKE_AN_IMEI.test(rows[row]?.[best.places.imei] ?? "");
    if (isBoat) break;
    // A row that makes a header with the row below or above it is never taken alone.
    const header = headerOfTwoRows(rows, row) ?? headerOfTwoRows(rows, row - 1) ?? headerOfOneRow(rows, row);
    if (header && isBetter(header, best)) best = header;
  }
  return best;
}

/** More known titles are better. With as many, more cells are: the CSV line "IMEI;Note" is two cells, not one. */
export function isBetter(header: Header, other: Header | undefined): boolean {
  if (!other) return true;
  if (header.knownTitles !== other.knownTitles) return header.knownTitles > other.knownTitles;
  return header.cells.length > other.cells.length;
}

function headerOfOneRow(rows: string[][], row: number): Header | undefined {
  return headerOf(rows[row] ?? [], rows, row);
}

function headerOfTwoRows(rows: string[][], upperRow: number): Header | undefined {
  const cells = joinTitleRows(rows[upperRow] ?? [], rows[upperRow + 1] ?? []);
  return cells && headerOf(cells, rows, upperRow + 1);
}

/** The header that `cells` make, if they end in `row`. Nothing if they have no title for the IMEI. */
function headerOf(cells: string[], rows: string[][], row: number): Header | undefined {
  // A boat's row may have a note like "IMEI nuovo".
  if (cells.some((cell) => LIKE_AN_IMEI.test(cell))) return;
  const titles = Array.from(cells, lettersOf);
  const columns = readTitles(titles);
  if (!columns) return;
  // Traccar, a tracking server, exports its IMEIs under "Unique ID". A list of customers may have that title too, so it
  // counts only with an IMEI under it.
  const place = columns.places.imei;
  const hasImeiBelow = rows.slice(row + 1).some((below) => LIKE_AN_IMEI.test(below[place] ?? ""));
  if (titles[place] === TRACCAR_TITLE && !hasImeiBelow) return;
  return { ...columns, row, cells, titles };
}
