import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";

export function zip(parts, statedSize) {
  const [files, directory] = [[], []];
  for (const [name, content] of Object.entries(parts)) {
    const packed = deflateRawSync(content);
    const shared = Buffer.alloc(26);
    shared.writeUInt16LE(8, 4);
    shared.writeUInt32LE(crc32(content), 10);
    shared.writeUInt32LE(packed.length, 14);
    shared.writeUInt32LE(statedSize ?? Buffer.byteLength(content), 18);
    shared.writeUInt16LE(name.length, 22);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(Buffer.concat(files).length, 10);
    files.push(Buffer.from("PK\x03\x04"), shared, Buffer.from(name), packed);
    directory.push(Buffer.from("PK\x01\x02\0\0"), shared, place, Buffer.from(name));
  }
  const end = Buffer.concat([Buffer.from("PK\x05\x06"), Buffer.alloc(18)]);
  for (const at of [8, 10]) end.writeUInt16LE(Object.keys(parts).length, at);
  end.writeUInt32LE(Buffer.concat(directory).length, 12);
  end.writeUInt32LE(Buffer.concat(files).length, 16);
  return Buffer.concat([...files, ...directory, end]);
}

/** Laid out as Excel does it, with shared strings. Each sheet is its rows' XML, and perhaps its state. */
export function workbook(sheets, strings, statedSize) {
  const each = (write) => sheets.map((sheet, at) => write(at, ...[sheet].flat())).join("");
  const tabs = each((at, _, state = "visible") => `<sheet name="S${at}" state="${state}" r:id="r${at}"/>`);
  const links = each((at) => `<Relationship Id="r${at}" Type="x/worksheet" Target="worksheets/${at}.xml"/>`);
  const shared = '<Relationship Id="s" Type="x/sharedStrings" Target="sharedStrings.xml"/>';
  return zip({
    "xl/workbook.xml": `<?xml version="1.0"?>\r\n<workbook><sheets>${tabs}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${links}${shared}</Relationships>`,
    "xl/sharedStrings.xml": `<sst>${strings.map((text) => `<si>${text}</si>`).join("")}</sst>`,
    ...Object.fromEntries(sheets.map((sheet, at) => [
      `xl/worksheets/${at}.xml`,
      `<worksheet><sheetData>${[sheet].flat()[0]}</sheetData></worksheet>`,
    ])),
  }, statedSize);
}

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll('"', "&quot;").replaceAll("<", "&lt;");

/**
 * As another program might write it, in a folder of its own. Each sheet is its rows, and perhaps ranges that are merged.
 * A cell is text, a number, `[value, format]`, or `{ xml }`. A format is its code, or the number of a built-in one.
 */
export function bookOf(sheets, properties = "") {
  const formats = [];
  const cellOf = (cell) => {
    const [value, format] = [cell].flat();
    const style = format ? ` s="${formats.push(format)}"` : "";
    if (value === "") return "<c/>";
    if (value.xml) return value.xml.replace("<c", `<c${style}`);
    return typeof value === "number"
      ? `<c${style}><v>${value}</v></c>`
      : `<c${style} t="inlineStr"><is><t>${escaped(value)}</t></is></c>`;
  };
  const link = (id, type, target) => `<Relationship Id="${id}" Type="x/${type}" Target="${target}"/>`;
  const names = Object.keys(sheets);
  const parts = Object.values(sheets).map((sheet, at) => {
    const rows = sheet.filter(Array.isArray).map((cells) => `<row>${cells.map(cellOf).join("")}</row>`);
    const merges = sheet.filter((each) => typeof each === "string").map((ref) => `<mergeCell ref="${ref}"/>`);
    return [`tabs/${at}.xml`, `<worksheet><sheetData>${rows.join("")}</sheetData>${merges.join("")}</worksheet>`];
  });
  const isBuiltIn = (format) => typeof format === "number";
  const codes = formats.map((code, at) =>
    isBuiltIn(code) ? "" : `<numFmt numFmtId="${200 + at}" formatCode="${escaped(code)}"/>`
  );
  const styles = formats.map((format, at) => `<xf numFmtId="${isBuiltIn(format) ? format : 200 + at}"/>`);
  const tabs = names.map((name, at) => `<sheet name="${escaped(name)}" r:id="r${at}"/>`);
  const links = names.map((_, at) => link(`r${at}`, "worksheet", `../tabs/${at}.xml`));
  return zip({
    "_rels/.rels": `<Relationships>${link("b", "officeDocument", "/book/main.xml")}</Relationships>`,
    "book/main.xml": `<workbook><workbookPr ${properties}/><sheets>${tabs.join("")}</sheets></workbook>`,
    "book/_rels/main.xml.rels": `<Relationships>${links.join("")}${link("s", "styles", "look.xml")}</Relationships>`,
    "book/look.xml": `<s>${codes.join("")}<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/>${
      styles.join("")
    }</cellXfs></s>`,
    ...Object.fromEntries(parts),
  });
}
