// Says how many of a piece's messages have come whole, counted from the first. A piece that a line end has closed is
// all whole. But a pause, the size limit or the connection's close may fall inside a message, and a message that is
// read before its label has come could be given to the wrong boat.

import { USUAL_IMEI_LENGTH } from "../../base/imei.ts";
import { alarmsIn, extrasInFields } from "../extras.ts";
import { isWholeSentence } from "../patterns.ts";
import type { Part } from "./parts.ts";
import type { Piece } from "./piece.ts";

/** Nothing more will come. `isCut` says that no line end came either. The messages not counted are rejected. */
export function countWholeAtEnd(piece: Piece, isCut: boolean): number {
  const mayHaveLostLabel = isCut || piece.parts.cutLabel !== undefined;
  return mayHaveLostLabel && piece.boats.length === 1 ? countWithLabel(piece) : piece.messages.length;
}

/** The messages not counted wait for more text. */
export function countWholeAtLimit(piece: Piece): number {
  // The last message may get more fields, so it waits, unless it is the only one.
  const allButLast = Math.max(1, piece.messages.length - 1);
  return Math.min(countWithSentence(piece), countWithLabel(piece), allButLast);
}

/** The messages not counted wait for more text. `keptAtPause` is how much of the piece waited at the last pause. */
export function countWholeAtPause(piece: Piece, keptAtPause: number, lastImei: string): number {
  const count = countAtPause(piece, keptAtPause, lastImei);
  // Several boats' messages are rejected together, once the last of them has come.
  return piece.boats.length > 1 && count < piece.messages.length ? 0 : count;
}

function countAtPause(piece: Piece, keptAtPause: number, lastImei: string): number {
  const { parts: { sentences, cutLabel }, messages, isLabelLast } = piece;
  // The piece ends inside a label, which counts as the start of one more message. If labels come first, the message
  // before that waits too, as this may be its second label: `imei:<A>,$GPRMC,…,SOS,imei:35`.
  if (cutLabel) return isLabelLast ? countWithLabel(piece) : Math.max(0, messages.length - 2);
  if (isSosWithoutSentence(piece)) return messages.length;
  // A sentence waits for its label through one pause only. If it has lost its label, it must not hold up later ones.
  const hasWaited = sentences.some(({ start }) => start < keptAtPause);
  if (hasWaited) return countWithSentence(piece);
  if (piece.boats[0] !== lastImei && mayBeCentreLineAndNext(piece)) return 0;
  return Math.min(countWithSentence(piece), countWithLabel(piece));
}

/** Such as `imei:<A>,SOS`. An SOS must not wait for a sentence that may never come, unless a comma promises more. */
function isSosWithoutSentence({ text, parts, boats, messages }: Piece): boolean {
  if (boats.length > 1 || parts.sentences.length > 0 || text.endsWith(",")) return false;
  return alarmsIn(extrasInFields(text.slice(messages[0].start), boats[0])).includes("sos");
}

/** `<B>,$GPRMC,…;imei:<A>` may be A's message with an id. But it may be a centre's line for B, and then Sanav's start. */
function mayBeCentreLineAndNext({ text, parts: { all } }: Piece): boolean {
  const [number, , label] = all.slice(-3);
  if (number.kind !== "number" || label?.kind !== "label" || label.end < text.length) return false;
  const isJoinedByComma = text.slice(0, label.start).trimEnd().endsWith(",");
  return number.value.length === USUAL_IMEI_LENGTH && number.value !== label.value && !isJoinedByComma;
}

/** Only the last message can lack its sentence, or the end of it. */
function countWithSentence({ text, messages }: Piece): number {
  const sentence = messages.at(-1)!.parts.find(({ kind }) => kind === "sentence");
  const isMissing = !sentence || (sentence.end === text.length && !isWholeSentence(sentence.value));
  return isMissing ? messages.length - 1 : messages.length;
}

/** Up to the last message that names the boat. If labels come first, one label serves all the sentences after it. */
function countWithLabel({ parts: { cutLabel }, boats, messages, isLabelLast }: Piece): number {
  const uncut = cutLabel ? messages.slice(0, -1) : messages;
  if (!isLabelLast) return uncut.length;
  return uncut.findLastIndex(({ parts }) => parts.some(({ value }) => boats.includes(value))) + 1;
}

/**
 * The text before `pause` was no whole message, and was kept. This says whether it was in fact all that its message
 * will ever have, as in `$GPRMC,…` <pause> `imei:<B>,$GPRMC,…`. That shows when the later text is whole without it.
 */
export function wasBrokenOffAt(pause: number, { parts, boats }: Piece, lastImei: string): boolean {
  const hasEnoughLabels = parts.labels.length >= parts.sentences.length;
  const isSurelyOneBoat = boats.length === 1 && (hasEnoughLabels || boats[0] === lastImei);
  if (isSurelyOneBoat || parts.cutLabel) return false;

  const before = parts.all.filter(({ start }) => start < pause);
  const after = parts.all.slice(before.length);
  // The pause came before the first part, or inside a part.
  if (before.length === 0 || before.at(-1)!.end > pause) return false;
  // In `imei:<A>,` <pause> `$GPRMC,…;imei:<B>` the sentence may be A's.
  if (countOf("label", before) > countOf("sentence", before) && after[0]?.kind !== "label") return false;
  return countOf("sentence", after) > 0 && countOf("sentence", after) === countOf("label", after);
}

function countOf(kind: Part["kind"], parts: Part[]): number {
  return parts.filter((part) => part.kind === kind).length;
}
