// Says where a line ends. That is at its first CR or LF, unless that stands inside a TK or a GT06 message.

import type { Ending } from "./format.ts";

export const MAX_MESSAGE_BYTES = 1024;

const CR = 13;
const LF = 10;

export interface LineText {
  /** Without its line end, and at most MAX_MESSAGE_BYTES long. */
  text: string;
  ending: Ending;
  /** The line goes on beyond `text`, but no more can be held. */
  isFull: boolean;
}

/** The specification's TK example breaks its line after the sentence. Some units break it after the signal. */
const TK_BREAKS = [
  { before: /^RMC,[^*]*\*\w\w\s{0,4},?\s{0,4}$/, after: /^\s{1,8},?[FL],/ },
  { before: /^RMC,[^*]*\*\w\w,[FL],(?:[\w !-]{0,30},)?\s{0,4}$/, after: /^\s{1,8}imei: ?\d{1,20},\d/ },
];
/** A quick first look, which nearly every line end fails. */
const MAY_GO_ON = /\s{1,8}(?:[,FLi]|$)/y;
/** All that has come after the break is the start of an `after` above, so the TK message may or may not go on. */
const UNDECIDED = /^\s{1,8}(?:,?[FL]?|i|im|ime|imei|imei: ?\d{0,20},?)$/;
/** GT06's login begins `xx`, and then has a length byte of 13, which is CR. */
const GT06_START = "xx";

/** The line that begins at `start`. `ending` is that of the input as a whole. */
export function lineAt(input: string, start: number, ending: Ending): LineText {
  const limit = start + MAX_MESSAGE_BYTES;
  const isFull = input.length > limit;
  for (let end = lineEndIn(input, start); end >= 0 && end <= limit; end = lineEndIn(input, end + 1)) {
    const text = input.slice(start, end);
    const goesOn = text === GT06_START ? "yes" : doesTkGoOn(text, input, end);
    if (goesOn === "undecided" && ending !== "cut") return { text, ending, isFull: false };
    if (goesOn !== "yes") return { text, ending: "line", isFull: false };
  }
  // A switch such as `sos=` must not be judged before its value has come.
  if (ending === "pause" && input.endsWith("=")) {
    return { text: input.slice(start).replace(/\w*=$/, ""), ending, isFull };
  }
  return { text: input.slice(start, limit), ending: isFull ? "open" : ending, isFull };
}

export function isLineEnd(text: string, index: number): boolean {
  return index < text.length && (text.charCodeAt(index) === CR || text.charCodeAt(index) === LF);
}

/** The place of the first CR or LF from `from` on, or -1. */
function lineEndIn(text: string, from: number): number {
  const cr = text.indexOf("\r", from);
  const lf = text.indexOf("\n", from);
  return cr < 0 || lf < 0 ? Math.max(cr, lf) : Math.min(cr, lf);
}

/** `end` is the place of the line's CR or LF in the input. */
function doesTkGoOn(line: string, input: string, end: number): "yes" | "no" | "undecided" {
  MAY_GO_ON.lastIndex = end;
  if (!MAY_GO_ON.test(input)) return "no";
  const name = line.lastIndexOf("RMC,");
  // Only TK writes its sentence without a `$`.
  if (name < 0 || line[name - "$GP".length] === "$") return "no";
  const tkBreak = TK_BREAKS.find(({ before }) => before.test(line.slice(name)));
  if (!tkBreak) return "no";
  const rest = input.slice(end);
  if (tkBreak.after.test(rest)) return "yes";
  return UNDECIDED.test(rest) ? "undecided" : "no";
}
