// What a fix does to its boat's record, once judge.ts has said whether it is the newest.

import type { Instant } from "../base/clock.ts";
import type { Boat, LastFix } from "./boat.ts";
import { isFresh, LEAP_MS, rivalAfter, type Verdict } from "./judge.ts";

/** We trust our clock once two fixes, received at least this far apart, both agree with it. */
const WITNESS_MS = 5000;
/** Fixes that arrive closer together than this are one batch. */
const BATCH_MS = 1000;
const MAX_HELD_MS = 10 * 60_000;

/** Makes a fix its boat's newest. */
export function advance(boat: Boat, fix: LastFix, verdict: Verdict, at: Instant): void {
  const { fix: last, rival } = boat;
  const waitedMs = waitedSince(last, at);
  if (last && waitedMs >= BATCH_MS) {
    const heldMs = waitedMs - Math.abs(fix.time - last.time);
    boat.heldMs = Math.min(Math.max(0, heldMs), MAX_HELD_MS);
  }
  // The last fix had a wrong date, so thinning must not count from it.
  if (verdict === "correction" && fix.time < last!.time) boat.mooring = undefined;

  const followsOn = verdict === "newer" && fix.time - last!.time <= LEAP_MS;
  const wasInterrupted = followsOn && rival !== undefined && rival.time > last!.time && rival.time < fix.time;
  boat.support = followsOn && !wasInterrupted ? boat.support + 1 : 1;
  boat.fix = fix;
  boat.rival = undefined;
  boat.hasMissedFixes = false;
}

/** Notes a fix that is not its boat's newest. */
export function setAside(boat: Boat, fix: LastFix, verdict: Verdict, at: Instant): void {
  if (fix.flags.includes("future-time")) {
    // The page shows it for want of any other, as it may be our clock that is wrong.
    if (boat.support === 0) boat.fix = fix;
  } else if (verdict !== "repeat") {
    boat.rival = rivalAfter(boat.rival, fix, at);
  }
}

/** Whether a boat's last fix and its next show that our clock is right. Stored fixes cannot, as they come all at once. */
export function bearsClockOut(last: LastFix | undefined, fix: LastFix, at: Instant): boolean {
  if (!last || waitedSince(last, at) < WITNESS_MS) return false;
  return isFresh(last.time, last.received.now) && isFresh(fix.time, at.now);
}

/** 0 if the last fix is of an earlier run. */
function waitedSince(last: LastFix | undefined, { uptime }: Instant): number {
  return uptime - (last?.received.uptime ?? uptime);
}
