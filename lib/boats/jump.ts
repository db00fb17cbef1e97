import { METRES_A_SECOND_PER_KNOT, metresBetween, type Place, type Point } from "../motion.ts";

/** Twice a water taxi's top speed, and more than a trailer's on the motorway. */
const FASTEST_KNOTS = 80;
/** Two fixes that stray between buildings, in opposite directions. */
const STRAY_METRES = 200;

/** Whether two fixes of one time could be of one boat. */
export function isNear(one: Place, other: Place): boolean {
  return metresBetween(one, other) <= STRAY_METRES;
}

/** Whether any boat could have gone from one fix to a later one. */
export function couldReach(from: Point, to: Point): boolean {
  const seconds = (to.time - from.time) / 1000;
  return seconds > 0 && metresBetween(from, to) <= STRAY_METRES + FASTEST_KNOTS * METRES_A_SECOND_PER_KNOT * seconds;
}
