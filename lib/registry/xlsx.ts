// Opens an .xlsx workbook. It is a zip file of XML parts: the list of sheets, each sheet, the texts that cells
// share, and the styles.

import { Buffer } from "node:buffer";
import { posix } from "node:path";
import type { Job } from "../base/job.ts";
import { BadRegistry } from "./words/en.ts";
import { type NumberFormat, numberFormat } from "./number-format.ts";
import { type LastRowOfMerge, readRows, type Row } from "./sheet.ts";
import { type Attributes, walk } from "./xml.ts";
import { openZip } from "./zip.ts";

/** The most sheets in a workbook, and the most links from one part to others. */
const MAX_ELEMENTS = 5000;
const MAX_STYLES = 65_536;
const MAX_FORMAT_LENGTH = 255;
const MAX_NAME_LENGTH = 40;

/** The first byte of an .xls file, and of any workbook that has a password. */
const OLD_CONTAINER = 0xd0;
/** Other spreadsheets that are zip files too, each with a text that gives it away. */
const OTHER_FORMATS = [
  { format: ".ods", mark: "application/vnd.oasis.opendocument" },
  { format: ".xlsb", mark: "xl/workbook.bin" },
  { format: "Apple Numbers", mark: "Index/Document.iwa" },
  { format: ".ods", mark: "META-INF/manifest.xml" },
];

export interface Sheet {
  name: string;
  isHidden: boolean;
  /** Unpacks the sheet. The job that is returned calls `take` with each row that has a value, and may be run again. */
  open(): (take: (row: Row) => void) => Job<LastRowOfMerge>;
}

/** Whether the file is a spreadsheet's own, rather than text. The content decides, and never the name. */
export function isWorkbook(bytes: Uint8Array): boolean {
  return /^(?:PK\x03\x04|\xd0\xcf\x11\xe0)/.test(Buffer.from(bytes.subarray(0, 4)).toString("latin1"));
}

/** The sheets in the order of their tabs, but with the hidden ones last. */
export function* sheetsOf(bytes: Uint8Array, maxBytes: number): Job<Sheet[]> {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  refuseOtherFormats(file);
  const unpack = openZip(file, maxBytes);
  const part = (path = ""): Buffer => {
    const found = unpack(path);
    if (!found) throw new BadRegistry({ kind: "bad-workbook" });
    return found;
  };

  const workbookPath = pathOf(yield* linksOf("", unpack), "officeDocument") ?? "xl/workbook.xml";
  const workbook = part(workbookPath);
  const tabs = yield* elements(workbook, "sheet");
  if (tabs.length === 0) throw new BadRegistry({ kind: "bad-workbook" });
  const [properties] = yield* elements(workbook, "workbookPr");
  const countsFrom1904 = ["1", "true"].includes(properties?.date1904 ?? "");

  const links = yield* linksOf(workbookPath, unpack);
  const stringsPath = pathOf(links, "sharedStrings");
  const strings = stringsPath ? yield* sharedStrings(part(stringsPath)) : [];
  // Styles that were pasted in over the years can outweigh the boats, so they have a bound of their own.
  const styles = openZip(file, maxBytes)(pathOf(links, "styles") ?? "");
  const formats = styles ? yield* formatsOf(styles, countsFrom1904) : [];

  const sheets = tabs.map(({ name = "", state = "", id }): Sheet => ({
    name: name.slice(0, MAX_NAME_LENGTH),
    isHidden: /hidden/i.test(state),
    open() {
      const xml = part(links.find(({ Id }) => Id === id)?.Target);
      return (take) => readRows(xml, { strings, formats }, take);
    },
  }));
  return sheets.sort((a, b) => Number(a.isHidden) - Number(b.isHidden));
}

function refuseOtherFormats(file: Buffer): void {
  if (file[0] === OLD_CONTAINER) {
    const hasPassword = file.includes("EncryptedPackage", 0, "utf16le");
    throw new BadRegistry(hasPassword ? { kind: "password" } : { kind: "other-format", format: ".xls" });
  }
  if (file.includes("xl/workbook.xml")) return;
  const other = OTHER_FORMATS.find(({ mark }) => file.includes(mark));
  if (other) throw new BadRegistry({ kind: "other-format", format: other.format });
}

/** A part's links say where the other parts are. Each `Target` is made a path from the top of the zip file. */
function* linksOf(path: string, unpack: (path: string) => Buffer | undefined): Job<Attributes[]> {
  const { dir, base } = posix.parse(path);
  const xml = unpack(posix.join(dir, "_rels", `${base}.rels`));
  if (!xml) return [];
  const resolve = (target = ""): string => posix.join(target.startsWith("/") ? "/" : `/${dir}`, target).slice(1);
  const links = yield* elements(xml, "Relationship");
  return links.map((link) => ({ ...link, Target: resolve(link.Target) }));
}

function pathOf(links: Attributes[], type: string): string | undefined {
  return links.find(({ Type }) => Type?.endsWith(`/${type}`))?.Target;
}

function* elements(xml: Uint8Array, wanted: string): Job<Attributes[]> {
  const found: Attributes[] = [];
  yield* walk(xml, {
    open(name, attributes) {
      if (name !== wanted) return;
      if (found.length === MAX_ELEMENTS) throw new BadRegistry({ kind: "too-large" });
      found.push(attributes());
    },
  });
  return found;
}

function* sharedStrings(xml: Uint8Array): Job<string[]> {
  const strings: string[] = [];
  yield* walk(xml, {
    close(name, takeText) {
      if (name === "si") strings.push(takeText());
    },
  });
  return strings;
}

/** The number format of each style. `numFmt` gives a code its id, and each `xf` in `cellXfs` is a style with an id. */
function* formatsOf(xml: Uint8Array, countsFrom1904: boolean): Job<(NumberFormat | undefined)[]> {
  const codes = new Map<number, string | undefined>();
  const formats: (NumberFormat | undefined)[] = [];
  let isInCellStyles = false;
  yield* walk(xml, {
    open(name, attributes) {
      if (name === "cellXfs") {
        isInCellStyles = true;
      } else if (name === "numFmt" && codes.size < MAX_STYLES) {
        const { numFmtId, formatCode } = attributes();
        codes.set(Number(numFmtId), formatCode?.slice(0, MAX_FORMAT_LENGTH));
      } else if (name === "xf" && isInCellStyles && formats.length < MAX_STYLES) {
        const id = Number(attributes().numFmtId ?? 0);
        formats.push(numberFormat(id, codes.get(id), countsFrom1904));
      }
    },
    close(name) {
      if (name === "cellXfs") isInCellStyles = false;
    },
  });
  return formats;
}
