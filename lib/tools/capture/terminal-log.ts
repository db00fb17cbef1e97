// One connection, as a terminal or `ts` logs it, with a time before each line:
//   [2025-06-14 12:15:00.120] …     12:15:00.120 -> …     Jun 14 12:15:00 …     1749896100.120 …

import type { Connections } from "./connections.ts";
import { lineReader, type Reader } from "./lines.ts";

const DATE = String.raw`\d{1,4}[-/.](?:\d\d?|[a-z]{3})[-/.]\d{1,4}|\d{8}|[a-z]{3} +\d\d?(?:,? \d{4})?|` +
  String.raw`\d\d? [a-z]{3}(?: \d{4})?`;
const CLOCK = String.raw`\d\d?[:.]\d\d[:.]\d\d(?:\.\d{1,9}|[,:]\d{3})?(?!\d)(?: ?[ap]m\b)?`;
const ZONE = String.raw`Z| ?[+-]\d\d:?\d\d(?!\d)| (?:UTC|GMT|CES?T)\b`;
const TIME = String.raw`(?:[a-z]{3},? )?(?:(?:${DATE})(?:T|_|,? +| - ))?${CLOCK}(?:${ZONE})?(?: \d{4}(?=[\] ]))?`;
/** Seconds or milliseconds since 1970. With a comma after it, the number would be a short IMEI or a TK date. */
const SECONDS = String.raw`1\d{9}(?:\d{3}|\.\d+)?(?=:? (?! *,)|\t)`;
/** The journal's host and program, a log level, or a serial monitor's "RX". */
const SOURCE = String.raw`[\w.-]+ [\w.-]+\[\d+\]: |\[?(?:INFO|DEBUG|RX|RECV)\b\]?:? `;
const SEPARATOR = String.raw`[ \t]*(?:->|<-|[<>]{1,2}|[-:|;,])`;
/** In brackets, a count of seconds since the start is a time too: `[12.345]`. */
const BRACKETED_TIME = String.raw`[[(<] *(?:${TIME}|\d+\.\d+|1\d{9})[\])>](?:${SEPARATOR}(?= ))?`;
const BARE_TIME = String.raw`(?:${TIME}|${SECONDS})(?:${SEPARATOR}|(?=\s|$))`;
const STAMP = new RegExp(String.raw`^(?:${BRACKETED_TIME}|${BARE_TIME})[ \t]*(?:${SOURCE})?`, "i");
/** What the terminal and `nc -v` say for themselves. */
const CHATTER = /^(?:=~=~=.* log |Script (?:started|done)|(?:Ncat: )?(?:Listening on|Connection (?:received|from)) )/i;
const SPELT_LINE_END = /\\[rn]|<CR>|<LF>|\^M$/g;

const KEY = "terminal";

export function withoutStamp(line: string): string {
  return line.replace(STAMP, "");
}

export function terminalReader(connections: Connections): Reader {
  connections.open(KEY);
  let startsLine = true;
  return lineReader((line, end) => {
    const text = startsLine ? withoutStamp(line) : line;
    startsLine = end !== "";
    if (!CHATTER.test(text)) connections.data(KEY, text.replace(SPELT_LINE_END, "\n") + end);
  });
}
