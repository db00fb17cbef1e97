// The parts of a workbook are XML. They are walked in pieces, and never held as text.

import { Parser } from "saxen";
import { piecesOf } from "../base/followed-file.ts";
import type { Job } from "../base/job.ts";
import { TextInPieces } from "../base/text.ts";

const MAX_DEPTH = 100;
/** The most characters that are kept of one cell's text. */
const MAX_TEXT = 1000;
/** The most pieces of the file that the parser is given between two tags. */
const MAX_PIECES = 64;

export type Attributes = Record<string, string | undefined>;

type Decode = (text: string) => string;

/** The names of tags and attributes come without their prefixes. */
interface Visitor {
  open?(name: string, attributes: () => Attributes): void;
  /** `takeText` gives the text of all the `v` and `t` elements since it was last called. */
  close?(name: string, takeText: () => string): void;
}

export function* walk(xml: Uint8Array, { open, close }: Visitor): Job<void> {
  let text = "";
  let depth = 0;
  let piecesSinceTag = 0;
  let isValue = false;
  // An `rPh` element says how a text is pronounced, and is no part of the text.
  let isPronunciation = false;
  const addText = (more: string): void => {
    if (text.length < MAX_TEXT) text += more.slice(0, MAX_TEXT);
  };
  const takeText = (): string => {
    // Excel writes a control character as _x000D_.
    const taken = text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(parseInt(code, 16)));
    text = "";
    return taken;
  };

  const parser = new Parser();
  parser.on("openTag", (tag: string, attributes: () => Attributes, decode: Decode) => {
    if (++depth > MAX_DEPTH) throw new Error("too deep");
    const name = withoutPrefix(tag);
    piecesSinceTag = 0;
    if (name === "rPh") isPronunciation = true;
    isValue = !isPronunciation && (name === "v" || name === "t");
    open?.(name, () => decodeAttributes(attributes(), decode));
  });
  parser.on("closeTag", (tag: string) => {
    const name = withoutPrefix(tag);
    depth--;
    isValue = false;
    if (name === "rPh") isPronunciation = false;
    close?.(name, takeText);
  });
  parser.on("text", (raw: string, decode: Decode) => {
    if (isValue) addText(decode(decodeWide(raw)));
  });
  parser.on("cdata", (raw: string) => {
    if (isValue) addText(raw);
  });

  for (const piece of new TextInPieces(piecesOf(xml))) {
    // The middle of a very long text or comment is of no use, and the parser would hold it.
    if (piecesSinceTag > 1 && !/[<>]/.test(piece)) continue;
    if (++piecesSinceTag > MAX_PIECES) throw new Error("too long a tag");
    parser.write(piece);
    yield;
  }
  parser.end();
}

function withoutPrefix(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

function decodeAttributes(raw: Attributes, decode: Decode): Attributes {
  const decoded: Attributes = {};
  for (const [name, value = ""] of Object.entries(raw)) decoded[withoutPrefix(name)] = decode(decodeWide(value));
  return decoded;
}

/** Decodes references like &#128674;, since the parser's own decoding stops at 16 bits. */
function decodeWide(raw: string): string {
  return raw.replace(/&#(\d{5,7}|x[\da-f]{5});/gi, (_, code) => String.fromCodePoint(Number(`0${code}`)));
}
