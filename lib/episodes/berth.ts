// Finds a boat's berth: the place where it has lain at rest.
//
// A receiver's error lasts for minutes, so a berth must not follow the fixes about. Nor may it follow a boat that
// drifts. It moves quickly only after the boat has been away, and otherwise once the boat has lain still for long.

import { AT_REST_MS, DRIFT_METRES, isAway, isUnderWay, metresBetween, type Place } from "../base/motion.ts";
import type { Sighting } from "../boats/sighting.ts";
import { isSameZone, type ZoneMap, type ZoneRule } from "../zones/zone.ts";

/** A boat that is away has come to rest after so many fixes that claim no speed, without waiting for `AT_REST_MS`. */
const SLOW_FIXES = 3;
/** A guess gives way to the first stay that is longer than a stray. */
const GUESS_MS = 3 * 60_000;
/** A boat that drifts at a fifth of a knot stays in one place for 10 minutes. */
const LONG_STAY_MS = 15 * 60_000;
/** How well we know where a berth is. */
const DOUBT_METRES = 10;

/** Fixes in a row that lie within `DRIFT_METRES` of their mean, which is its place. */
interface Stay extends Place {
  since: number;
  fixes: number;
  slowFixes: number;
  /** Whether they are away from the berth. A stay is all away or not at all. */
  isAway: boolean;
}

export interface Berth extends Place {
  /** It is the place of one fix, which may have been a stray. */
  isGuess?: true;
}

export interface Berthing {
  berth: Berth | undefined;
  stay: Stay | undefined;
}

/** Call with each fix. Returns whether the fix is away from the berth that the boat had until then. */
export function followBerth(boat: Berthing, fix: Sighting): boolean {
  const isFixAway = isAway(boat.berth, fix);
  if (!boat.stay || !belongsTo(boat.stay, fix, isFixAway)) {
    boat.stay = { lat: fix.lat, lon: fix.lon, since: fix.time, fixes: 0, slowFixes: 0, isAway: isFixAway };
  }
  const { stay } = boat;
  stay.fixes++;
  stay.lat += (fix.lat - stay.lat) / stay.fixes;
  stay.lon += (fix.lon - stay.lon) / stay.fixes;
  if (isSlow(fix)) stay.slowFixes++;

  const stayedMs = fix.time - stay.since;
  const hasArrived = isFixAway && (stay.slowFixes >= SLOW_FIXES || stayedMs >= AT_REST_MS);
  // After an arrival the stay ends with the next fix, which is not away. A long stay goes on improving the berth.
  if (hasArrived || stayedMs >= LONG_STAY_MS) boat.berth = stay;
  else if (!boat.berth) boat.berth = guessBerth(fix);
  else if (boat.berth.isGuess && stayedMs >= GUESS_MS) boat.berth = { lat: stay.lat, lon: stay.lon };
  return isFixAway;
}

/** For a boat with no berth yet. A fix that claims no speed is the first sight of the boat at rest. */
export function guessBerth(fix: Sighting): Berth | undefined {
  return isSlow(fix) ? { lat: fix.lat, lon: fix.lon, isGuess: true } : undefined;
}

/** Whether a fix is no further from the berth than a moored boat's usually are. */
export function isAtBerth(berth: Place | undefined, fix: Place): boolean {
  return berth !== undefined && metresBetween(berth, fix) <= DRIFT_METRES;
}

/** By the edge, the doubt goes in the boat's favour: it is inside a `watch` zone, and outside a `closed` one. */
export function isBerthIn({ lat, lon }: Place, rule: ZoneRule, zones: ZoneMap, time: number): boolean {
  const isByEdge = zones.metresToEdge(rule, { lat, lon, time }, DOUBT_METRES) < DOUBT_METRES;
  return isByEdge ? rule.rule === "watch" : zones.at({ lat, lon, time }).some((other) => isSameZone(other, rule));
}

/** A receiver at rest may claim a speed, but one that claims none is seldom moving. */
function isSlow({ speedKnots }: Sighting): boolean {
  return speedKnots !== null && !isUnderWay(speedKnots);
}

function belongsTo(stay: Stay, fix: Sighting, isFixAway: boolean): boolean {
  return stay.isAway === isFixAway && fix.time >= stay.since && metresBetween(stay, fix) <= DRIFT_METRES;
}
