// Which ids an archive lacks. Each run of a gateway numbers its messages from 1.

import { oneLine } from "../../base/log.ts";
import { count, formatNumber } from "../../base/text.ts";
import type { IdRange } from "../../subscribers/archive/message.ts";

const MAX_GAPS_NAMED = 10;

/** The lines of the report. `ranges` are in order. */
export function missingIds(ranges: Iterable<IdRange>): string[] {
  const gaps: string[] = [];
  let gapCount = 0;
  let missing = 0;
  // The ids before a run's first are counted apart, as an archive may have been started in the middle of that run.
  let earlier = 0;
  let previous: IdRange | undefined;
  for (const range of ranges) {
    const { gateway, run, first, last } = range;
    if (previous?.gateway !== gateway || previous.run !== run) {
      earlier += Math.max(0, first - 1);
      previous = { ...range };
      continue;
    }
    const from = previous.last + 1;
    previous.last = Math.max(previous.last, last);
    if (first <= from) continue;
    missing += first - from;
    const span = first - from === 1 ? `${run}-${from}` : `${run}-${from} to ${run}-${first - 1}`;
    gapCount++;
    if (gapCount <= MAX_GAPS_NAMED) gaps.push(oneLine(`  ${span}${gateway && ` of ${gateway}`}`));
  }
  if (!previous) return [];
  const absent = `${count(earlier, "id")} from before the first that the input has of each run`;
  if (missing === 0 && earlier > 0) return [`Absent: ${absent}. No later one is missing.`];
  const lines = [`Missing by id: ${formatNumber(missing)}.`, ...gaps];
  if (gapCount > MAX_GAPS_NAMED) lines.push(`  and ${count(gapCount - MAX_GAPS_NAMED, "more gap")}`);
  if (earlier > 0) lines.push(`Also absent: ${absent}.`);
  return lines;
}
