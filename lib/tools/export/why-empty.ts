// An empty export looks like a boat that never moved. This says what was really the cause.

import { quotedList } from "../../base/text.ts";
import { isoLocalTime } from "../../base/local-time.ts";
import type { BoatChoice } from "./boat-choice.ts";

/** The times of the first and the last of some messages. */
export interface Span {
  first: number;
  last: number;
}

interface EmptyExport {
  /** "position", "episode" or "alarm". */
  noun: string;
  boats: BoatChoice;
  inputSpan: Span | undefined;
  trackerSpans: Map<string, Span>;
  /** Of an archive's folder only the period is read, and the spans then tell nothing of other times. */
  isAllRead: boolean;
  /** How many fixes were left out of a track as doubted. */
  doubted: number;
}

const EARLIER_TRACKER =
  "If the boat had another tracker then, give the registry a row with that IMEI and the same plate.";

export function widen(span: Span | undefined, time: number): Span {
  return { first: Math.min(span?.first ?? time, time), last: Math.max(span?.last ?? time, time) };
}

export function whyEmpty(empty: EmptyExport): string {
  const { noun, boats, inputSpan, trackerSpans, isAllRead, doubted } = empty;
  const because = (reason: string): string => `Nothing was written, because ${reason}`;
  const times = ({ first, last }: Span): string => `from ${isoLocalTime(first)} to ${isoLocalTime(last)}`;
  const noneInPeriod = because(`no ${noun} is in the period. Check --from and --to.`);

  if (!inputSpan && !isAllRead) return noneInPeriod;
  if (!inputSpan) return because(`the input has no ${noun}s. Check the files and --type.`);
  if (doubted > 0) return because("every fix that was selected is doubted. --format csv has those too.");
  if (boats.isEveryBoat && !isAllRead) return noneInPeriod;
  if (boats.isEveryBoat) return because(`no ${noun} is in the period. Those of the input go ${times(inputSpan)}.`);
  if (boats.imeis.size === 0) return because("--boat finds no boat. Check its digits, and give the registry.");

  const imeis = `IMEI ${quotedList([...boats.imeis])}`;
  if (!isAllRead) return because(`no ${noun} of ${imeis} is in the period. ${EARLIER_TRACKER}`);
  const spans = [...boats.imeis].flatMap((imei) => trackerSpans.get(imei) ?? []);
  if (spans.length === 0) {
    return because(`the input, which goes ${times(inputSpan)}, has no ${noun}s of ${imeis}. ${EARLIER_TRACKER}`);
  }
  const whole = spans.reduce((all, { first, last }) => widen(widen(all, first), last));
  return because(`no ${noun} of ${imeis} is in the period. Those in the input go ${times(whole)}. ${EARLIER_TRACKER}`);
}
