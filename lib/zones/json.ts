// Tells a listener of a JSON text as it goes by. `JSON.parse` would build every value, and 5 MB of "[" then takes
// 400 MB.

import { none } from "stream-chain/defs.js";
import { jsonParser, type Token } from "stream-json/core/parser.js";
import { detach } from "../base/text.ts";
import type { Refuse } from "./properties.ts";

const MAX_DEPTH = 4_000_000;
/** Of a key, a string or a number. The rest is passed over. */
const MAX_TEXT_LENGTH = 2000;

export interface JsonListener {
  /** `key` is the value's, within an object. */
  open(isArray: boolean, key: string | undefined): void;
  close(): void;
  scalar(value: unknown, key: string | undefined): void;
}

export class JsonReader {
  private parse = jsonParser({ packValues: false, maxDepth: MAX_DEPTH });
  /** The key of the value that comes next. */
  private key: string | undefined;
  /** What has come so far of a key, a string or a number. */
  private text = "";

  constructor(private listener: JsonListener, private refuse: Refuse) {}

  push(piece: string): void {
    // DOS programs end a file with Ctrl-Z.
    for (const token of this.tokensOf(piece.replaceAll("\x1a", " "))) this.take(token);
  }

  end(): void {
    for (const token of this.tokensOf(none)) this.take(token);
  }

  /** `none` is the library's word for the end of the text, and for no tokens. */
  private tokensOf(piece: string | typeof none): Token[] {
    try {
      // The library's types leave `none` out.
      const tokens = this.parse(piece as string);
      return tokens === none ? [] : tokens.values;
    } catch (error) {
      return this.refuse(error instanceof RangeError ? { kind: "too-deep", most: MAX_DEPTH } : { kind: "not-json" });
    }
  }

  private take(token: Token): void {
    const { listener } = this;
    switch (token.name) {
      case "startObject":
      case "startArray":
        return listener.open(token.name === "startArray", this.takeKey());
      case "endObject":
      case "endArray":
        return listener.close();
      case "stringChunk":
      case "numberChunk":
        this.text += token.value.slice(0, MAX_TEXT_LENGTH - this.text.length);
        return;
      case "endKey":
        this.key = this.takeText();
        return;
      case "endString":
        return listener.scalar(detach(this.takeText()), this.takeKey());
      case "endNumber":
        return listener.scalar(Number(this.takeText()), this.takeKey());
      case "trueValue":
      case "falseValue":
      case "nullValue":
        return listener.scalar(token.value, this.takeKey());
    }
  }

  private takeKey(): string | undefined {
    const { key } = this;
    this.key = undefined;
    return key;
  }

  private takeText(): string {
    const { text } = this;
    this.text = "";
    return text;
  }
}
