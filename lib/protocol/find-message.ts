// Finds the first message of a known format in a line. It searches for a place where some format's `opening` matches,
// and asks that format. If the answer is "not-mine", it searches on.

import { strayAlarmAtEnd } from "./extras.ts";
import type { Context, Cursor, Ending, Excerpt, Format, Frame, Message } from "./format.ts";
import * as all from "./formats/all.ts";
import { CHECKSUM } from "./patterns.ts";

const FORMATS: Format[] = Object.values(all);
/** No two of these match at the same place. */
const OPENINGS = FORMATS.map((format) => ({ format, pattern: new RegExp(format.opening, "y") }));
/** The place in OPENINGS of the one that matched last. */
let likeliest = 0;
const ANY_KEYWORD = new RegExp([...new Set(FORMATS.map(({ keyword }) => keyword))].join("|"), "g");
/** A checksum is matched only to be passed over, so that its digits are not taken for the first of a message. */
const OPENING_OR_CHECKSUM = new RegExp([CHECKSUM, ...FORMATS.map(({ opening }) => opening)].join("|"), "g");

/** The unread text of a line, without its line end. */
export interface Line {
  text: string;
  ending: Ending;
  /** Whether a message surely begins where the text does. */
  startsLine: boolean;
  /** Where in the text the sender paused after a whole message, if it did. */
  pausedAt: number | undefined;
}

export interface Found {
  /** Where the message starts in the line. */
  start: number;
  /** The text before the message. */
  before: string;
  message: Message;
}

interface Opening {
  format: Format;
  start: number;
  end: number;
}

/** The line's first message in a known format. There is none if the line has none, or if more must come to tell. */
export function findMessage(line: Line, frame: Frame | undefined, context: Context): Found | undefined {
  const ofFrame = frame?.parse(new LineCursor(line, 0, 0, context)) ?? "not-mine";
  if (ofFrame === "more") return;
  if (ofFrame !== "not-mine") return { start: 0, before: "", message: ofFrame };

  let opening = openingAt(line.text, 0) ?? nextOpening(line.text, 0);
  while (opening) {
    const { format, start, end } = opening;
    const answer = format.parse(new LineCursor(line, start, end, context));
    if (typeof answer !== "string") return { start, before: textUpTo(line.text, 0, start), message: answer };
    // After a pause we do not wait here, since a whole message may stand behind a broken one.
    if (answer === "more" && line.ending === "open") return;
    opening = nextOpening(line.text, nextPlaceToTry(line, start));
  }
}

class LineCursor implements Cursor {
  text: string;
  ending: Ending;
  before: string;
  startsLine: boolean;
  followsPause: boolean;

  /** The opening of the message at the cursor stands from `start` to `openingEnd`. */
  constructor(private line: Line, private start: number, private openingEnd: number, public context: Context) {
    this.text = start === 0 ? line.text : line.text.slice(start);
    this.ending = line.ending;
    this.before = start === 0 ? "" : line.text.slice(0, start);
    this.startsLine = line.startsLine;
    this.followsPause = start === line.pausedAt;
  }

  upToNextMessage(): Excerpt {
    const { line, start, text, ending } = this;
    const next = nextOpening(line.text, this.openingEnd);
    if (!next) return { text, ending, length: text.length };
    const own = textUpTo(line.text, start, next.start);
    const stray = strayAlarmAtEnd(own).length;
    return { text: own.slice(0, own.length - stray), ending: "cut", length: next.start - start - stray };
  }
}

function nextOpening(text: string, from: number): Opening | undefined {
  ANY_KEYWORD.lastIndex = from;
  if (!ANY_KEYWORD.test(text)) return;
  OPENING_OR_CHECKSUM.lastIndex = from;
  for (let found = OPENING_OR_CHECKSUM.exec(text); found; found = OPENING_OR_CHECKSUM.exec(text)) {
    const opening = openingAt(text, found.index);
    if (opening) return opening;
  }
}

function openingAt(text: string, start: number): Opening | undefined {
  // The next message is most likely in the format of the last, so the search begins there and goes round.
  for (let tried = 0; tried < OPENINGS.length; tried++) {
    const { format, pattern } = OPENINGS[likeliest];
    pattern.lastIndex = start;
    if (pattern.test(text)) return { format, start, end: pattern.lastIndex };
    likeliest = (likeliest + 1) % OPENINGS.length;
  }
}

/** No message starts in the middle of a number, unless the sender paused there. */
function nextPlaceToTry({ text, pausedAt = 0 }: Line, tried: number): number {
  const afterNumber = tried + Math.max(1, text.slice(tried).search(/\D/));
  return tried < pausedAt && pausedAt < afterNumber ? pausedAt : afterNumber;
}

/**
 * The text up to an opening. In `sos=0350000000000014,$GPRMC` the opening begins at the 0, since nothing shows where
 * the number starts. The text before it is read with that 0 too, because a bare `sos=` would be an alarm.
 */
function textUpTo(text: string, start: number, opening: number): string {
  const hasLostValue = opening > start && /^[=:]\d/.test(text.slice(opening - 1, opening + 1));
  return text.slice(start, hasLostValue ? opening + 1 : opening);
}
