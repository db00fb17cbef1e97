// Places, distances and speeds.

export const METRES_A_SECOND_PER_KNOT = 1852 / 3600;
export const METRES_A_DEGREE = 111_195;
/** A moored boat's fixes wander this far. */
export const DRIFT_METRES = 30;
/** A boat that stays within `DRIFT_METRES` for this long is at rest, whatever speed it claims. */
export const AT_REST_MS = 2 * 60_000;
/** Now and then its fixes stray by 75 m for a minute or two. A boat that is further than this from its berth has moved. */
const AWAY_METRES = 100;
const UNDER_WAY_KNOTS = 1;

export interface Place {
  lat: number;
  lon: number;
}

/** A place at a fix time, in milliseconds since 1970. */
export interface Point extends Place {
  time: number;
}

/** On a flat earth, which is near enough between two fixes. */
export function metresBetween(from: Place, to: Place): number {
  const north = to.lat - from.lat;
  const degreesEast = Math.abs(to.lon - from.lon);
  const east = Math.min(degreesEast, 360 - degreesEast) * Math.cos((from.lat + to.lat) * Math.PI / 360);
  return METRES_A_DEGREE * Math.sqrt(north * north + east * east);
}

export function isUnderWay(speedKnots: number | null): boolean {
  return speedKnots !== null && speedKnots >= UNDER_WAY_KNOTS;
}

/**
 * Has the boat really moved from where it lay at rest? Only places can tell, since a receiver at rest may claim several
 * knots for minutes. A boat that has not been seen at rest has no berth, and counts as away.
 */
export function isAway(berth: Place | undefined, place: Place): boolean {
  return berth === undefined || metresBetween(berth, place) > AWAY_METRES;
}
