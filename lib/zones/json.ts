// JSON in pieces, told to a listener as it goes by. The platform's parser and the libraries build every value, and
// 5 MB of "[" then takes 400 MB.

import { Buffer, isUtf8 } from "node:buffer";

export const MAX_DEPTH = 4_000_000;
/** Of a string or a number. The rest is passed over. */
const MAX_TOKEN_BYTES = 2000;

export interface JsonListener {
  /** `key` is the value's, within an object. */
  open(isArray: boolean, key: string | undefined): void;
  close(): void;
  scalar(value: unknown, key: string | undefined): void;
}

type Expected = "value" | "key" | "colon" | "comma" | "nothing";

const [QUOTE, BACKSLASH, COMMA, COLON, ARRAY, OBJECT] = Buffer.from('"\\,:[{');
/** A closing bracket is its opening one plus this. */
const CLOSING = 2;
/** DOS programs end a file with Ctrl-Z. */
const SPACES = Buffer.from(" \t\r\n\x1a");
const KINDS = new Uint8Array(256);
const [SPACE, MARK] = [1, 2];
for (const byte of SPACES) KINDS[byte] = SPACE;
for (const byte of Buffer.from('",:[]{}')) KINDS[byte] = MARK;

export class JsonScanner {
  /** Some string was not UTF-8, and was read as Windows-1252. */
  hasOldEncoding = false;
  private opened = new Uint8Array(MAX_DEPTH);
  private depth = 0;
  private expected: Expected = "value";
  /** Just after an opening bracket. */
  private isEmpty = false;
  private key: string | undefined;
  private within: "string" | "escape" | "word" | undefined;
  private token = Buffer.alloc(MAX_TOKEN_BYTES);
  private length = 0;

  constructor(private listener: JsonListener, private refuse: (kind: "not-json" | "too-deep") => never) {}

  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      const { within } = this;
      if (within === "string" && byte === QUOTE) this.endString();
      else if (within === "string" || within === "escape" || KINDS[byte] === 0) {
        this.token[this.length++] = byte;
        this.within = !within || within === "word"
          ? "word"
          : within === "string" && byte === BACKSLASH
          ? "escape"
          : "string";
      } else {
        if (within) this.endWord();
        if (KINDS[byte] === MARK) this.mark(byte);
      }
    }
  }

  end(): void {
    if (this.within === "word") this.endWord();
    if (this.within || this.expected !== "nothing") this.refuse("not-json");
  }

  private mark(byte: number): void {
    const inside = this.opened[this.depth - 1];
    if (byte === QUOTE) this.within = "string";
    else if (byte === COLON) this.pass("colon", "value");
    else if (byte === COMMA) this.pass("comma", inside === OBJECT ? "key" : "value");
    else if (byte === ARRAY || byte === OBJECT) {
      this.pass("value", byte === OBJECT ? "key" : "value");
      if (this.depth === MAX_DEPTH) this.refuse("too-deep");
      this.opened[this.depth++] = byte;
      this.isEmpty = true;
      this.listener.open(byte === ARRAY, inside === OBJECT ? this.key : undefined);
    } else {
      if (byte !== inside + CLOSING) this.refuse("not-json");
      this.pass(this.isEmpty ? this.expected : "comma", --this.depth > 0 ? "comma" : "nothing");
      this.listener.close();
    }
  }

  private pass(wanted: Expected, next: Expected): void {
    if (this.expected !== wanted) this.refuse("not-json");
    this.expected = next;
    this.isEmpty = false;
  }

  private endWord(): void {
    this.take(this.parse(this.token.toString("latin1", 0, this.length)));
  }

  private endString(): void {
    let written = this.token.toString("latin1", 0, this.length);
    // What was cut must not end within a character or an escape.
    if (this.length > MAX_TOKEN_BYTES) written = written.replace(/(\\+[^\\]{0,5}|[\xc0-\xff][\x80-\xbf]*)$/, "");
    if (/[\x80-\xff]/.test(written)) {
      const bytes = this.token.subarray(0, written.length);
      this.hasOldEncoding ||= !isUtf8(bytes);
      written = isUtf8(bytes) ? bytes.toString() : new TextDecoder("windows-1252").decode(bytes);
    }
    const text = this.parse(`"${written}"`) as string;
    if (this.expected !== "key") return this.take(text);
    this.key = text;
    this.pass("key", "colon");
  }

  private parse(token: string): unknown {
    this.within = undefined;
    this.length = 0;
    try {
      return JSON.parse(token);
    } catch {
      return this.refuse("not-json");
    }
  }

  private take(value: unknown): void {
    this.pass("value", this.depth > 0 ? "comma" : "nothing");
    this.listener.scalar(value, this.opened[this.depth - 1] === OBJECT ? this.key : undefined);
  }
}
