// Has a boat crossed the edge of a `closed` or `watch` zone, or does its receiver only scatter?
//
// Two fixes running settle it for a boat under way, or far from the edge. A boat at rest is taken to stay on its side
// until its fixes add up to the other.

import { DRIFT_METRES, isUnderWay, metresBetween } from "../base/motion.ts";
import type { Sighting } from "../boats/judge.ts";

/** At its berth a receiver reports a few knots now and then, mostly with no course, but not so often running. */
const FIXES_UNDER_WAY = 6;
/** Between buildings a fix may stray nearly this far. */
export const FAR_METRES = 75;
/** Nearly halfway to being clear. Fixes further out add up, and those nearer take away. */
const CLEAR_METRES = 13;
const METRES_WHEN_OUT = 35;
/** So that no stray fix, nor two, is enough. */
const MOST_A_FIX = 17;
const MAX_FIXES_AT_REST = 5;

export interface Stillness {
  /** Fixes running at a knot or more. One with a course counts twice. */
  fixesUnderWay: number;
  /** How many more of its fixes at rest were outside the zones than inside a new one. */
  fixesAtRest: number;
}

export const UNKNOWN_STILLNESS: Stillness = { fixesUnderWay: FIXES_UNDER_WAY, fixesAtRest: 0 };

/** Call with each fix. Returns whether the boat is under way, or was at the fix before. */
export function noteMotion(
  boat: Stillness,
  fix: Sighting & { course?: number | null },
  before: Sighting | undefined,
): boolean {
  const was = boat.fixesUnderWay >= FIXES_UNDER_WAY && isUnderWay(before?.speedKnots ?? Infinity);
  const isMoving = fix.speedKnots === null
    ? !before || metresBetween(before, fix) > DRIFT_METRES
    : isUnderWay(fix.speedKnots);
  boat.fixesUnderWay = isMoving ? Math.min(boat.fixesUnderWay + (fix.course === null ? 1 : 2), FIXES_UNDER_WAY) : 0;
  return was || boat.fixesUnderWay >= FIXES_UNDER_WAY;
}

/** Call with each fix, and whether it is in a zone that the boat is not yet held to be in. */
export function noteSide(boat: Stillness, isMoving: boolean, isInNewZone: boolean): void {
  const fixes = boat.fixesAtRest + (isInNewZone ? -1 : 1);
  boat.fixesAtRest = isMoving ? 0 : Math.max(0, Math.min(fixes, MAX_FIXES_AT_REST));
}

/** At the second fix running within a zone. `depth` is that of the nearer to the edge. */
export function hasEntered({ fixesAtRest }: Stillness, depth: () => number): boolean {
  return fixesAtRest === 0 || depth() >= DRIFT_METRES;
}

/** The evidence that a boat at rest is out, after one more fix that is so many metres outside. */
export function addOutside(evidence: number, metres: number): number {
  return Math.max(0, Math.round(evidence + Math.min(metres - CLEAR_METRES, MOST_A_FIX)));
}

export function isOut(evidence: number): boolean {
  return evidence >= METRES_WHEN_OUT;
}
