// The cells of an .xlsx workbook, as text. Only cells that exist take memory, however far apart they are.

import { Buffer } from "node:buffer";
import { posix } from "node:path";
import type { Job } from "../base/job.ts";
import { BadRegistry } from "./words/en.ts";
import { applyFormat, builtInFormat } from "./number-format.ts";
import { type Attributes, walk } from "./xml.ts";
import { openZip } from "./zip.ts";

/** Columns further right are not read. */
const MAX_COLUMNS = 256;
/** Of sheets, and of a part's links. */
const MAX_ELEMENTS = 5000;
const MAX_MERGES = 300_000;
const MAX_STYLES = 65_536;
const MAX_NAME = 40;

/** Missing cells are holes. */
export interface Row {
  /** From 1. */
  number: number;
  cells: string[];
  /** Of the cells that have a format. */
  formatted: string[];
}

/** For the top cell of several that are merged, where they end. */
type LastRowOfMerge = (row: number, column: number) => number | undefined;

export interface Sheet {
  name: string;
  isHidden: boolean;
  /** Unpacks it. The job calls `take` with each row that has a value, and may be run again. */
  open(): (take: (row: Row) => void) => Job<LastRowOfMerge>;
}

/** Whether the file is a spreadsheet's own, rather than text. Its name is never asked. */
export function isWorkbook(bytes: Uint8Array): boolean {
  return /^(?:PK\x03\x04|\xd0\xcf\x11\xe0)/.test(Buffer.from(bytes.subarray(0, 4)).toString("latin1"));
}

/** In the order of their tabs, but hidden ones last. The package's own links say where each part is. */
export function* sheetsOf(bytes: Uint8Array, maxBytes: number): Job<Sheet[]> {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  refuseOtherFormats(file);
  const unpack = openZip(file, maxBytes);
  const part = (path = ""): Buffer => {
    const found = unpack(path);
    if (!found) throw new BadRegistry({ kind: "bad-workbook" });
    return found;
  };
  const linksOf = function* (path: string): Job<Attributes[]> {
    const { dir, base } = posix.parse(path);
    const xml = unpack(posix.join(dir, "_rels", `${base}.rels`)) ?? Buffer.from("<none/>");
    const resolve = (target = ""): string => posix.join(target.startsWith("/") ? "/" : `/${dir}`, target).slice(1);
    return (yield* elements(xml, "Relationship")).map((link) => ({ ...link, Target: resolve(link.Target) }));
  };
  const pathOf = (links: Attributes[], type: string): string | undefined =>
    links.find(({ Type }) => Type?.endsWith(`/${type}`))?.Target;

  const workbook = pathOf(yield* linksOf(""), "officeDocument") ?? "xl/workbook.xml";
  const [tabs, links] = [yield* elements(part(workbook), "sheet"), yield* linksOf(workbook)];
  if (tabs.length === 0) throw new BadRegistry({ kind: "bad-workbook" });
  const strings: string[] = [];
  const shared = pathOf(links, "sharedStrings");
  if (shared) yield* walk(part(shared), () => {}, (name, takeText) => name === "si" && strings.push(takeText()));
  // Styles that were pasted in over the years can outweigh the boats, so they have a bound of their own.
  const formats = yield* formatsOf(openZip(file, maxBytes)(pathOf(links, "styles") ?? ""));
  return tabs.map(({ name = "", state = "", id }): Sheet => ({
    name: name.slice(0, MAX_NAME),
    isHidden: /hidden/i.test(state),
    open() {
      const xml = part(links.find(({ Id }) => Id === id)?.Target);
      return (take) => readRows(xml, strings, formats, take);
    },
  })).sort((a, b) => Number(a.isHidden) - Number(b.isHidden));
}

function refuseOtherFormats(file: Buffer): void {
  if (file[0] === 0xd0) {
    const hasPassword = file.includes("EncryptedPackage", 0, "utf16le");
    throw new BadRegistry(hasPassword ? { kind: "password" } : { kind: "other-format", format: ".xls" });
  }
  const marks = {
    ".ods": "application/vnd.oasis.opendocument",
    ".xlsb": "xl/workbook.bin",
    "Apple Numbers": "Index/Document.iwa",
  };
  if (file.includes("xl/workbook.xml")) return;
  const format = Object.entries(marks).find(([, mark]) => file.includes(mark))?.[0];
  if (format ?? file.includes("META-INF/manifest.xml")) {
    throw new BadRegistry({ kind: "other-format", format: format ?? ".ods" });
  }
}

function* elements(xml: Uint8Array, wanted: string): Job<Attributes[]> {
  const found: Attributes[] = [];
  yield* walk(xml, (name, attributes) => {
    if (name === wanted && found.push(attributes()) > MAX_ELEMENTS) throw new BadRegistry({ kind: "too-large" });
  });
  return found;
}

/** The number format of each style. */
function* formatsOf(xml: Uint8Array | undefined): Job<(string | undefined)[]> {
  const codes = new Map<number, string | undefined>();
  const formats: (string | undefined)[] = [];
  let isOfCells = false;
  if (!xml) return formats;
  yield* walk(xml, (name, attributes) => {
    isOfCells ||= name === "cellXfs";
    if (name !== "numFmt" && !(name === "xf" && isOfCells)) return;
    const { numFmtId, formatCode } = attributes();
    const id = Number(numFmtId);
    if (name === "numFmt" && codes.size < MAX_STYLES) codes.set(id, formatCode?.slice(0, 255));
    if (name === "xf" && formats.length < MAX_STYLES) formats.push(codes.get(id) ?? builtInFormat(id));
  }, (name) => isOfCells &&= name !== "cellXfs");
  return formats;
}

function* readRows(
  xml: Uint8Array,
  strings: string[],
  formats: (string | undefined)[],
  take: (row: Row) => void,
): Job<LastRowOfMerge> {
  const merges = new Map<number, number>();
  let row: Row = { number: 0, cells: [], formatted: [] };
  let [column, hasFormula, hasValue] = [0, false, false];
  let cell: Attributes = {};
  yield* walk(xml, (name, attributes) => {
    if (name === "row") {
      [row, column] = [{ number: Number(attributes().r ?? row.number + 1), cells: [], formatted: [] }, -1];
    } else if (name === "f") hasFormula = true;
    else if (name === "c") {
      [cell, hasFormula, hasValue] = [attributes(), false, false];
      column = cell.r ? placeOf(cell.r).column : column + 1;
    } else if (name === "v") hasValue = cell.t === "str";
    else if (name === "mergeCell") {
      const [top, bottom = top] = (attributes().ref ?? "").split(":").map(placeOf);
      if (bottom.row > top.row && top.column < MAX_COLUMNS) merges.set(top.row * MAX_COLUMNS + top.column, bottom.row);
      if (merges.size > MAX_MERGES) throw new BadRegistry({ kind: "too-large" });
    }
  }, (name, takeText) => {
    if (name === "row" && row.cells.length > 0) take(row);
    if (name !== "c") return;
    const [text, { t: type = "n", s: style }] = [takeText(), cell];
    if (column >= MAX_COLUMNS) return;
    // Only a spreadsheet works a formula out. A program that writes one leaves it without a value.
    if (text === "") return void (hasFormula && !hasValue && (row.cells[column] = "#N/A"));
    // A number of 15 digits is exact, even where it is written as 3.50000000000014E+14.
    const value = row.cells[column] = type === "s"
      ? strings[Number(text)] ?? ""
      : type === "n"
      ? String(Number(text))
      : text;
    const format = type === "e" ? undefined : formats[Number(style)];
    if (format) row.formatted[column] = applyFormat(format, value, type === "n") ?? "";
  });
  return (row, column) => merges.get(row * MAX_COLUMNS + column);
}

/** Of an address like C12. */
function placeOf(address: string): { row: number; column: number } {
  const [letters] = /^[A-Z]*/.exec(address)!;
  const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
  return { row: Number(address.slice(letters.length)), column };
}
