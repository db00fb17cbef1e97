// What a zone is, and what is said about a boat in one. These names are public: they appear on MQTT and in `decode`.

import type { Point } from "../base/motion.ts";
import type { Hours } from "./hours.ts";

export const DEFAULT_TOLERANCE_KMH = 2;

export const RULES = ["speed", "closed", "watch"] as const;
export type Rule = typeof RULES[number];

/** A name and a rule identify a zone, also from one reading of the file to the next. */
export interface ZoneId {
  zone: string;
  rule: Rule;
}

/** The stretches of one speed zone may differ in their limits. */
export interface ZoneRule extends ZoneId {
  limitKmh: number | null;
  /** When a `speed` or `closed` rule holds, and when leaving a `watch` zone asks for a person. */
  hours?: Hours;
  /** Each start is sent to the webhook. */
  notify?: true;
  /** In a `watch` zone: how long a boat may go without a valid fix before a person is told. */
  silenceMinutes?: number;
}

export interface ZoneReport extends ZoneId, Pick<ZoneRule, "limitKmh"> {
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
  /** The rules in force at a place and time, each zone once: the one of speed, if any, then `closed`, then `watch`. */
  at(point: Point): ZoneRule[];
  /** From inside or outside, and never more than `most`. */
  metresToEdge(id: ZoneId, point: Point, most: number): number;
  has(id: ZoneId): boolean;
  /** Whether any `watch` zone has hours. */
  readonly hasNightWatch: boolean;
  /** The `watch` zones that have `silenceMinutes`, by name. */
  readonly silenceRules: ReadonlyMap<string, ZoneRule>;
}

export function isSameZone(one: ZoneId, other: ZoneId): boolean {
  return one.rule === other.rule && one.zone === other.zone;
}
