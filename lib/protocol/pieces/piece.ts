// A piece is text that is in no known format, up to a place where it ends. This file puts together what we know of
// one: its parts (`parts.ts`), the boats that it names (`boats.ts`) and its messages (`divide.ts`).

import { LABEL } from "../patterns.ts";
import { nameOtherProtocol } from "../rubbish.ts";
import { boatsNamedIn, isBelievable, UNKNOWN_BOAT } from "./boats.ts";
import { divide, type Span } from "./divide.ts";
import type { LastMessage } from "./last-message.ts";
import { type Parts, partsOf, separatorAfter } from "./parts.ts";

export interface Piece {
  text: string;
  parts: Parts;
  /** The boats whose it could be, each once. There is at least one. */
  boats: string[];
  messages: Span[];
  /** Its layout names the boat only after the sentence. */
  isLabelLast: boolean;
}

const ANY_LABEL = new RegExp(LABEL);

/** `last` is the message before it on the same line, if any. Gives nothing if the text names no boat that we believe. */
export function pieceOf(text: string, last: LastMessage | undefined, lastImei: string): Piece | undefined {
  if (!ANY_LABEL.test(text) && !last?.hasSpareLabel) return;
  const parts = partsOf(text, lastImei);
  const { all: [first], labels, sentences } = parts;
  // Coban writes `imei:` too, in a protocol that has no sentence.
  if (sentences.length === 0 && nameOtherProtocol(text)) return;
  // A sentence with no label of its own may have the last message's, as in `imei:<A>,$GPRMC,…` <limit> `$GPRMC,…`.
  const takesSpareLabel = last !== undefined && last.hasSpareLabel && sentences.length > labels.length;
  if (labels.length === 0 && !takesSpareLabel) return;

  const named = boatsNamedIn(text, parts);
  const beforeFirst = text.slice(0, first.start);
  // The piece may hold a sentence or an alarm of the last message's boat. Then that boat counts too.
  const beginsWithDoubtfulAlarm = last?.hasDoubtfulAlarm(beforeFirst, separatorAfter(first, text));
  if (takesSpareLabel || last?.sharesPiece || beginsWithDoubtfulAlarm) named.push(last?.imei ?? UNKNOWN_BOAT);
  const boats = [...new Set(named)];
  if (boats.length === 1 && !isBelievable(boats[0], parts, lastImei)) return;

  const isNamedFirst = takesSpareLabel || first.kind === "label" || boats.includes(first.value);
  const messages = divide(text, last?.placeOfPause(beforeFirst) ?? 0, parts);
  return { text, parts, boats, messages, isLabelLast: !isNamedFirst };
}
