// The cells of an .xlsx workbook, as text. Only cells that exist take memory, however far apart they are.

import { Buffer } from "node:buffer";
import { Parser } from "saxen";
import { decodeText } from "../text.ts";
import { BadRegistry } from "../words/en/registry.ts";
import { openZip } from "./zip.ts";

/** Columns further right are not read. */
const MAX_COLUMNS = 256;

/** Calls `take` with each row that has a value, and its number from 1. Missing cells are holes. */
export type Sheet = (take: (cells: string[], row: number) => void) => void;

type Attributes = Record<string, string | undefined>;

/** Whether the file is a spreadsheet's own, rather than text. Its name is never asked. */
export function isWorkbook(bytes: Uint8Array): boolean {
  return /^(?:PK\x03\x04|\xd0\xcf\x11\xe0)/.test(Buffer.from(bytes.subarray(0, 4)).toString("latin1"));
}

/** In the order of their tabs, but hidden ones last. Each is unpacked only when it is reached. */
export function* sheetsOf(bytes: Uint8Array, maxBytes: number): Generator<Sheet> {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  refuseOtherFormats(file);
  const unpack = openZip(file, maxBytes);
  const part = (name: string): string => {
    const found = unpack(name);
    if (!found) throw new BadRegistry({ kind: "bad-workbook" });
    return decodeText(found);
  };
  const tabs = elements(part("xl/workbook.xml"), "sheet");
  const links = elements(part("xl/_rels/workbook.xml.rels"), "Relationship");
  const linked = ({ Target = "" }: Attributes = {}): string =>
    part(Target.startsWith("/") ? Target.slice(1) : `xl/${Target}`);
  const shared = links.find(({ Type }) => Type?.endsWith("/sharedStrings"));
  const strings = shared ? sharedStrings(linked(shared)) : [];
  const linksById = new Map(links.map((link) => [link.Id, link]));
  const isHidden = ({ state }: Attributes): number => Number(/hidden/i.test(state ?? ""));
  for (const tab of tabs.sort((a, b) => isHidden(a) - isHidden(b))) {
    const xml = linked(linksById.get(tab.id));
    yield (take) => readRows(xml, strings, take);
  }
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

function elements(xml: string, wanted: string): Attributes[] {
  const found: Attributes[] = [];
  walk(xml, (name, attributes) => name === wanted && found.push(attributes()), () => {});
  return found;
}

function sharedStrings(xml: string): string[] {
  const strings: string[] = [];
  walk(xml, () => {}, (name, takeText) => name === "si" && strings.push(takeText()));
  return strings;
}

function readRows(xml: string, strings: string[], take: (cells: string[], row: number) => void): void {
  let cells: string[] = [];
  let [row, column] = [0, 0];
  let type: string | undefined;
  walk(xml, (name, attributes) => {
    if (name === "row") [cells, row, column] = [[], Number(attributes().r ?? row + 1), -1];
    if (name !== "c") return;
    const { r: address, t } = attributes();
    const letters = [.../^[A-Z]*/.exec(address ?? "")![0]];
    column = address ? letters.reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1 : column + 1;
    type = t;
  }, (name, takeText) => {
    if (name === "row" && cells.length > 0) take(cells, row);
    const text = name === "c" ? takeText() : "";
    if (text === "" || column >= MAX_COLUMNS) return;
    // A number of 15 digits is exact, even where it is written as 3.50000000000014E+14.
    cells[column] = type === "s" ? strings[Number(text)] ?? "" : (type ?? "n") === "n" ? String(Number(text)) : text;
  });
}

/** Names lose their prefixes. `takeText` gives the values and texts since it was last called. */
function walk(
  xml: string,
  open: (name: string, attributes: () => Attributes) => void,
  close: (name: string, takeText: () => string) => void,
): void {
  type Decode = (text: string) => string;
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  let text = "";
  let [isValue, isPronunciation] = [false, false];
  const takeText = (): string => {
    const taken = text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(parseInt(code, 16)));
    text = "";
    return taken;
  };
  const parser = new Parser();
  parser.on("openTag", (tag: string, attributes: () => Attributes) => {
    const name = local(tag);
    isPronunciation ||= name === "rPh";
    isValue = !isPronunciation && (name === "v" || name === "t");
    open(name, () => Object.fromEntries(Object.entries(attributes()).map(([key, value]) => [local(key), value])));
  });
  parser.on("closeTag", (tag: string) => {
    isValue = false;
    isPronunciation &&= local(tag) !== "rPh";
    close(local(tag), takeText);
  });
  // The parser's own decoding of numeric references stops at 16 bits.
  const wide: Decode = (raw) =>
    raw.replace(/&#(\d{5,7}|x[\da-f]{5});/gi, (_, code) => String.fromCodePoint(Number(`0${code}`)));
  parser.on("text", (raw: string, decode: Decode) => isValue && (text += decode(wide(raw))));
  parser.on("cdata", (raw: string) => isValue && (text += raw));
  parser.parse(xml);
}
