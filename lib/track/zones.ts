// Finds the zones at a place.

import Flatbush from "flatbush";
import pointInPolygon from "point-in-polygon-hao";
import type { Place } from "./motion.ts";
import type { Rule, ZoneId, ZoneMap, ZoneRule } from "./zone.ts";

/** Longitude, latitude, longitude and so on, back to the first vertex. A quarter of the memory of GeoJSON's arrays. */
export type Ring = Float64Array;
/** The outline, then the holes. */
export type Polygon = Ring[];

/** One feature of the file. */
export interface Shape extends ZoneRule {
  polygons: Polygon[];
}

interface Part {
  shape: Shape;
  polygon: Polygon;
  area: number;
  /** Shared by the parts of one zone. */
  whole: { area: number };
}

const RULES: Rule[] = ["speed", "closed", "watch"];

export class Zones implements ZoneMap {
  private wholes = new Map<string, Part["whole"]>();
  /** In order of precedence. */
  private parts: Part[] = [];
  private index: Flatbush | undefined;

  constructor(readonly shapes: Shape[]) {
    for (const shape of shapes) {
      const whole = this.wholes.get(keyOf(shape)) ?? { area: 0 };
      this.wholes.set(keyOf(shape), whole);
      for (const polygon of shape.polygons) {
        const area = polygon.reduce((sum, ring, index) => sum + (index === 0 ? 1 : -1) * areaOf(ring), 0);
        whole.area += area;
        this.parts.push({ shape, polygon, area, whole });
      }
    }
    if (this.parts.length === 0) return;
    this.parts.sort(({ shape: one, ...a }, { shape: other, ...b }) =>
      RULES.indexOf(one.rule) - RULES.indexOf(other.rule) || a.whole.area - b.whole.area || a.area - b.area ||
      (one.limitKmh ?? 0) - (other.limitKmh ?? 0)
    );
    this.index = new Flatbush(this.parts.length);
    for (const { polygon } of this.parts) this.index.add(...boxOf(polygon[0]));
    this.index.finish();
  }

  get size(): number {
    return this.wholes.size;
  }

  has(id: ZoneId): boolean {
    return this.wholes.has(keyOf(id));
  }

  at({ lat, lon }: Place): ZoneRule[] {
    const found: Part[] = [];
    for (const index of this.index?.search(lon, lat, lon, lat).sort((a, b) => a - b) ?? []) {
      const part = this.parts[index];
      const isSettled = part.shape.rule === "speed"
        ? found.length > 0
        : found.some(({ whole }) => whole === part.whole);
      if (isSettled) continue;
      // The library answers 0 on an edge, which counts as inside: two zones that touch leave no gap.
      if (pointInPolygon([lon, lat], part.polygon.map((ring) => verticesOf(ring, lat))) !== false) found.push(part);
    }
    return found.map(({ shape }) => shape);
  }
}

/**
 * A ring as GeoJSON has it. Given a latitude, it leaves out each vertex that is on the same side of it as both
 * neighbours: the same places at that latitude are then inside.
 */
export function verticesOf(ring: Ring, lat?: number): number[][] {
  const vertices = [[ring[0], ring[1]]];
  for (let at = 3; at < ring.length; at += 2) {
    const here = ring[at];
    const isNeedless = lat !== undefined && at < ring.length - 1 &&
      (here - lat) * (ring[at - 2] - lat) > 0 && (here - lat) * (ring[at + 2] - lat) > 0;
    if (!isNeedless) vertices.push([ring[at - 1], here]);
  }
  return vertices;
}

function keyOf({ rule, zone }: ZoneId): string {
  return `${rule} ${zone}`;
}

function boxOf(ring: Ring): [west: number, south: number, east: number, north: number] {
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
function areaOf(ring: Ring): number {
  const [lon, lat] = ring;
  let twice = 0;
  for (let at = 2; at < ring.length - 2; at += 2) {
    twice += (ring[at] - lon) * (ring[at + 3] - lat) - (ring[at + 2] - lon) * (ring[at + 1] - lat);
  }
  return Math.round(Math.abs(twice) / 2 * 1e12 * Math.cos(lat * Math.PI / 180));
}
