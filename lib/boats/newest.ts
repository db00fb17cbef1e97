// What a fix does to its boat's record, once judge.ts has said that it is the newest.

import type { Boat, LastFix } from "./boat.ts";
import { LEAP_MS, type Verdict } from "./judge.ts";
import { paceAfter } from "./pace.ts";

/** Fixes that arrive closer together than this were sent together. */
export const TOGETHER_MS = 1000;
const MAX_HELD_MS = 10 * 60_000;

/** Makes a fix its boat's newest. */
export function advance(boat: Boat, fix: LastFix, verdict: Verdict): void {
  const { fix: last, candidate } = boat;
  const waitedMs = msBetweenArrivals(last, fix);
  if (last && waitedMs >= TOGETHER_MS) {
    const heldMs = waitedMs - Math.abs(fix.time - last.time);
    boat.heldMs = Math.min(Math.max(0, heldMs), MAX_HELD_MS);
  }
  // The last fix had a wrong date, so thinning must not count from it.
  if (verdict === "correction" && fix.time < last!.time) boat.mooring = undefined;

  const followsOn = verdict === "newer" && fix.time - last!.time <= LEAP_MS;
  const wasInterrupted = followsOn && candidate && candidate.fix.time > last!.time && candidate.fix.time < fix.time;
  boat.support = followsOn && !wasInterrupted ? boat.support + 1 : 1;
  boat.pace = paceAfter(boat.pace, fix.time, fix.received.uptime!);
  boat.fix = fix;
  boat.candidate = undefined;
  boat.hasMissedFixes = false;
}

/** 0 if the last fix is of an earlier run. */
export function msBetweenArrivals(last: LastFix | undefined, { received }: LastFix): number {
  return last?.received.uptime === undefined ? 0 : received.uptime! - last.received.uptime;
}
