// A group is a stretch of neighbouring marks, taken as one message. This file says whose message that would be, and
// what would be odd about it.

import { USUAL_IMEI_LENGTH } from "../../base/imei.ts";
import { isSentence, type Mark } from "../marks/mark.ts";
import { SIGNAL } from "../tk-tail.ts";

export interface Group {
  marks: Mark[];
  /** Absent if the marks are no message, and for a TLT record, whose IMEI is in its frame's header. */
  imei: string | undefined;
  /**
   * The order of its parts, as letters: N for a centre's number, S for the RMC sentence and L for a label. A centre's
   * line is "NS", TK is "SL" and Sanav is "LS". It is "" if the group lacks an RMC sentence or an IMEI.
   */
  layout: string;
  /** The boats that its sentence could equally belong to. The group then has no `imei`. */
  rivals?: string[];
}

/** Marks of which each could be in one message with the next. No message reaches from one chain into another. */
export interface Chain {
  text: string;
  marks: Mark[];
  /** The looseness of the gap after each mark but the last. See `gaps.ts`. */
  gaps: number[];
  /** The layout of the message that a `reported` mark stands for. */
  reportedLayout: string;
}

/**
 * How well the marks of a group make one message.
 * - `usual`: they have an RMC sentence and an IMEI.
 * - `unusual`: so they have, but the IMEI has an odd length, or a label overrules a different number.
 * - `no-rmc`: they have an IMEI, and only sentences of other kinds.
 * - `incomplete`: they lack a sentence or an IMEI.
 * - `impossible`: they have two RMC sentences, or labels that differ. No further mark can mend that.
 */
export type Fit = "usual" | "unusual" | "no-rmc" | "incomplete" | "impossible";

/** Enough to hold TK's signal and status. */
const LOOK_BACK = 96;

export function groupOf(marks: Mark[], { text, reportedLayout }: Chain): { group: Group; fit: Fit } {
  const parts = partsOf(marks);
  const fit = fitOf(parts, marks[0]);
  const { kind, start } = marks[0];
  // A label with TK's signal before it is a message even with no sentence, and may bring an alarm.
  const hasContent = parts.rmcs + parts.others > 0 || SIGNAL.test(text.slice(Math.max(0, start - LOOK_BACK), start));
  const imei = hasContent ? parts.imei : undefined;
  if (fit === "incomplete" || parts.rmcs === 0) return { group: { marks, imei, layout: "" }, fit };
  return { group: { marks, imei, layout: kind === "reported" ? reportedLayout : parts.layout }, fit };
}

export function isMessage({ imei, marks }: Group): boolean {
  return imei !== undefined || marks[0].front === "record";
}

export function isCentreLine({ marks }: Group): boolean {
  return marks.length === 1 && marks[0].front === "number";
}

interface Parts {
  imei: string | undefined;
  /** The first number that stands before a sentence. */
  number: string | undefined;
  labelsDiffer: boolean;
  /** A header and a `reported` mark each count as an RMC sentence that has its label. */
  rmcs: number;
  others: number;
  layout: string;
}

function partsOf(marks: Mark[]): Parts {
  const parts: Parts = { imei: undefined, number: undefined, labelsDiffer: false, rmcs: 0, others: 0, layout: "" };
  let label: string | undefined;
  for (const mark of marks) {
    if (isSentence(mark)) parts.number ??= mark.imei;
    else if (label === undefined) label = mark.imei;
    else if (mark.imei !== label) parts.labelsDiffer = true;

    if (mark.kind === "other") {
      parts.others++;
    } else if (mark.kind === "label") {
      parts.layout += "L";
    } else {
      parts.rmcs++;
      parts.layout += parts.number ? "NS" : "S";
    }
  }
  // A label outranks a bare number, which may be any id.
  parts.imei = label ?? parts.number;
  return parts;
}

function fitOf({ imei, number, labelsDiffer, rmcs, others }: Parts, first: Mark): Fit {
  if (labelsDiffer || rmcs > 1) return "impossible";
  const hasOwner = imei !== undefined || first.front === "record";
  if (!hasOwner || rmcs + others === 0) return "incomplete";
  if (rmcs === 0) return "no-rmc";
  if (imei !== undefined && imei.length !== USUAL_IMEI_LENGTH) return "unusual";
  return number === undefined || number === imei ? "usual" : "unusual";
}
