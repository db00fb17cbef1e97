// Names that earlier releases exported, and that the decoder no longer uses. They are kept only for programs that
// import them from `centre.ts`, `tk.ts`, `sanav.ts` or `label.ts`. A new program should use `Decoder`.

import { readMessage } from "./any-layout.ts";
import type { Format, Message, Piece } from "./format.ts";
import { groupMarks } from "./grouping/chains.ts";
import type { Group } from "./grouping/group.ts";
import { findMarks } from "./marks/lexer.ts";
import { CHECKSUM } from "./nmea.ts";
import { SIGNAL, TAIL_STOP } from "./tk-tail.ts";

/** `imei:` and its digits. */
export interface Label {
  imei: string;
  start: number;
  end: number;
}

export interface Marks {
  labels: Label[];
  /** Where each RMC sentence starts. */
  sentences: number[];
}

export const centre: Format = { stop: CHECKSUM, match: (piece) => matchLastMessage(piece, "rmc") };
export const tk: Format = { stop: TAIL_STOP, match: (piece) => matchLastMessage(piece, "rmc,label") };
export const sanav: Format = { stop: CHECKSUM, match: (piece) => matchLastMessage(piece, "label,rmc") };

/** The last message of the piece, if its marks are of these kinds in this order. */
function matchLastMessage({ text, ending, startsWhole }: Piece, kinds: string): Message | undefined {
  const groups = groupsOf(text, startsWhole);
  const last = groups.at(-1);
  if (last?.imei === undefined || last.marks.map(({ kind }) => kind).join() !== kinds) return;
  const { imei, marks } = last;
  // The text before a labelled message is its own if no other message stands there. A centre's line has no head.
  const start = groups.length === 1 && kinds !== "rmc" ? 0 : marks[0].frontStart;
  const head = text.slice(start, marks[0].frontStart);
  const tail = text.slice(marks.at(-1)!.freeFrom);
  return { start, read: (context) => readMessage({ imei, text, marks, head, tail, isCut: ending === "cut" }, context) };
}

/** Nothing if the text has no label. */
export function marksOf(text: string): Marks | undefined {
  const labels: Label[] = [];
  const sentences: number[] = [];
  for (const { kind, imei, start, end } of groupsOf(text).flatMap(({ marks }) => marks)) {
    if (kind === "label" && imei) labels.push({ imei, start, end });
    if (kind === "rmc") sentences.push(start);
  }
  return labels.length > 0 ? { labels, sentences } : undefined;
}

/** The label that opens the last message, if a label does. */
export function leadingLabel(text: string, { labels }: Marks): Label | undefined {
  const last = groupsOf(text).findLast(({ marks }) => marks.some(({ kind }) => kind === "rmc"));
  return labels.find(({ start }) => start === last?.marks[0].start);
}

/** Whether the first label comes after a whole sentence that has no other IMEI. */
export function followsBareSentence(text: string, { labels }: Marks): boolean {
  const { kind, start, isWhole, imei } = groupsOf(text)[0].marks[0];
  return kind === "rmc" && start < labels[0].start && isWhole && imei === undefined;
}

/** Whether a label after this text would close a TK message: a signal follows a checksum or an empty field. */
export function endsAsTk(text: string): boolean {
  return SIGNAL.test(text) && /\*\w\w\s*$|,$/.test(text.replace(SIGNAL, ""));
}

/** Where the first of three or more messages ends that came with no line end between them. */
export function endOfFirst(text: string): number | undefined {
  const groups = groupsOf(text);
  return groups.length > 2 ? groups[1].marks[0].frontStart : undefined;
}

/** Groups the text as one whole line of a new connection. */
function groupsOf(text: string, startsLine = true): Group[] {
  const marks = findMarks(text, "line", { reported: undefined, startsLine, startsInFrame: false, lastImei: "" });
  return groupMarks(text, marks, "line", { reportedLayout: "", hasPaused: false });
}
