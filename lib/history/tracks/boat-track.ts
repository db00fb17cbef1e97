// One boat's track from the running gateway's history: the trips of all its trackers, while they were on it.

import { isInSpans, type Span } from "../../boats/fittings/fittings.ts";
import type { Period } from "../history-file.ts";
import type { History } from "../history.ts";
import type { Saved } from "../saved.ts";
import { fixOf, whyLeftOut } from "./fixes.ts";
import { type Setting, type TrackFormat, withNeighbours } from "./formats.ts";
import { parsedPosition } from "./position.ts";
import type { Row } from "./row.ts";
import { Sorter } from "./sorter.ts";

export interface TrackRequest extends Setting {
  spans: Span[];
  /** By the time of the fix. */
  period: Period;
  format: TrackFormat;
}

/** Returns the file, in small pieces. Abort `signal` when they are no longer needed: that frees their temporary file. */
export async function readTrack(
  history: History,
  request: TrackRequest,
  signal: AbortSignal,
): Promise<Iterable<string>> {
  const { format } = request;
  const sorter = new Sorter("small");
  signal.addEventListener("abort", () => sorter.close());
  await eachFix(history, request, signal, (fix, position) => {
    fix.text = format.keep(parsedPosition(position), fix, request);
    sorter.add(fix);
  });
  return format.write(distinct(sorter, format), request);
}

export async function countFixes(
  history: History,
  request: Pick<TrackRequest, "spans" | "period">,
  signal: AbortSignal,
): Promise<number> {
  let fixes = 0;
  await eachFix(history, request, signal, () => fixes++);
  return fixes;
}

async function eachFix(
  history: History,
  { spans, period }: Pick<TrackRequest, "spans" | "period">,
  signal: AbortSignal,
  take: (fix: Row, position: Saved) => void,
): Promise<void> {
  const imeis = [...new Set(spans.map(({ imei }) => imei))];
  await history.read({ imeis, fixes: period }, (message) => {
    const fix = message.type === "position" ? fixOf(message) : undefined;
    if (!fix || fix.time < period.from || fix.time > period.to) return;
    if (isInSpans(spans, fix.imei, fix.time)) take(fix, message);
  }, signal);
}

function* distinct(sorter: Sorter, format: TrackFormat): Generator<Row> {
  for (const { before, row: fix } of withNeighbours(sorter.sorted())) {
    if (!whyLeftOut(fix, before, format)) yield fix;
  }
}
