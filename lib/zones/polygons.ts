// A feature's polygons, from coordinates as programs write them.

import type { Job } from "../base/job.ts";
import type { Json, Nest } from "./features.ts";
import { quote, type Refuse } from "./properties.ts";
import { areaOf, boxOf, holds, type Ring } from "./ring.ts";
import type { Polygon } from "./zones.ts";

/** Italy and the Adriatic with longitude and latitude swapped, which is the Horn of Africa. */
const SWAPPED = { west: 35, south: 6, east: 48, north: 20 };
const SAMPLES = 5;

export interface Drawn {
  polygons: Polygon[];
  /** The type of something in it that has no area. */
  other: string | undefined;
  isSwapped: boolean;
  /** Its rings were not one outline and then its holes. */
  isSorted: boolean;
}

export function* drawnBy(geometry: Json | null | undefined, refuse: Refuse): Job<Drawn> {
  const drawn: Drawn = { polygons: [], other: undefined, isSwapped: false, isSorted: false };
  const members: (Json | null | undefined)[] = Array.isArray(geometry?.geometries) ? geometry.geometries : [geometry];
  for (const member of members) {
    const { type, coordinates } = member ?? {};
    if (typeof type !== "string") continue;
    if (!/^(Multi)?Polygon$/i.test(type)) drawn.other ??= quote(type).replaceAll('"', "");
    else if (Array.isArray(coordinates)) {
      if ((coordinates as Nest).vertices) refuse({ kind: "bad-ring" });
      const given: unknown[] = /^Multi/i.test(type) || coordinates.length === 0 ? coordinates : [coordinates];
      for (const [index, nest] of given.entries()) {
        if (!Array.isArray(nest) || nest.length === 0) return refuse({ kind: "bad-ring" });
        const rings = nest.map((ring) => ringOf(ring, refuse));
        given[index] = undefined;
        const [west, south, east, north] = boxOf(rings[0]);
        drawn.isSwapped ||= west > SWAPPED.west && east < SWAPPED.east && south > SWAPPED.south &&
          north < SWAPPED.north;
        const isWithin = ([w, s, e, n]: number[]): boolean => w >= west && s >= south && e <= east && n <= north;
        const polygons = rings.every((ring) => isWithin(boxOf(ring))) ? [rings] : yield* sortRings(rings);
        drawn.isSorted ||= polygons.length > 1 || polygons[0][0] !== rings[0];
        for (const polygon of polygons) yield void drawn.polygons.push(polygon);
      }
    }
  }
  return drawn;
}

/** A ring is a hole in a larger one that holds most of it, and otherwise an outline. */
function* sortRings(rings: Ring[]): Job<Polygon[]> {
  const polygons: Polygon[] = [];
  for (const { ring } of rings.map((ring) => ({ ring, area: areaOf(ring) })).sort((a, b) => b.area - a.area)) {
    const samples = Array.from({ length: SAMPLES }, (_, at) => 2 * Math.floor(at * (ring.length / 2 - 1) / SAMPLES));
    const isAround = ([outline]: Polygon): boolean =>
      samples.filter((at) => holds([outline], ring[at], ring[at + 1])).length > SAMPLES / 2;
    yield void (polygons.find(isAround)?.push(ring) ?? polygons.push([ring]));
  }
  return polygons;
}

/** Closes a ring that was left open. */
function ringOf(ring: unknown, refuse: Refuse): Ring {
  if (!Array.isArray(ring)) return refuse({ kind: "bad-ring" });
  const { vertices = [], length: others } = ring as Nest;
  if (vertices.length / 2 + others < 3) refuse({ kind: "bad-ring" });
  if (others > 0) refuse({ kind: "bad-coordinate", value: quote(ring[0]) });
  for (let at = 0; at < vertices.length; at += 2) {
    const [lon, lat] = [Math.abs(vertices[at]), Math.abs(vertices[at + 1])];
    if (lon <= 180 && lat <= 90) continue;
    refuse({ kind: lon <= 90 && lat <= 180 ? "swapped" : "projected", value: quote(vertices.slice(at, at + 2)) });
  }
  if (vertices[0] !== vertices.at(-2) || vertices[1] !== vertices.at(-1)) vertices.push(vertices[0], vertices[1]);
  return vertices.length < 8 ? refuse({ kind: "bad-ring" }) : vertices.slice();
}
