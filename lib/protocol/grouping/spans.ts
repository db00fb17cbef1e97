// Says which groups of marks can be reported now, and how much of the text around each is its own.
//
// A span is a group with that text: its head before it, and its tail after it. A group is settled when nothing that
// may still come can change its fix or its boat. Only settled groups get a span; the rest wait for more text.

import { isFinal, isTlt, type Mark, type RunEnd } from "../marks/mark.ts";
import { isFiller } from "../rubbish.ts";
import { type Group, isCentreLine, isMessage } from "./group.ts";
import { divideText, type Follower, followerOf, headOf, isHeadless, type Style, styleOf } from "./margins.ts";

export interface GroupedRun {
  text: string;
  runEnd: RunEnd;
  marks: Mark[];
  /** They hold the marks in order, but perhaps not the last few. */
  groups: Group[];
}

export interface Span {
  group: Group;
  style: Style;
  head: string;
  tail: string;
  /** The text after the tail, if it could as well be the head of the next message. */
  disputed: string;
  /** Where the head begins and the disputed text ends, as offsets in the run. */
  start: number;
  end: number;
  /** Whether another mark follows in the run, and the IMEI of its message if that is known. */
  isFollowed: boolean;
  nextImei: string | undefined;
}

/** What the connection sent before this run. */
export interface Before {
  /** The style of the message that a `reported` mark stands for. */
  reportedStyle: Style | undefined;
  lastWasCentreLine: boolean;
  /** The text before the last message was disputed, so that message may have had a head after all. */
  styleIsInDoubt: boolean;
}

/** After a centre's line, this could lead on to a label, which would show that the line's number was only an id. */
const LEADS_TO_LABEL = /^,(?:[FL](?:,[^,]*){0,2})?$|(?<![a-z])i(?:m(?:e(?:i ?:? ?\d*)?)?)?$/i;

/** Also gives `styleIsInDoubt` as it stands after the last span. */
export function settledSpans(run: GroupedRun, before: Before): { spans: Span[]; styleIsInDoubt: boolean } {
  const spans: Span[] = [];
  const state = { ...before };
  let laterMarks = run.marks;
  for (const [place, group] of run.groups.entries()) {
    laterMarks = laterMarks.slice(group.marks.length);
    const next: Next = { mark: laterMarks[0], group: run.groups[place + 1] };
    if (!isSettled(run, group, laterMarks, state.lastWasCentreLine) || awaitsNextGroup(run, next)) break;

    const span = spanOf(run, group, spans.at(-1)?.end ?? 0, next, state);
    spans.push(span);
    if (next.mark && (next.group || isFinal(run.runEnd))) state.styleIsInDoubt = !isFiller(span.disputed);
    if (isMessage(group) && group.marks[0].kind !== "reported") state.lastWasCentreLine = isCentreLine(group);
  }
  return { spans, styleIsInDoubt: state.styleIsInDoubt };
}

/** The mark after a group, and the group that this mark opens if that is known yet. */
interface Next {
  mark: Mark | undefined;
  group: Group | undefined;
}

function isSettled(
  { text, runEnd }: GroupedRun,
  group: Group,
  laterMarks: Mark[],
  followsCentreLine: boolean,
): boolean {
  const { marks, imei } = group;
  const last = marks.at(-1)!;
  if (isFinal(runEnd)) return true;
  // To make room, the first half of a full run is reported as it stands.
  if (runEnd === "full") return last.end <= text.length / 2;
  // The next message has begun. A label alone does not show that, as it could still join this group.
  if (laterMarks.some(({ kind }) => kind !== "label")) return true;

  if (last.kind === "reported") return laterMarks.length === 0 || laterMarks[0].imei !== undefined;
  if (last.front === "record") return last.isWhole;
  if (imei === undefined) return false;
  // A label on its own is still waiting for its sentence, unless it ends a TK message that has none.
  if (last.kind === "label") return marks.length > 1 || last.tkMessage !== undefined;
  if (!last.isWhole) return false;
  if (marks.some(({ kind }) => kind === "label")) return true;
  // This looks like a centre's line. A sender whose last message was one too is not waited for.
  return followsCentreLine || !LEADS_TO_LABEL.test(text.slice(last.end));
}

/** Where a tail ends depends on the layout of the next message, unless that message can have no head. */
function awaitsNextGroup({ text, runEnd }: GroupedRun, next: Next): boolean {
  return runEnd === "stop" && next.mark !== undefined && next.group === undefined && !isHeadless(text, next.mark);
}

/** `from` is where the span before it ends. */
function spanOf({ text, runEnd }: GroupedRun, group: Group, from: number, next: Next, before: Before): Span {
  const first = group.marks[0];
  const last = group.marks.at(-1)!;
  const head = headOf(text.slice(from, first.frontStart), first);
  const style = first.kind === "reported" ? before.reportedStyle! : styleOf(text, group, head);

  let follower: Follower = runEnd === "line" ? "line" : "unknown";
  if (next.mark) follower = followerOf(text, next.mark, next.group, style, before.styleIsInDoubt);
  // TLT has no free fields, so a header or a record has no tail.
  const textAfter = isTlt(first) ? "" : text.slice(last.freeFrom, next.mark?.frontStart);
  const { tail, disputed } = divideText(textAfter, style, follower);
  return {
    group,
    style,
    head,
    tail,
    disputed,
    start: first.frontStart - head.length,
    end: last.freeFrom + tail.length + disputed.length,
    isFollowed: next.mark !== undefined,
    nextImei: next.mark?.kind === "label" ? next.mark.imei : next.group?.imei,
  };
}
