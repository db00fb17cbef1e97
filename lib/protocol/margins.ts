// Divides the free text between two messages that have no line end between them: the tail of one, the head of the
// next. An alarm's word may stand in either, so what cannot be placed is given to neither.

import { IMEI } from "../base/imei.ts";
import type { Group } from "./binder.ts";
import { isTlt, type Mark, opensSanav } from "./lexer.ts";
import { isFiller, nameOtherProtocol } from "./rubbish.ts";

export interface Margins {
  tail: string;
  /** Could be the one or the other. The head begins after it. */
  doubt: string;
}

/** What is known of the message before the text. */
export interface Habit {
  layout: string;
  /** What parts its own fields, beside the comma. */
  separator: string;
  headFields: number;
  /** It had a head, or has a known end, so text after it need not be its own. */
  expectsHead: boolean;
}

/** Text that can only be the start of another message. */
const ANOTHER_MESSAGE = new RegExp(
  String
    .raw`[\r\n]|#${IMEI}#|(?:LOG)?STX,|(?<![\d.])\d{15}(?:, ?\$[A-Z]{0,5})?$|(?:\$[A-Z]{0,5}|(?<![a-z])i(?:m(?:ei?)?)?)$`,
  "i",
);
const LEFT_OF_ANOTHER = new RegExp(String.raw`\$|#${IMEI}#`);
/** Sanav's last field. */
const KNOWN_END = /^,[^,;]*-\d{3,5}mv/i;
const TWO_WORDS = /^,[A-Za-z]+,[A-Za-z][^,]*,$/;
const SEPARATORS = /[,;|&#\t\0]|\\[rn]/g;

/**
 * What follows the text: a message that opens like the one before, one that does not, one whose dialect has no free
 * head, a line end, or nothing yet.
 */
export type Follower = "alike" | "unlike" | "headless" | "line" | "unknown";

export function divide(text: string, habit: Habit, next: Follower): Margins {
  if (text === "" || nameOtherProtocol(text)) return { tail: "", doubt: "" };
  const another = text.search(ANOTHER_MESSAGE);
  const own = another < 0 ? text : text.slice(0, another);
  const mayHoldHead = another < 0 ? next !== "headless" && next !== "line" : !/[\r\n]/.test(text[another]);
  // A tail begins with a separator.
  if ((mayHoldHead ? /^ ?[A-Za-z\d]/ : /^[A-Za-z\d]/).test(own)) return { tail: "", doubt: "" };
  if (!mayHoldHead) return { tail: own, doubt: "" };
  const known = KNOWN_END.exec(own)?.[0];
  if (known) return { tail: known, doubt: next === "unknown" ? own.slice(known.length) : "" };

  // A separator that the message does not use within itself is the likeliest end of it.
  const separators = [...own.matchAll(SEPARATORS)].map(({ 0: text, index }) => ({ text, end: index + text.length }));
  const foreign = separators.filter(({ text }) => text !== "," && text !== habit.separator);
  // A message has one status, so of two words the second may be the next one's.
  const expectsHead = habit.expectsHead || next === "unlike" || (next === "alike" && TWO_WORDS.test(own));
  const upTo = (tail: number, doubt: number): Margins => ({ tail: own.slice(0, tail), doubt: own.slice(tail, doubt) });
  if (expectsHead && foreign.length > 0) {
    return upTo(foreign[0].end, next === "unknown" ? own.length : foreign.at(-1)!.end);
  }
  const last = separators.at(-1);
  const endsAsHead = last !== undefined && last !== foreign.at(-1) && own.slice(last.end).trim() === "";
  if (!endsAsHead || !(expectsHead || foreign.length > 0)) return upTo(own.length, 0);
  // Just another head like its own.
  if (next === "alike" && foreign.length === 0 && separators.length - 1 === habit.headFields) return upTo(1, 1);
  return upTo(foreign.at(-1)?.end ?? 0, own.length);
}

/** As much of the text before a message as is its own, and not what is left of another. */
export function headOf(before: string, first: Mark): string {
  if (before === "" || isTlt(first)) return "";
  const text = before.replace(/^(?:[^]*[\r\n])?(?:[ \t]*##)?/, "");
  // A head is tied to its message by a separator.
  if (/[\d,;].*\w ?$/.test(text) && first.front === undefined) return "";
  return (first.front === "number" ? /[^ -#%-/:-~]/ : LEFT_OF_ANOTHER).test(text) ? "" : text;
}

export function habitOf(text: string, { marks, layout }: Group, head: string): Habit {
  const separator = marks.length > 1 ? text[marks[0].free] : ",";
  const headFields = head === "" || isFiller(head) ? 0 : head.replace(/^\W+/, "").split(",").length - 1;
  const expectsHead = layout === "" || !isFiller(head) || marks.at(-1)!.closes !== undefined;
  return { layout, separator, headFields, expectsHead };
}

export function isHeadless(text: string, first: Mark): boolean {
  return first.front !== undefined || first.kind === "header" || opensSanav(text, first);
}

/** `following` is the group that `next` opens, if it is known yet. */
export function followerOf(
  text: string,
  next: Mark,
  following: Group | undefined,
  habit: Habit,
  isUnsure: boolean,
): Follower {
  if (isHeadless(text, next)) return "headless";
  if (next.kind === "label" ? next.imei === undefined : !next.isWhole) return "alike";
  const { layout, separator } = habit;
  const opensAlike = layout.startsWith(next.kind === "label" ? "L" : "S") &&
    (text[next.end] ?? separator) === separator;
  return opensAlike && !isUnsure && (following?.layout || layout) === layout ? "alike" : "unlike";
}
