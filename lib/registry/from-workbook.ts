// A registry saved as a workbook: which of its sheets are the list of boats.

import type { Job } from "../base/job.ts";
import { cellText } from "./cell-text.ts";
import { findHeader, type Header, HEADER_WITHIN_ROWS } from "./header.ts";
import { type Reading, RowReader } from "./rows.ts";
import type { LastRowOfMerge, Row } from "./sheet.ts";
import { columnsOf } from "./titles.ts";
import { BadRegistry, type PassedOver, type RegistrySource, type RegistryWarning } from "./words/en.ts";
import { type Sheet, sheetsOf } from "./xlsx.ts";

/** The name of a sheet of boats that have left, or of trackers that are on no boat. */
const NOT_IN_USE =
  /dismess|archiv|vecchi|storic|cessat|vendut|uscit|partit|guast|magazz|scort|backup|cop(ia|y)|esempi|example|former|retired|sold|spare|\b(old|ex)\b/i;

type SheetsPassedOver = Extract<RegistryWarning, { kind: "sheets-passed-over" }>;

/**
 * The first sheet with an IMEI column is read. So is each later sheet that continues the list, as the next pontoon's
 * does. Every other sheet is named, with the reason.
 */
export function* fromWorkbook(bytes: Uint8Array, maxBytes: number): Job<Reading> {
  let first: { sheet: Sheet; reading: Reading } | undefined;
  // Sheets that are passed over for the same reason share a warning.
  const warnings = new Map<string, SheetsPassedOver>();
  const passOver = (sheet: Sheet, why: PassedOver): void => {
    const key = JSON.stringify(why);
    if (!warnings.has(key)) warnings.set(key, { kind: "sheets-passed-over", ...why, sheets: [] });
    warnings.get(key)!.sheets.push(sheet.name);
  };
  for (const sheet of yield* withFaultsNamed(sheetsOf(bytes, maxBytes))) {
    if (first) {
      const why = yield* addLaterSheet(sheet, first.sheet, first.reading);
      if (why) passOver(sheet, why);
      continue;
    }
    const reading = yield* withFaultsNamed(readSheet(sheet));
    if (reading === "no-imei") passOver(sheet, { why: "no-imei" });
    else if (reading !== "empty") first = { sheet, reading };
  }
  if (!first) throw new BadRegistry({ kind: "no-imei-column" });
  first.reading.warnings.unshift(...warnings.values());
  return first.reading;
}

/** Adds the sheet's boats to `all`, or says why not. A fault in a later sheet does not spoil the sheets before it. */
function* addLaterSheet(sheet: Sheet, firstSheet: Sheet, all: Reading): Job<PassedOver | undefined> {
  if (sheet.isHidden) return { why: "hidden" };
  if (isOutOfUse(sheet, firstSheet)) return { why: "name" };
  let reading;
  try {
    reading = yield* withFaultsNamed(readSheet(sheet, all));
  } catch (error) {
    return { why: "fault", fault: (error as BadRegistry).fault };
  }
  if (reading === "empty") return;
  if (reading === "no-imei") return { why: "no-imei" };
  const repeated = reading.boats.keys().find((imei) => all.boats.has(imei));
  if (repeated) return { why: "repeats", imei: repeated };
  // A list of SIM cards or of spare trackers has IMEIs too.
  if (namesBoats(all.sources[0]) && !namesBoats(reading.sources[0])) return { why: "no-names" };
  join(all, reading);
}

/** Any error of the zip or XML readers means that the file is damaged. */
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

function namesBoats({ columns }: RegistrySource): boolean {
  return Boolean(columns.plate ?? columns.name);
}

/** Goes through the sheet once for the header and once for the boats, so that no other rows are kept. */
function* readSheet(sheet: Sheet, earlier?: Reading): Job<Reading | "empty" | "no-imei"> {
  const top: string[][] = [];
  let isEmpty = true;
  const readRows = sheet.open();
  const lastRowOfMerge = yield* readRows(({ cells, number }) => {
    if (number <= HEADER_WITHIN_ROWS) top[number - 1] = cells;
    isEmpty = false;
  });
  const header = findHeader(top);
  if (!header) return isEmpty ? "empty" : "no-imei";

  const reader = new RowReader(header, sheet.name, earlier);
  const merges = new Merges(header, lastRowOfMerge);
  yield* readRows((row) => {
    if (row.number <= header.row + 1) return;
    const cells = asShown(row, reader);
    merges.fillIn(cells, row.number);
    reader.add(cells, row.number);
  });
  return reader.reading;
}

/** Applies the formats of the columns that are read, and names each cell that may show otherwise. */
function asShown(row: Row, reader: RowReader): string[] {
  const { header } = reader;
  const cells = row.cells.slice(0, header.cells.length);
  for (const [column, place] of columnsOf(header)) {
    const cell = row.formatted[place];
    if (!cell) continue;
    const { text, isDoubtful } = cellText(column, cell);
    cells[place] = text;
    if (isDoubtful && cells[header.places.imei]) reader.warnOfFormat(place, row.number, text);
  }
  return cells;
}

/** Cells that are merged downwards have their text in the top one only. This gives it to the rows below too. */
class Merges {
  private places: number[];
  private latest = new Map<number, { text: string; lastRow: number }>();

  constructor(private header: Header, private lastRowOfMerge: LastRowOfMerge) {
    // One boat may have two trackers, but no tracker has two boats. So the IMEI is never filled in.
    this.places = columnsOf(header).filter(([column]) => column !== "imei").map(([, place]) => place);
  }

  fillIn(cells: string[], row: number): void {
    for (const place of this.places) {
      const lastRow = this.lastRowOfMerge(row, place);
      const above = this.latest.get(place);
      if (lastRow) this.latest.set(place, { text: cells[place] ?? "", lastRow });
      else if (above && row <= above.lastRow && cells[this.header.places.imei]) cells[place] = above.text;
    }
  }
}

function join(all: Reading, { boats, textBytes, sources: [source], warnings }: Reading): void {
  for (const [imei, boat] of boats) all.boats.set(imei, boat);
  all.textBytes += textBytes;
  const alike = all.sources.find(({ columns }) => JSON.stringify(columns) === JSON.stringify(source.columns));
  if (alike) alike.sheets.push(...source.sheets);
  else all.sources.push(source);
  const said = new Set(all.warnings.map((warning) => JSON.stringify(warning)));
  all.warnings.push(...warnings.filter((warning) => !said.has(JSON.stringify(warning))));
}
