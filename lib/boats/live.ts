// Does a boat's newest fix go to its `live` topic? This is the one place that says.
//
// Time must not run backwards there. That holds of the newest fix, except after an unclean stop: the earlier run may
// then have published fixes that it never saved, and a stored fix can look like the newest and be older than those.

import type { Instant } from "../base/clock.ts";
import type { Boat, LastFix } from "./boat.ts";
import { isFresh, isInRealTime, paceAfter, type Trust } from "./judge.ts";

/** Call before the fix becomes the boat's newest. The earlier run published no fix later than `unsureUntil`. */
export function goesLive(
  boat: Boat,
  fix: LastFix,
  at: Instant,
  unsureUntil: number | undefined,
  trust: Trust,
): boolean {
  if (unsureUntil === undefined || boat.hasBeenLive) return true;
  // A tracker on local time is hours ahead of our clock in every fix.
  const lead = boat.fix ? Math.max(0, boat.fix.time - boat.fix.received.now) : 0;
  boat.pace = paceAfter(boat.pace, fix.time, at);

  const isLaterThanAnyPublished = fix.time - lead > unsureUntil;
  const isOfThePresent = trust === "trusted" && isFresh(fix.time - lead, at.now);
  const isNoReplay = isInRealTime(boat.pace, at);
  boat.hasBeenLive = isLaterThanAnyPublished || isOfThePresent || isNoReplay;
  return boat.hasBeenLive;
}
