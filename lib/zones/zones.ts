// Finds the zones at a place.

import Flatbush from "flatbush";
import type { Job } from "../base/job.ts";
import { METRES_A_DEGREE, type Point } from "../base/motion.ts";
import { isInHours } from "./hours.ts";
import { areaOf, boxOf, holds, metresToRing, type Ring } from "./ring.ts";
import { isSameZone, RULES, type ZoneId, type ZoneMap, type ZoneRule } from "./zone.ts";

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
  whole: { area: number; order: number };
}

export class Zones implements ZoneMap {
  private wholes = new Map<string, Part["whole"]>();
  /** Each polygon and its shape, in order of precedence. Two lists take a third of the memory of a list of parts. */
  private polygons: Polygon[] = [];
  private shapeOfPolygon: Shape[] = [];
  private index: Flatbush | undefined;
  shapes: Shape[] = [];
  hasHours = false;
  hasNightWatch = false;
  /** The watched zones that have `silenceMinutes`, by name. */
  readonly silenceRules = new Map<string, ZoneRule>();

  static *of(shapes: Shape[]): Job<Zones> {
    const zones = Object.assign(new Zones(), { shapes, hasHours: shapes.some(({ hours }) => hours) });
    const { wholes } = zones;
    const parts: Part[] = [];
    for (const shape of shapes) {
      const key = keyOf(shape);
      const whole = wholes.get(key) ?? { area: 0, order: RULES.indexOf(shape.rule) };
      wholes.set(key, whole);
      if (shape.rule === "watch" && shape.hours) zones.hasNightWatch = true;
      if (shape.silenceMinutes && !zones.silenceRules.has(shape.zone)) zones.silenceRules.set(shape.zone, shape);
      for (const polygon of shape.polygons) {
        const area = polygon.reduce((sum, ring, index) => sum + (index === 0 ? 1 : -1) * areaOf(ring), 0);
        whole.area += area;
        yield void parts.push({ shape, polygon, area, whole });
      }
    }
    if (parts.length === 0) return zones;
    yield void parts.sort((a, b) =>
      a.whole.order - b.whole.order || a.whole.area - b.whole.area || a.area - b.area ||
      (a.shape.limitKmh ?? 0) - (b.shape.limitKmh ?? 0)
    );
    zones.polygons = parts.map(({ polygon }) => polygon);
    zones.shapeOfPolygon = parts.map(({ shape }) => shape);
    const index = zones.index = new Flatbush(parts.length);
    for (const { polygon } of parts) yield void index.add(...boxOf(polygon[0]));
    index.finish();
    return zones;
  }

  get size(): number {
    return this.wholes.size;
  }

  has(id: ZoneId): boolean {
    return this.wholes.has(keyOf(id));
  }

  at({ lat, lon, time }: Point): ZoneRule[] {
    const found: Shape[] = [];
    const near = this.index?.search(lon, lat, lon, lat) ?? [];
    // The polygons are in order of precedence, and the index gives them in any order.
    if (near.length > 1) near.sort(ascending);
    for (const index of near) {
      const shape = this.shapeOfPolygon[index];
      // Speed zones come first and only one applies, so any zone that was found before rules out a speed zone.
      const isRuledOut = shape.rule === "speed" ? found.length > 0 : found.some((other) => isSameZone(other, shape));
      if (!isRuledOut && isInForce(shape, time) && holds(this.polygons[index], lon, lat)) found.push(shape);
    }
    return found;
  }

  metresToEdge(id: ZoneId, point: Point, most: number): number {
    const { lat, lon, time } = point;
    const north = most / METRES_A_DEGREE;
    const east = north / Math.cos(lat * Math.PI / 180);
    let least = most;
    for (const index of this.index?.search(lon - east, lat - north, lon + east, lat + north) ?? []) {
      const shape = this.shapeOfPolygon[index];
      if (!isSameZone(shape, id) || !isInForce(shape, time)) continue;
      for (const ring of this.polygons[index]) least = Math.min(least, metresToRing(ring, point));
    }
    return least;
  }
}

const ascending = (a: number, b: number): number => a - b;

/** A watched zone reports visits all day. Its hours say only when a departure rings. */
function isInForce({ rule, hours }: Shape, time: number): boolean {
  return !hours || rule === "watch" || isInHours(hours, time);
}

function keyOf({ rule, zone }: ZoneId): string {
  return `${rule} ${zone}`;
}
