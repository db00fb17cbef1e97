// One connection, as a terminal or `ts` logs it, with a time before each line.

import type { Connections } from "./connections.ts";
import { lineReader, type Reader } from "./lines.ts";
import { readStamp } from "./stamp.ts";

/** What the terminal and `nc -v` say for themselves. */
const CHATTER = /^(?:=~=~=.* log |Script (?:started|done)|(?:Ncat: )?(?:Listening on|Connection (?:received|from)) )/i;
const SPELT_LINE_END = /\\[rn]|<CR>|<LF>|\^M$/g;

const KEY = "terminal";

export function terminalReader(connections: Connections): Reader {
  connections.open(KEY);
  let startsLine = true;
  return lineReader((line, end) => {
    const { text, time } = startsLine ? readStamp(line) : { text: line, time: undefined };
    startsLine = end !== "";
    if (!CHATTER.test(text)) connections.data(KEY, text.replace(SPELT_LINE_END, "\n") + end, time);
  });
}
