// The ids of one run of a gateway: the highest that is known, and the holes below it. It does no I/O.
//
// A run numbers its messages as they reach the gateway. So the ids of a hole arrived there between those on either side
// of it, and that is the period to send again. All dates here are by the gateway's clock.

import type { Hole, Run } from "./stored.ts";

/** Beyond so many, the oldest hole is no longer counted, and the next one takes over its period. */
const MAX_HOLES = 100;

/** The ids up to `number` had been given out at `date`. Those that are new to us are a hole until they come. */
export function noteGiven(run: Run, number: number, date: number): void {
  if (number < run.highest) return;
  if (number > run.highest) {
    run.holes.push({ first: run.highest + 1, last: number, from: run.date, to: date, waitedMs: 0 });
    keepBound(run);
  }
  run.highest = number;
  run.date = date;
}

/** Returns the hole that the id was in, if any. */
export function noteCome(run: Run, number: number, date: number): Hole | undefined {
  if (number > run.highest) {
    const hasSkippedIds = number > run.highest + 1;
    if (hasSkippedIds) noteGiven(run, number - 1, date);
    run.highest = number;
    run.date = date;
    return;
  }
  const index = run.holes.findIndex(({ first, last }) => first <= number && number <= last);
  if (index < 0) return;
  const hole = run.holes[index];
  const sides = [{ ...hole, last: number - 1, to: date }, { ...hole, first: number + 1, from: date }];
  run.holes.splice(index, 1, ...sides.filter(({ first, last }) => first <= last));
  keepBound(run);
  return hole;
}

/** A hole that continues one of a loss becomes part of it. So an outage that goes on stays one hole. */
export function extendLosses(run: Run): void {
  const joined: Hole[] = [];
  for (const hole of run.holes) {
    const before = joined.at(-1);
    const continues = before?.loss !== undefined && before.last + 1 === hole.first && hole.last <= run.sentUpTo;
    if (continues) Object.assign(before, { last: hole.last, to: hole.to });
    else joined.push(hole);
  }
  run.holes = joined;
}

export function countOf(holes: Hole[]): number {
  return holes.reduce((sum, { first, last }) => sum + last - first + 1, 0);
}

function keepBound({ holes }: Run): void {
  if (holes.length <= MAX_HOLES) return;
  const oldest = holes.shift()!;
  holes[0].from = oldest.from;
}
