import { METRES_A_DEGREE, type Place } from "../motion.ts";

/** Longitude, latitude, longitude and so on, back to the first vertex. A quarter of the memory of GeoJSON's arrays. */
export type Ring = number[];

/**
 * A ring as GeoJSON has it, but for each vertex that is on the same side of a latitude as both its neighbours. The same
 * places at that latitude are then inside.
 */
export function verticesOf(ring: Ring, lat: number): number[][] {
  const vertices = [[ring[0], ring[1]]];
  const last = ring.length - 1;
  let before = ring[1] - lat;
  let here = ring[3] - lat;
  for (let at = 3; at < last; at += 2) {
    const after = ring[at + 2] - lat;
    if (here * before <= 0 || here * after <= 0) vertices.push([ring[at - 1], ring[at]]);
    before = here;
    here = after;
  }
  vertices.push(vertices[0]);
  return vertices;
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
