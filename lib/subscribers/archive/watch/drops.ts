// What a gateway says it has dropped from a full or damaged spool. It does no I/O.

import type { Drops } from "./stored.ts";

const MAX_RUNS = 4;

/**
 * Takes the count in a status of `run`, and returns how many dropped messages are news to be told.
 *
 * The count goes on over a gateway's restarts, but two gateways with one id each have their own. So a count is compared
 * with the last of the same run. A full spool raises it in every status, and that is told once.
 */
export function noteDropped(drops: Drops, run: string, dropped: number, hasBacklog: boolean): number {
  const counts = new Map(drops.byRun);
  const before = counts.get(run) ?? (counts.size > 0 ? Math.max(...counts.values()) : dropped);
  const rise = Math.max(0, dropped - before);
  const highest = Math.max(dropped, counts.get(run) ?? 0);
  // This run moves to the end, so that the one heard longest ago is forgotten first.
  counts.delete(run);
  counts.set(run, highest);
  drops.byRun = [...counts].slice(-MAX_RUNS);

  const isNews = rise > 0 && !drops.isDropping;
  drops.excused += rise;
  if (rise > 0) drops.isDropping = true;
  else if (!hasBacklog) drops.isDropping = false;
  return isNews ? rise : 0;
}
