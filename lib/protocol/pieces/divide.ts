// Divides a piece into its messages, one for each sentence:
//
//   imei:A,$GPRMC,…*58,82%;SOS,imei:A,$GPRMC,…*59,81%;
//   └─────── first ───────┘└───────── second ────────┘
//
// Only a piece that is all one boat's is read. So this file decides which of that boat's fixes a battery or an alarm
// goes with. Whether the first fields are the piece's at all is decided before, in `last-message.ts`.

import { SEPARATOR } from "../extras.ts";
import { type Part, type Parts, separatorAfter } from "./parts.ts";

/** One message of a piece: where it starts and ends, and its parts, of which it has at least one. */
export interface Span {
  start: number;
  end: number;
  parts: Part[];
}

const SEPARATORS = new RegExp(SEPARATOR, "g");
const LAST_FIELD = /[^,;|&#\t]*[,;|&#\t]?$/;

/** The messages in the text from `start` on. */
export function divide(text: string, start: number, parts: Parts): Span[] {
  const groups = groupParts(parts);
  const layoutBeginsWithField = /\w/.test(text.slice(start, parts.all[0].start));
  const spans: Span[] = [];
  for (const [place, group] of groups.entries()) {
    const next = groups[place + 1];
    const end = next ? endOfMessage(text, group, next[0].start, layoutBeginsWithField) : text.length;
    spans.push({ start: spans.at(-1)?.end ?? start, end, parts: group });
  }
  return spans;
}

/** The parts of each message. */
function groupParts({ all, cutLabel }: Parts): Part[][] {
  const groups: Part[][] = [[]];
  for (const [place, part] of all.entries()) {
    const group = groups.at(-1)!;
    const mayLeadSentence = all[place + 1]?.kind === "sentence" || part === cutLabel;
    if (opensNextMessage(part, group, mayLeadSentence)) groups.push([part]);
    else group.push(part);
  }
  return groups;
}

function opensNextMessage(part: Part, group: Part[], mayLeadSentence: boolean): boolean {
  // A message takes every part up to its sentence. After that it can take only a label.
  if (!group.some(({ kind }) => kind === "sentence")) return false;
  if (part.kind !== "label") return true;
  // It takes the label if it has no IMEI yet, or if the label repeats its IMEI and no sentence needs it.
  const ownImei = group.find(({ kind, value }) => kind === "label" || value === part.value);
  return ownImei !== undefined && (mayLeadSentence || ownImei.value !== part.value);
}

/** Where a message ends, among the fields between its last part and `nextStart`, where the next one's first part is. */
function endOfMessage(text: string, parts: Part[], nextStart: number, layoutBeginsWithField: boolean): number {
  const afterOther = afterOtherSeparator(text, parts, nextStart);
  if (afterOther !== undefined) return afterOther;
  if (!layoutBeginsWithField) return nextStart;
  const lastEnd = parts.at(-1)!.end;
  return lastEnd + text.slice(lastEnd, nextStart).search(LAST_FIELD);
}

/**
 * A separator that a message does not use within itself, such as `;` among commas, is the likeliest end of it. This
 * gives the place after the last such separator between the message's parts and `end`.
 */
export function afterOtherSeparator(text: string, parts: Part[], end: number): number | undefined {
  const own = separatorAfter(parts[0], text);
  const lastEnd = parts.at(-1)!.end;
  const last = [...text.slice(lastEnd, end).matchAll(SEPARATORS)].findLast(([one]) => one !== own && one !== ",");
  return last && lastEnd + last.index + last[0].length;
}
