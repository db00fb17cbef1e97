// A registry saved as a workbook: which of its sheets are the list of boats.

import type { Job } from "../base/job.ts";
import { BadRegistry, type PassedOver } from "./words/en.ts";
import { findHeader, type Header, HEADER_WITHIN_ROWS } from "./header.ts";
import { type Reading, RowReader } from "./rows.ts";
import { type Row, type Sheet, sheetsOf } from "./xlsx.ts";

/** The name of a sheet of boats that have left, or of trackers that are on none. */
const NOT_IN_USE =
  /dismess|archiv|vecchi|storic|cessat|vendut|uscit|partit|guast|magazz|scort|backup|cop(ia|y)|esempi|example|former|retired|sold|spare|\b(old|ex)\b/i;
/** With a format, these must still be what their column holds. Otherwise the bare number is meant. */
const FORMATTED = { imei: /^[\d\s-]+$/, interval: /^\d+ ?(s|sec|min|minut\w+)\.?$/i };

/**
 * The first sheet with an IMEI column is read. So is each later one that goes on with it, as the next pontoon's does.
 * Every other sheet is named, with the reason.
 */
export function* fromWorkbook(bytes: Uint8Array, maxBytes: number): Job<Reading> {
  let first: { sheet: Sheet; reading: Reading } | undefined;
  const passed = new Map<string, PassedOver & { sheets: string[] }>();
  const passOver = ({ name }: Sheet, why: PassedOver): void => {
    const key = JSON.stringify(why);
    passed.set(key, passed.get(key) ?? { ...why, sheets: [] }).get(key)!.sheets.push(name);
  };
  for (const sheet of yield* withFaultsNamed(sheetsOf(bytes, maxBytes))) {
    if (first && (sheet.isHidden || isOutOfUse(sheet, first.sheet))) {
      passOver(sheet, { why: sheet.isHidden ? "hidden" : "name" });
      continue;
    }
    try {
      const reading = yield* withFaultsNamed(readSheet(sheet, first?.reading));
      if (reading === "empty") continue;
      const why: PassedOver | undefined = reading ? first && join(first.reading, reading) : { why: "no-imei" };
      if (why) passOver(sheet, why);
      else first ??= { sheet, reading: reading! };
    } catch (error) {
      if (!first || !(error instanceof BadRegistry)) throw error;
      passOver(sheet, { why: "fault", fault: error.fault });
    }
  }
  if (!first) throw new BadRegistry({ kind: "no-imei-column" });
  first.reading.warnings.unshift(...passed.values().map((each) => ({ kind: "sheets-passed-over" as const, ...each })));
  return first.reading;
}

function* withFaultsNamed<Result>(job: Job<Result>): Job<Result> {
  try {
    return yield* job;
  } catch (error) {
    throw error instanceof BadRegistry ? error : new BadRegistry({ kind: "bad-workbook" });
  }
}

function isOutOfUse(sheet: Sheet, first: Sheet): boolean {
  const yearOf = ({ name }: Sheet): string | undefined => /(?<!\d)20\d\d(?!\d)/.exec(name)?.[0];
  return NOT_IN_USE.test(sheet.name) || (yearOf(sheet) !== undefined && yearOf(sheet) !== yearOf(first));
}

/** Nothing if it has no IMEI column. */
function* readSheet(sheet: Sheet, earlier: Reading | undefined): Job<Reading | "empty" | undefined> {
  const top: string[][] = [];
  let isEmpty = true;
  const readRows = sheet.open();
  // Once for the header and once for the boats, so that no other rows are kept.
  const lastRowOfMerge = yield* readRows(({ cells, number }) => {
    if (number <= HEADER_WITHIN_ROWS) top[number - 1] = cells;
    isEmpty = false;
  });
  const header = findHeader(top);
  if (!header) return isEmpty ? "empty" : undefined;
  const rows = new RowReader(header, sheet.name, earlier);
  const merged = new Map<number, { text: string; until: number }>();
  yield* readRows((row) => {
    if (row.number <= header.row + 1) return;
    const cells = asShown(row, header);
    // One boat may have two trackers, but no tracker has two boats.
    for (const place of Object.values(header.places).filter((place) => place >= 0 && place !== header.places.imei)) {
      const until = lastRowOfMerge(row.number, place);
      if (until) merged.set(place, { text: cells[place] ?? "", until });
      else if (cells[header.places.imei] && row.number <= (merged.get(place)?.until ?? 0)) {
        cells[place] = merged.get(place)!.text;
      }
    }
    rows.add(cells, row.number);
  });
  return rows.reading;
}

function asShown({ cells, formatted }: Row, { places, cells: { length } }: Header): string[] {
  return cells.slice(0, length).map((cell, place) => {
    const form = place === places.imei ? FORMATTED.imei : place === places.interval ? FORMATTED.interval : /./;
    return form.test(formatted[place] ?? "") ? formatted[place] : cell;
  });
}

/** Adds a sheet's boats to those of the sheets before it, or says why not. */
function join(all: Reading, { boats, textBytes, sources: [source], warnings }: Reading): PassedOver | undefined {
  const imei = boats.keys().find((each) => all.boats.has(each));
  if (imei) return { why: "repeats", imei };
  const namesBoats = ({ columns }: typeof source): boolean => Boolean(columns.plate ?? columns.name);
  if (namesBoats(all.sources[0]) && !namesBoats(source)) return { why: "no-names" };
  for (const [each, boat] of boats) all.boats.set(each, boat);
  all.textBytes += textBytes;
  const alike = all.sources.find(({ columns }) => JSON.stringify(columns) === JSON.stringify(source.columns));
  if (alike) alike.sheets.push(...source.sheets);
  else all.sources.push(source);
  const said = new Set(all.warnings.map((warning) => JSON.stringify(warning)));
  all.warnings.push(...warnings.filter((warning) => !said.has(JSON.stringify(warning))));
}
