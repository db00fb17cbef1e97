// A fix, with no more than it takes to follow a boat.

import { METRES_A_SECOND_PER_KNOT, metresBetween, type Point } from "../base/motion.ts";

export interface Sighting extends Point {
  speedKnots: number | null;
  speedKmh: number | null;
}

/** Twice a water taxi's top speed, and more than a trailer's on the motorway. */
const FASTEST_KNOTS = 80;
/** Two fixes that stray between buildings, in opposite directions. */
export const STRAY_METRES = 200;

/** Whether any boat could have gone from one fix to a later one. */
export function couldReach(from: Point, to: Point): boolean {
  const seconds = (to.time - from.time) / 1000;
  return seconds > 0 && metresBetween(from, to) <= STRAY_METRES + FASTEST_KNOTS * METRES_A_SECOND_PER_KNOT * seconds;
}
