// Does a boat's newest fix go to its `live` topic? This is the one place that says.
//
// Time must not run backwards there. That holds of the newest fix, except after an unclean stop: the earlier run may
// then have published fixes that it never saved, and a stored fix can look like the newest and be older than those.

import type { Instant } from "../base/clock.ts";
import type { Boat, LastFix } from "./boat.ts";
import type { ClockCheck } from "./clock-check.ts";
import { isFresh, isYearAhead, type Trust } from "./judge.ts";
import { keptMs, PROOF_MS } from "./pace.ts";

/**
 * Call once a fix has become the boat's newest, with the one that was before. The earlier run published no fix later
 * than `unsureUntil`.
 */
export function goesLive(
  boat: Boat,
  last: LastFix | undefined,
  at: Instant,
  unsureUntil: number | undefined,
  trust: Trust,
  clockCheck: ClockCheck,
): boolean {
  const fix = boat.fix!;
  // Such a date is wrong, unless it is ours that is behind.
  if (isYearAhead(fix) && !clockCheck.confirms(fix, at)) return false;
  if (unsureUntil === undefined || boat.hasBeenLive) return true;
  // A tracker on local time is hours ahead of our clock in every fix.
  const lead = last && !isYearAhead(last) ? Math.max(0, last.time - last.received.now) : 0;

  const isLaterThanAnyPublished = fix.time - lead > unsureUntil;
  const isOfThePresent = trust === "trusted" && isFresh(fix.time - lead, at.now);
  const isNoReplay = keptMs(boat.pace) >= PROOF_MS;
  boat.hasBeenLive = isLaterThanAnyPublished || isOfThePresent || isNoReplay;
  return boat.hasBeenLive;
}
