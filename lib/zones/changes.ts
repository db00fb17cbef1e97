// How one set of zones differs from another.

import { crc32 } from "node:zlib";
import type { Job } from "../base/job.ts";
import { featureOf } from "./to-geojson.ts";
import type { ZoneRule } from "./zone.ts";
import type { Zones } from "./zones.ts";

/** One zone's different rules. There are several if its features differ in their limits or hours. */
export type RulesOfZone = ZoneRule[];

export type ZonesChanges = Record<"added" | "changed" | "removed" | "unchanged", RulesOfZone[]>;

/** A zone has changed if its rules or its outlines have. */
export function* compareZones(old: Zones | undefined, next: Zones | undefined): Job<ZonesChanges> {
  const changes: ZonesChanges = { added: [], changed: [], removed: [], unchanged: [] };
  const [before, after] = [yield* summarise(old), yield* summarise(next)];
  for (const [key, { rules, sum }] of after) {
    const earlier = before.get(key);
    const change = !earlier ? "added" : earlier.sum === sum ? "unchanged" : "changed";
    changes[change].push([...rules.values()]);
  }
  for (const [key, { rules }] of before) if (!after.has(key)) changes.removed.push([...rules.values()]);
  return changes;
}

export function* listZones(zones: Zones | undefined): Job<RulesOfZone[]> {
  return (yield* compareZones(undefined, zones)).added;
}

interface Summary {
  rules: Map<string, ZoneRule>;
  /** The checksum of its features. */
  sum: number;
}

function* summarise(zones: Zones | undefined): Job<Map<string, Summary>> {
  const summaries = new Map<string, Summary>();
  for (const shape of zones?.shapes ?? []) {
    const { polygons: _, ...rule } = shape;
    const key = `${rule.rule} ${rule.zone}`;
    const summary = summaries.get(key) ?? { rules: new Map(), sum: 0 };
    summaries.set(key, summary);
    summary.rules.set(JSON.stringify(rule), rule);
    for (const text of featureOf(shape)) {
      summary.sum = crc32(text, summary.sum);
      yield;
    }
  }
  return summaries;
}
