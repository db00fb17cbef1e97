// Names that releases have exported and that the decoder has no use for. They are kept for programs that import
// them, and take their answers from the lexer and the binder.

import { bind, type Group } from "./binder.ts";
import type { Format, Message, Piece } from "./format.ts";
import { lex } from "./lexer.ts";
import { CHECKSUM } from "./nmea.ts";
import { readMessage } from "./reader.ts";
import { SIGNAL, TAIL_STOP } from "./tk-tail.ts";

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

function groupsOf(text: string, isLineStart = true): Group[] {
  const marks = lex(text, "line", { told: undefined, isLineStart, isInFrame: false, imei: undefined });
  return bind(text, marks, "line");
}

/** `layout` has the kinds of a message's marks. */
function formatOf(layout: string, stop: RegExp): Format {
  const match = ({ text, ending, startsWhole }: Piece): Message | undefined => {
    const [last, earlier] = groupsOf(text, startsWhole).reverse();
    if (last?.imei === undefined || last.marks.map(({ kind }) => kind).join() !== layout) return;
    const { imei, marks } = last;
    const head = earlier || layout === "rmc" ? "" : text.slice(0, marks[0].start);
    const message = { imei, text, marks, head, tail: text.slice(marks.at(-1)!.free), isCut: ending === "cut" };
    return { start: marks[0].start - head.length, read: (context) => readMessage(message, context) };
  };
  return { stop, match };
}

export const centre: Format = formatOf("rmc", CHECKSUM);
export const tk: Format = formatOf("rmc,label", TAIL_STOP);
export const sanav: Format = formatOf("label,rmc", CHECKSUM);

/** Nothing if the text has no label. */
export function marksOf(text: string): Marks | undefined {
  const marks = groupsOf(text).flatMap(({ marks }) => marks);
  const labels = marks.flatMap(({ kind, imei, at, end }) => kind === "label" && imei ? { imei, start: at, end } : []);
  return labels.length > 0
    ? { labels, sentences: marks.flatMap(({ kind, at }) => kind === "rmc" ? at : []) }
    : undefined;
}

/** The label that opens the last message. */
export function leadingLabel(text: string, { labels }: Marks): Label | undefined {
  const marks = groupsOf(text).findLast(({ marks }) => marks.some(({ kind }) => kind === "rmc"))?.marks;
  return labels.find(({ start }) => start === marks?.[0].at);
}

/** Whether the first label comes after a whole sentence that has no other IMEI. */
export function followsBareSentence(text: string, { labels: [{ start }] }: Marks): boolean {
  const { kind, at, isWhole, imei } = groupsOf(text)[0].marks[0];
  return kind === "rmc" && at < start && isWhole && imei === undefined;
}

/** Whether a label after this text would close a TK message. */
export function endsAsTk(text: string): boolean {
  return SIGNAL.test(text) && /\*\w\w\s*$|,$/.test(text.replace(SIGNAL, ""));
}

/** Where the first of three or more messages ends that came with no line end between them. */
export function endOfFirst(text: string): number | undefined {
  const groups = groupsOf(text);
  return groups.length > 2 ? groups[1].marks[0].start : undefined;
}
