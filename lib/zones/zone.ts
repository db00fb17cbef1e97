// What a zone is, and what is said about a boat in one. These names are public: they appear on MQTT and in `decode`.

import type { Place } from "../motion.ts";

export const DEFAULT_TOLERANCE_KMH = 2;

export type Rule = "speed" | "closed" | "watch";

/** A name and a rule identify a zone, also from one reading of the file to the next. */
export interface ZoneId {
  zone: string;
  rule: Rule;
}

/** The stretches of one speed zone may differ in their limits. */
export interface ZoneRule extends ZoneId {
  limitKmh: number | null;
}

export interface ZoneReport extends ZoneRule {
  type: "zone";
  imei: string;
  phase: "start" | "end";
  /** The first fix that broke the rule. */
  since: string;
  /** With `lat` and `lon`, the last one that did. */
  time: string;
  lat: number;
  lon: number;
  /** Of the fixes that broke the rule; null if none of them had a speed. */
  peakKmh: number | null;
  meanKmh: number | null;
  fixes: number;
}

/** What episodes need of the zones. The index and its libraries are loaded only when there are some. */
export interface ZoneMap {
  /** The rules in force at a place, each zone once: the one of speed, if any, then `closed`, then `watch`. */
  at(place: Place): ZoneRule[];
  has(id: ZoneId): boolean;
}

export function isSameZone(one: ZoneId, other: ZoneId): boolean {
  return one.rule === other.rule && one.zone === other.zone;
}
