// Decoding, shortening and formatting text.

import { Buffer, isAscii } from "node:buffer";
import { chardet } from "./load-chardet.cjs";

const UNICODE = ["UTF-8", "UTF-16LE", "UTF-16BE"];
/** What Excel and Notepad write in Italy, unless they are asked for Unicode. */
const NOT_UNICODE = "Windows-1252";
/** The library gives at least this, out of 100, to a text that is valid in an encoding of Unicode. */
const CONFIDENT = 80;
/** The library is slow, so it is shown only so many bytes around the first that is not ASCII. */
const SAMPLE = { before: 32, after: 1000 };

/** UTF-8, UTF-16LE, UTF-16BE or Windows-1252, with or without a byte-order mark. */
export function encodingOf(bytes: Uint8Array): string {
  const first = bytes.findIndex((byte) => byte === 0 || byte > 127);
  if (first < 0) return "UTF-8";
  const matches = chardet().analyse(bytes.subarray(Math.max(0, first - SAMPLE.before), first + SAMPLE.after));
  return matches.find(({ name, confidence }) => UNICODE.includes(name) && confidence >= CONFIDENT)?.name ?? NOT_UNICODE;
}

export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** A file may have been misread. `example` is a name as it was read, by which a person can tell. */
export interface EncodingDoubt {
  encoding: string;
  example: string | null;
}

/** As `decodeText`, for a file that is too large to hold as one text. */
export class TextInPieces {
  /** Known once all the pieces have been taken. */
  private encoding = "UTF-8";

  constructor(private chunks: Iterable<Uint8Array>) {}

  *[Symbol.iterator](): Generator<string> {
    const chunks = Iterator.from(this.chunks);
    for (const chunk of chunks) {
      // ASCII says nothing of the encoding, and the first accent may be far down the file.
      if (isAscii(chunk) && !chunk.includes(0)) yield new TextDecoder().decode(chunk);
      else yield* this.decodeRest(chunk, chunks);
    }
  }

  /** Nothing for a file in Unicode, unless one of the `names` that were read from it has a damaged character. */
  doubtAbout(names: Iterable<string>): EncodingDoubt | undefined {
    const { encoding } = this;
    const isGuess = encoding === NOT_UNICODE;
    const doubtful = isGuess ? /[^\0-\x7f]/ : /\ufffd/;
    const example = Iterator.from(names).find((name) => doubtful.test(name)) ?? null;
    if (isGuess || example !== null) return { encoding, example };
  }

  private *decodeRest(first: Uint8Array, later: IteratorObject<Uint8Array, undefined>): Generator<string> {
    // The first chunk may end within its first accent.
    const start = Buffer.concat([first, later.next().value ?? new Uint8Array()]);
    this.encoding = encodingOf(start);
    const decoder = new TextDecoder(this.encoding);
    yield decoder.decode(start, { stream: true });
    for (const chunk of later) yield decoder.decode(chunk, { stream: true });
    yield decoder.decode();
  }
}

/** In UTF-16 units, and never through a character. */
export function shorten(text: string, length: number): string {
  return (text.length > length ? `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…` : text).toWellFormed();
}

/** The first `most`, and a mark if there are more. */
export function quotedList(texts: string[], most = 12): string {
  return [
    ...texts.slice(0, most).map((text) => `"${text}"`),
    ...texts.length > most ? [`… (+${texts.length - most})`] : [],
  ].join(", ");
}

/** A slice keeps the whole of its parent string alive. Text that is kept for long is copied out first. */
export function detach(text: string): string {
  return Buffer.from(text).toString();
}

/** Making a format is slow, so each is kept. The key is like "it 2". */
const numberFormats = new Map<string, Intl.NumberFormat>();

export function formatNumber(value: number, decimals = 0, language: "en" | "it" = "en"): string {
  const key = `${language} ${decimals}`;
  if (!numberFormats.has(key)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    numberFormats.set(key, new Intl.NumberFormat(language, { ...digits, useGrouping: "always" }));
  }
  return numberFormats.get(key)!.format(value);
}

export function count(amount: number, one: string, many = `${one}s`): string {
  return `${formatNumber(amount)} ${amount === 1 ? one : many}`;
}

/** In the largest unit that gives at least two, rounded down. */
export function formatDuration(seconds: number, days: string): string {
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 2 * 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 2 * 86_400) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86_400)} ${days}`;
}

/** Nothing if it is not JSON. */
export function parseJson(text: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
