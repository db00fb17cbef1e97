// Cuts the bytes of a text file into lines, as they come.

import type { Buffer } from "node:buffer";

/** Traccar writes up to 64 KiB on a line, as hex. */
const MAX_LINE_LENGTH = 256 * 1024;

/** Takes a file's bytes as they come. */
export interface Reader {
  push(chunk: Buffer): void;
  end(): void;
}

export function withoutByteOrderMark(text: string): string {
  return text.startsWith("\xef\xbb\xbf") ? text.slice(3) : text;
}

/** Calls `take` with each line and its end. An overlong line comes in parts, whose end is empty. */
export function lineReader(take: (line: string, end: string) => void): Reader {
  let rest = "";
  return {
    push(chunk) {
      const text = chunk.toString("latin1");
      const ends = /\r\n?|\n/g;
      let start = 0;
      for (let end = ends.exec(text); end; end = ends.exec(text)) {
        take(withoutByteOrderMark(rest + text.slice(start, end.index)), end[0]);
        rest = "";
        start = ends.lastIndex;
      }
      rest += text.slice(start);
      if (rest.length <= MAX_LINE_LENGTH) return;
      // The line is cut before its last word if that is short, so that "0x33" stays whole.
      const lastWord = /[ ,:][^ ,:]*$/.exec(rest.slice(-8))?.[0] ?? "";
      const cut = rest.length - lastWord.length;
      take(withoutByteOrderMark(rest.slice(0, cut)), "");
      rest = rest.slice(cut);
    },
    end() {
      if (rest !== "") take(withoutByteOrderMark(rest), "");
    },
  };
}
