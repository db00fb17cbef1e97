// What a wire format must provide, and what it is given. All text is Latin-1: one character for each byte.
//
// To add a format, write one file in `formats/` and add one line to `formats/all.ts`. Start from a copy of
// `formats/megastek.ts`: a real sample, one anchored pattern with named fields, and a `parse` that gives the fields to
// `readSentence`. The `format` that it gives there is published, and is "tk" for any tracker but TLT.
// The pattern must not match until the last field is whole. If nothing marks that field's end, do as `sanav.ts` does.
//
// What `parse` calls "not-mine" is read as a piece, which needs an `imei:`. So if the format has none, let its pattern
// take a damaged sentence too (ANY_BODY, as `centre.ts` does), or that message's alarm is lost.
// For a status word alone, `tkExtrasOf({ status })` gives the extras.
//
// A tracker that writes `imei:` and a sentence, and ends its lines, is read without a file of its own.

import type { Report } from "./report.ts";

export interface Format {
  /**
   * A pattern for how a message begins, long enough that no other format begins so. The decoder searches each line
   * for it, so it has no `^`. It should reach the sentence's name if it can, so that no mere field matches it.
   */
  opening: string;
  /** A short pattern that is part of every opening. It is much quicker to search for, and so is tried first. */
  keyword: string;
  /** Called where `opening` has matched. It may be called again for the same place, when more text has come. */
  parse(cursor: Cursor): Answer;
}

/** Here is a message, or more text must come before we can tell, or this is not a message of this format. */
export type Answer = Message | "more" | "not-mine";

export interface Message {
  /** How many characters it has, from the cursor on. */
  length: number;
  /** Its position, no-fix or reject, and then its alarms. */
  reports: Report[];
  /** Measures the bytes after the message that nothing waits for, such as a CRC. `rest` is all that has come so far. */
  trailer?(rest: string): Trailer;
  /** Only for a format whose header serves several records, as TLT's does: the frame that this is a part of. */
  frame?: Frame;
}

export interface Trailer {
  length: number;
  /** The next message surely begins after it, as it would after a line end. */
  isCertain: boolean;
}

/**
 * Why a text ends where it does.
 * - `line`: a line end came.
 * - `cut`: the connection closed, or another message opens there.
 * - `pause`: the sender has paused, and may yet go on.
 * - `open`: no more has come yet.
 */
export type Ending = "line" | "cut" | "pause" | "open";

export interface Excerpt {
  text: string;
  ending: Ending;
  /** How many characters to use up. `text` has one more if it ends in a digit that the next message may need too. */
  length: number;
}

/** What holds for all the messages of one connection. */
export interface Context {
  /** Our date, in milliseconds since 1970. */
  now: number;
  acceptBadChecksum: boolean;
  /** The IMEI of the connection's last message, or "". */
  lastImei: string;
}

/** A place in a line. */
export interface Cursor {
  /** From here to the end of the line, without the line end. It may hold further messages. */
  text: string;
  ending: Ending;
  /** The text before this place that is not part of any message so far. Nearly always it is empty. */
  before: string;
  /** Whether `before` begins at the start of a line, or at another place where a message surely begins. */
  startsLine: boolean;
  /** Whether the sender paused just before this place, having sent a whole message. */
  followsPause: boolean;
  context: Context;
  /** `text`, but only up to where the next message opens. It is for a format whose last field has no end of its own. */
  upToNextMessage(): Excerpt;
}

/** A header, and the records after it that take their IMEI from that header. */
export interface Frame {
  readonly imei: string;
  readonly isClosed: boolean;
  /** Called at the start of the unread text, before any format is. Its message is a record or the end mark. */
  parse(cursor: Cursor): Answer;
  /** Whether records still belong to this header after this unreadable text. */
  survives(rubbish: string): boolean;
  /** What must not wait any longer, now that the sender has paused. */
  overdue(): Report[];
  /** What is left to report when the frame ends without its end mark. */
  abandon(): Report[];
}

/** The answer when a format's pattern does not match: the rest of the message may still be on its way. */
export function moreOrNotMine(cursor: Cursor): Answer {
  return isFinal(cursor.upToNextMessage().ending) ? "not-mine" : "more";
}

/** Whether nothing can be added to a text that ends so. */
export function isFinal(ending: Ending): boolean {
  return ending === "line" || ending === "cut";
}

/** Joins the parts of a message's pattern, and anchors it at the cursor. */
export function anchored(...parts: string[]): RegExp {
  return new RegExp(`^${parts.join("")}`);
}
