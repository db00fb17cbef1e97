// Finds a tracker that sends local time as UTC: its fresh fixes are a whole number of hours from our clock.
// For `check`, our clock is that of the machine that recorded the capture.

import { HOUR_MS } from "../base/clock.ts";

const FURTHEST_ZONE_HOURS = 14;
/** A fresh fix may have waited for the others of its packet. */
const TOLERANCE_MS = 2 * 60_000;
const MIN_FIXES = 5;
/** Stored fixes can be whole hours old by chance, but they come all at once. */
const MIN_SPREAD_MS = 30_000;

/** A boat's latest fixes that were all the same whole hours ahead of our clock. Plain data. */
export interface TimeCheck {
  hours: number;
  fixes: number;
  /** When the first of them arrived. */
  since: number;
  isSteady: boolean;
}

/** What the check becomes with a boat's newest fix. */
export function checkTime(check: TimeCheck | undefined, time: number, now: number): TimeCheck | undefined {
  const hours = Math.round((time - now) / HOUR_MS);
  const isWhole = Math.abs(time - now - hours * HOUR_MS) <= TOLERANCE_MS && Math.abs(hours) <= FURTHEST_ZONE_HOURS;
  if (!isWhole) return;
  if (check?.hours !== hours) check = { hours, fixes: 0, since: now, isSteady: false };
  check.fixes++;
  // Only a fix that is behind the clock can be a stored one.
  const areFresh = hours >= 0 || now - check.since >= MIN_SPREAD_MS;
  if (check.fixes >= MIN_FIXES && areFresh) check.isSteady = true;
  return check;
}

/** It is `unknown` with too few fresh fixes, with fixes that are not whole hours off, or if our clock may be wrong. */
export type TimeVerdict = "right" | "wrong" | "unknown";

/** `hasWitness` says that some boat agrees with our clock. `boats` are all the boats, this one too. */
export function judgeTime(
  check: TimeCheck | undefined,
  hasWitness: boolean,
  boats: ReadonlyMap<string, { evidence: { clock?: TimeCheck } }>,
): TimeVerdict {
  if (!check?.isSteady) return "unknown";
  if (check.hours === 0) return "right";
  if (hasWitness) return "wrong";
  // If another boat is off by the same hours, it may be our clock that is on local time.
  const isShared = boats.values().some(({ evidence: { clock } }) => clock !== check && clock?.hours === check.hours);
  return isShared ? "unknown" : "wrong";
}
