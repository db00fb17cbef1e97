// The parts of a workbook are XML. They are walked in pieces, and never held as text.

import { Parser } from "saxen";
import { piecesOf } from "../base/followed-file.ts";
import type { Job } from "../base/job.ts";
import { encodingOf } from "../base/text.ts";

const MAX_DEPTH = 100;
/** Of one cell's text. */
const MAX_TEXT = 1000;
/** Between two tags. */
const MAX_PIECES = 64;

export type Attributes = Record<string, string | undefined>;

/** Names lose their prefixes. `takeText` gives the values and texts since it was last called. */
export function* walk(
  xml: Uint8Array,
  open: (name: string, attributes: () => Attributes) => void,
  close?: (name: string, takeText: () => string) => void,
): Job<void> {
  type Decode = (text: string) => string;
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  // The parser's own decoding of numeric references stops at 16 bits.
  const wide: Decode = (raw) =>
    raw.replace(/&#(\d{5,7}|x[\da-f]{5});/gi, (_, code) => String.fromCodePoint(Number(`0${code}`)));
  let [text, depth, sinceTag] = ["", 0, 0];
  let [isValue, isPronunciation] = [false, false];
  const addText = (more: string): unknown => text.length < MAX_TEXT && (text += more.slice(0, MAX_TEXT));
  const takeText = (): string => {
    const taken = text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(parseInt(code, 16)));
    text = "";
    return taken;
  };
  const parser = new Parser();
  parser.on("openTag", (tag: string, attributes: () => Attributes, decode: Decode) => {
    if (++depth > MAX_DEPTH) throw new Error("too deep");
    const name = local(tag);
    sinceTag = 0;
    isPronunciation ||= name === "rPh";
    isValue = !isPronunciation && (name === "v" || name === "t");
    open(name, () => {
      const found: Attributes = {};
      for (const [key, value = ""] of Object.entries(attributes())) found[local(key)] = decode(wide(value));
      return found;
    });
  });
  parser.on("closeTag", (tag: string) => {
    depth--;
    isValue = false;
    isPronunciation &&= local(tag) !== "rPh";
    close?.(local(tag), takeText);
  });
  parser.on("text", (raw: string, decode: Decode) => isValue && addText(decode(wide(raw))));
  parser.on("cdata", (raw: string) => isValue && addText(raw));
  const decoder = new TextDecoder(encodingOf(xml));
  for (const bytes of piecesOf(xml)) {
    const piece = decoder.decode(bytes, { stream: true });
    // The middle of a very long text or comment is of no use, and the parser would hold it.
    if (sinceTag > 1 && !/[<>]/.test(piece)) continue;
    if (++sinceTag > MAX_PIECES) throw new Error("too long a tag");
    yield void parser.write(piece);
  }
  parser.end();
}
