// The registry of boats, from a CSV file as Excel or LibreOffice saves it.

import { messageOf, UserError } from "../errors.ts";
import { oneLine } from "../log.ts";
import { decodeText } from "../text.ts";
import { readCsv } from "./csv.ts";

export const MAX_BOATS = 100_000;
const MAX_TEXT_LENGTH = 100;
/** How far down a title and empty rows may push the header. */
const HEADER_WITHIN_LINES = 50;

export interface Boat {
  plate: string | null;
  name: string | null;
  /** Seconds between fixes that the office has authorised. */
  interval: number | null;
}

export type Registry = ReadonlyMap<string, Boat>;

export interface ParsedRegistry {
  boats: Registry;
  /** Names the columns that were passed over, as a misspelt header would otherwise go unnoticed. */
  note: string | undefined;
}

/** Matched against a header's letters alone, in lower case. */
const COLUMNS = {
  imei: /^(codice|numero|n|tracker|device)?imei(code|number|no|tracker|apparato)?$/,
  plate: /^(boat|licen[cs]e|number|numero|n)?(plate|targa)(number|no|natante|barca|imbarcazione)?$/,
  name: /^(boat|vessel)?(name|nome)(natante|barca|imbarcazione)?$/,
  interval: /^(authori[sz]ed)?interval(lo)?(autorizzato)?(s|secs?|seconds|secondi|min|minutes|minuti)?$/,
};

interface Header {
  /** From 0. */
  line: number;
  delimiter: string;
  /** As written. */
  cells: string[];
  /** Each cell's letters alone, in lower case. */
  titles: string[];
  /** Each column's place, or -1. */
  places: Record<keyof typeof COLUMNS, number>;
}

/** What is wrong with a row. */
class RowError extends Error {}

export function parseRegistry(bytes: Uint8Array, fileName: string): ParsedRegistry {
  const refuse = (fault: string, line?: number): never => {
    throw new UserError(`Cannot read registry "${fileName}"${line ? `, line ${line}` : ""}: ${fault}`);
  };
  const text = decodeText(bytes).replace(/\r+\n?/g, "\n");
  if (/^(PK\x03\x04|ÐÏ\x11à)/.test(text)) refuse("it is a spreadsheet's own format. Save it as CSV.");
  const top = text.split("\n", HEADER_WITHIN_LINES);
  const header = findHeader(top) ??
    refuse('no column is headed "IMEI". Begin the file with a row like: imei,plate,name,interval');

  const boats = new Map<string, Boat>();
  const lines = new Map<string, number>();
  const body = text.slice(top.slice(0, header.line + 1).join("\n").length + 1);
  let line = header.line + 1;
  try {
    readCsv(body, header.delimiter, (cells, lineInBody) => {
      line = header.line + 1 + lineInBody;
      const [imei, boat] = readRow(cells, header) ?? [];
      if (!imei || !boat) return;
      if (boats.has(imei)) {
        throw new RowError(`IMEI ${imei} is also on line ${lines.get(imei)}. Remove one of the two.`);
      }
      if (boats.size === MAX_BOATS) throw new RowError("there are more than 100,000 boats. List only this marina's.");
      boats.set(imei, boat);
      lines.set(imei, line);
    });
  } catch (error) {
    if (error instanceof RowError) refuse(error.message, line);
    refuse(`a quotation mark is out of place (${messageOf(error).split(":")[0]}). Mend or remove it.`, line + 1);
  }
  return { boats, note: noteOnUnusedColumns(header) };
}

function noteOnUnusedColumns({ cells, places }: Header): string | undefined {
  const used = Object.values(places);
  const unused = cells
    .map((title) => oneLine(title).replaceAll('"', "").trim())
    .filter((title, place) => title !== "" && !used.includes(place));
  if (unused.length === 0) return;
  return `Registry columns passed over: ${unused.join(", ").slice(0, MAX_TEXT_LENGTH)}. ` +
    `Those that are read are ${Object.keys(COLUMNS).join(", ")}.`;
}

/** The line and delimiter that give the most known columns, one of them the IMEI. */
function findHeader(lines: string[]): Header | undefined {
  let best: Header | undefined;
  let bestScore = 0;
  lines.forEach((text, line) => {
    for (const delimiter of [",", ";", "\t", "|"]) {
      const cells = text.split(delimiter);
      const titles = cells.map((title) => title.toLowerCase().replace(/[^a-z]/g, ""));
      const places = Object.entries(COLUMNS).map(([key, title]) =>
        [key, titles.findIndex((t) => title.test(t))] as const
      );
      // Of two splits with the same columns, the one into more cells is right: "IMEI;" is not one title.
      const score = places.filter(([, place]) => place >= 0).length + titles.length / 1000;
      if (places[0][1] < 0 || score <= bestScore) continue;
      bestScore = score;
      best = { line, delimiter, cells, titles, places: Object.fromEntries(places) as Header["places"] };
    }
  });
  return best;
}

/** Nothing for a row without an IMEI: an empty one, a note, or a boat that has no tracker yet. */
function readRow(cells: string[], { places, titles }: Header): [string, Boat] | undefined {
  const cell = (place: number): string => (cells[place] ?? "").replace(/[\s\x00-\x1f]+/g, " ").trim().normalize();
  if (cell(places.imei) === "") return;
  if (cells.slice(titles.length).some((extra) => extra.trim() !== "")) {
    throw new RowError("it has more cells than the header. Put quotation marks around text that holds the separator.");
  }
  const text = (place: number): string | null => cell(place).slice(0, MAX_TEXT_LENGTH) || null;
  const interval = readInterval(cell(places.interval), /min[a-z]*$/.test(titles[places.interval] ?? ""));
  return [readImei(cell(places.imei)), { plate: text(places.plate), name: text(places.name), interval }];
}

function readImei(cell: string): string {
  const imei = cell
    .replace(/^['’]|^="?|"$|[\s\u200b-\u200f\u2010-\u2015-]/g, "")
    .replace(/[.,]0{1,2}$/, "")
    .replace(/^\d{1,3}([.,'’]\d{3})+$/, (grouped) => grouped.replace(/\D/g, ""));
  const shown = `IMEI "${cell.slice(0, 40)}"`;
  const remedy = "Format the column as text, type it again and save.";
  // 3.57671E+14 becomes 357671000000000 when the file is opened and saved once more.
  if (/^[\d.,]+e\+?\d+$/i.test(imei) || /^\d{3}(?!000)\d{3}0{9}$/.test(imei)) {
    throw new RowError(`${shown} was rounded by a spreadsheet. ${remedy}`);
  }
  if (!/^\d{8,20}$/.test(imei)) throw new RowError(`${shown} is not 8 to 20 digits. Copy it from the tracker's label.`);
  // Some trackers leave out the check digit, but then the IMEI still begins as IMEIs do. A cell with a dash
  // was never a number.
  if (/^(?!0|35|86|99)\d{13,14}$/.test(imei) && !/\d-\d/.test(cell)) {
    throw new RowError(
      `${shown} has ${imei.length} digits: a spreadsheet has dropped its leading zero. ${remedy} ` +
        "If it really is that short, write a dash in it.",
    );
  }
  return imei;
}

function readInterval(cell: string, inMinutes: boolean): number | null {
  if (/^[-–]?$/.test(cell)) return null;
  const [, amount, unit] =
    /^(\d+(?:[.,]\d{1,2})?) ?(s|sec|seconds?|second[io]|m|min|minutes?|minut[io])?\.?$/i.exec(cell) ?? [];
  const seconds = Number(amount?.replace(",", ".")) * ((unit ? /^m/i.test(unit) : inMinutes) ? 60 : 1);
  if (seconds >= 1 && seconds <= 86_400) return seconds;
  throw new RowError(`interval "${cell.slice(0, 40)}" is not a time. Give seconds, like 30, or leave it empty.`);
}
