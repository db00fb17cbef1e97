import type { Buffer } from "node:buffer";

/** Traccar writes up to 64 KiB on a line, as hex. */
const MAX_LINE_LENGTH = 256 * 1024;

/** Takes a file's bytes as they come. */
export interface Reader {
  push(chunk: Buffer): void;
  end(): void;
}

export function withoutMark(text: string): string {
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
        take(withoutMark(rest + text.slice(start, end.index)), end[0]);
        rest = "";
        start = ends.lastIndex;
      }
      rest += text.slice(start);
      if (rest.length <= MAX_LINE_LENGTH) return;
      // Between two words if it can be, so that "0x33" stays whole.
      const cut = rest.length - (/[ ,:][^ ,:]*$/.exec(rest.slice(-8))?.[0].length ?? 0);
      take(withoutMark(rest.slice(0, cut)), "");
      rest = rest.slice(cut);
    },
    end() {
      if (rest !== "") take(withoutMark(rest), "");
    },
  };
}
