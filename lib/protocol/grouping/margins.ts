// Divides the free text between two messages that have no line end between them. It holds the tail of the first and
// the head of the second, which together are called margins:
//
//   imei:A,$GPRMC,…*58,SOS;Timer,imei:B,$GPRMC,…*59
//                     └tail┘└head┘
//
// An alarm's word may stand in either. Text that could be the one or the other is disputed, and is given to neither.

import { IMEI } from "../../base/imei.ts";
import { isTlt, type Mark, opensSanav } from "../marks/mark.ts";
import { isFiller, nameOtherProtocol } from "../rubbish.ts";
import type { Group } from "./group.ts";

/** How a message is written. The next message of the same sender is probably written in the same way. */
export interface Style {
  /** The order of its parts, as in `Group`. */
  layout: string;
  /** What parts its own fields, beside the comma. */
  separator: string;
  /** The number of fields in its head. */
  headFields: number;
  /** It had a head, or has a known end, so the text after it need not be its own. */
  expectsHead: boolean;
}

/**
 * What comes after the free text.
 * - `alike`: a message that opens in the same style as the one before.
 * - `unlike`: a message that opens in another style.
 * - `headless`: a message in a format that has no head.
 * - `line`: a line end.
 * - `unknown`: nothing yet.
 */
export type Follower = "alike" | "unlike" | "headless" | "line" | "unknown";

/** The free text begins with `tail` and goes on with `disputed`. The next message's head is in what remains. */
export interface Division {
  tail: string;
  disputed: string;
}

/** Text that can only be the start of another message. */
const ANOTHER_MESSAGE = new RegExp(
  [
    String.raw`[\r\n]`,
    `#${IMEI}#`,
    "(?:LOG)?STX,",
    // The run ends in the first bytes of a centre's line, of a sentence or of `imei:`.
    String.raw`(?<![\d.])\d{15}(?:, ?\$[A-Z]{0,5})?$`,
    String.raw`\$[A-Z]{0,5}$`,
    "(?<![a-z])i(?:m(?:ei?)?)?$",
  ].join("|"),
  "i",
);
const REMAINS_OF_ANOTHER = new RegExp(String.raw`\$|#${IMEI}#`);
/** Before a centre's number, a digit, a `$` or an unprintable byte is what remains of another message. */
const REMAINS_BEFORE_NUMBER = /[^ -#%-/:-~]/;
/** `,AUTO-4103mv` */
const SANAV_LAST_FIELD = /^,[^,;]*-\d{3,5}mv/i;
const TWO_WORDS = /^,[A-Za-z]+,[A-Za-z][^,]*,$/;
/** Some senders write `\r` and `\n` out as two characters each. */
const SEPARATORS = /[,;|&#\t\0]|\\[rn]/g;

const NO_TAIL: Division = { tail: "", disputed: "" };

/** `text` is all the free text after a message that is written in `style`. */
export function divideText(text: string, style: Style, follower: Follower): Division {
  if (text === "" || nameOtherProtocol(text)) return NO_TAIL;
  const another = text.search(ANOTHER_MESSAGE);
  const margins = another < 0 ? text : text.slice(0, another);
  const mayHoldHead = another < 0 ? follower !== "headless" && follower !== "line" : !/[\r\n]/.test(text[another]);

  // A tail begins with a separator. A space counts as one only where no head can follow.
  if (/^[A-Za-z\d]/.test(margins)) return NO_TAIL;
  if (!mayHoldHead) return { tail: margins, disputed: "" };
  if (/^ [A-Za-z\d]/.test(margins)) return NO_TAIL;

  const sanavTail = SANAV_LAST_FIELD.exec(margins)?.[0];
  if (sanavTail) return divideAt(margins, sanavTail.length, follower === "unknown" ? margins.length : sanavTail.length);
  return divideBySeparators(margins, style, follower);
}

function divideBySeparators(margins: string, style: Style, follower: Follower): Division {
  const separators = [...margins.matchAll(SEPARATORS)].map((found) => ({
    text: found[0],
    end: found.index + found[0].length,
  }));
  const foreign = separators.filter(({ text }) => text !== "," && text !== style.separator);
  const lastForeign = foreign.at(-1);
  // A message has one status, so of two words the second may be the next message's.
  const hasTwoWords = follower === "alike" && TWO_WORDS.test(margins);
  const expectsHead = style.expectsHead || follower === "unlike" || hasTwoWords;

  // A separator that the message does not use within itself is the likeliest end of that message.
  if (expectsHead && lastForeign) {
    return divideAt(margins, foreign[0].end, follower === "unknown" ? margins.length : lastForeign.end);
  }
  // A head ends in a separator of the message's own kind, which ties it to what follows.
  const last = separators.at(-1);
  const endsAsHead = last !== undefined && last !== lastForeign && margins.slice(last.end).trim() === "";
  if (!endsAsHead || !(expectsHead || lastForeign)) return { tail: margins, disputed: "" };
  // After the first separator there are just as many fields as the last head had. They are the next head.
  if (follower === "alike" && !lastForeign && separators.length - 1 === style.headFields) {
    return divideAt(margins, 1, 1);
  }
  return divideAt(margins, lastForeign?.end ?? 0, margins.length);
}

function divideAt(margins: string, tailEnd: number, disputedEnd: number): Division {
  return { tail: margins.slice(0, tailEnd), disputed: margins.slice(tailEnd, disputedEnd) };
}

/** The part of the text before a message's `first` mark that is its head, and not what remains of another message. */
export function headOf(before: string, first: Mark): string {
  if (before === "" || isTlt(first)) return "";
  const head = before.replace(/^(?:[^]*[\r\n])?(?:[ \t]*##)?/, "");
  // Fields that end in no separator are not tied to this message.
  if (first.front === undefined && /[\d,;].*\w ?$/.test(head)) return "";
  const remains = first.front === "number" ? REMAINS_BEFORE_NUMBER : REMAINS_OF_ANOTHER;
  return remains.test(head) ? "" : head;
}

export function styleOf(text: string, { marks, layout }: Group, head: string): Style {
  const hasHead = !isFiller(head);
  return {
    layout,
    separator: marks.length > 1 ? text[marks[0].freeFrom] : ",",
    headFields: hasHead ? head.replace(/^\W+/, "").split(",").length - 1 : 0,
    expectsHead: hasHead || layout === "" || marks.at(-1)!.tkMessage !== undefined,
  };
}

/** Whether a message that opens with this mark is in a known format. None of those has a head. */
export function isHeadless(text: string, first: Mark): boolean {
  return first.front !== undefined || first.kind === "header" || opensSanav(text, first);
}

/**
 * What kind of message opens with the mark `next`, after one in `style`. `nextGroup` is that message, if it is known
 * yet. `styleIsInDoubt` says that the message before may have had a head which `style` does not show.
 */
export function followerOf(
  text: string,
  next: Mark,
  nextGroup: Group | undefined,
  style: Style,
  styleIsInDoubt: boolean,
): Follower {
  if (isHeadless(text, next)) return "headless";
  // A broken mark shows no change of style.
  const isBroken = next.kind === "label" ? next.imei === undefined : !next.isWhole;
  if (isBroken) return "alike";
  if (styleIsInDoubt) return "unlike";
  if (nextGroup?.layout && nextGroup.layout !== style.layout) return "unlike";
  const opensWithSameMark = style.layout.startsWith(next.kind === "label" ? "L" : "S");
  const hasSameSeparator = next.end === text.length || text[next.end] === style.separator;
  return opensWithSameMark && hasSameSeparator ? "alike" : "unlike";
}
