import { METRES_A_DEGREE, type Place } from "../base/motion.ts";

/** Longitude, latitude, longitude and so on, back to the first vertex. A quarter of the memory of GeoJSON's arrays. */
export type Ring = number[];

/** Whether a place is within an odd number of the rings. An edge counts as inside, so zones that touch leave no gap. */
export function holds(rings: Ring[], lon: number, lat: number): boolean {
  let isInside = false;
  for (const ring of rings) {
    let from = ring[1] - lat;
    for (let at = 3; at < ring.length; at += 2) {
      const to = ring[at] - lat;
      if (from * to <= 0) {
        const west = ring[at - 3] - lon;
        const east = ring[at - 1] - lon;
        const side = west * to - east * from;
        if (side === 0 && west * east <= 0) return true;
        if ((from > 0) !== (to > 0) && (side > 0) === (to > 0)) isInside = !isInside;
      }
      from = to;
    }
  }
  return isInside;
}

export function boxOf(ring: Ring): [west: number, south: number, east: number, north: number] {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (let at = 0; at < ring.length; at += 2) {
    west = Math.min(west, ring[at]);
    south = Math.min(south, ring[at + 1]);
    east = Math.max(east, ring[at]);
    north = Math.max(north, ring[at + 1]);
  }
  return [west, south, east, north];
}

/** In either winding. The unit, about a square decimetre, is whole so that a shape drawn twice ties with itself. */
export function areaOf(ring: Ring): number {
  const [lon, lat] = ring;
  let twice = 0;
  for (let at = 2; at < ring.length - 2; at += 2) {
    twice += (ring[at] - lon) * (ring[at + 3] - lat) - (ring[at + 2] - lon) * (ring[at + 1] - lat);
  }
  return Math.round(Math.abs(twice) / 2 * 1e12 * Math.cos(lat * Math.PI / 180));
}

/** To the nearest point of its line, from inside or outside. */
export function metresToRing(ring: Ring, { lat, lon }: Place): number {
  const narrowing = Math.cos(lat * Math.PI / 180);
  let least = Infinity;
  for (let at = 0; at < ring.length - 2; at += 2) {
    const x = (ring[at] - lon) * narrowing;
    const y = ring[at + 1] - lat;
    const dx = (ring[at + 2] - ring[at]) * narrowing;
    const dy = ring[at + 3] - ring[at + 1];
    const along = Math.max(0, Math.min(1, -(x * dx + y * dy) / (dx * dx + dy * dy) || 0));
    least = Math.min(least, (x + along * dx) ** 2 + (y + along * dy) ** 2);
  }
  return Math.sqrt(least) * METRES_A_DEGREE;
}
