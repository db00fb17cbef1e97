// Has a boat crossed the edge of a `closed` or `watch` zone, or does its receiver only wander? It has crossed when:
//
// - two fixes in a row are on the other side, and away from its berth; or
// - it has been over 30 m on the other side for 10 minutes.

import { DRIFT_METRES, type Place } from "../base/motion.ts";
import type { Step } from "../boats/steps.ts";
import type { ZoneId, ZoneMap } from "../zones/zone.ts";
import { isAtBerth } from "./berth.ts";

const CLEAR_MS = 10 * 60_000;
/** After a longer gap between two fixes, we can say only that the boat crossed between them. */
const VAGUE_MS = 5 * 60_000;
/** A boat that is next heard this far outside has not only just left. */
const FAR_METRES = 1000;

/** The boat crossed later than `after`, and by `at`. Both are fix times. */
export interface Window {
  after: number;
  at: number;
}

/** Fixes in a row on the other side of an edge. Plain data, so that it can be saved. */
export interface Crossing extends Window {
  /** How many of the latest were away from the berth. */
  fixesAway: number;
  /** Since when all have been over `DRIFT_METRES` from the edge. */
  clearSince?: number;
  /** The fix of `at` was over a kilometre from the edge. */
  isFar?: boolean;
}

/** A step of a boat's track, with what it is held against. */
export interface Scene extends Omit<Step, "shiftMs"> {
  /** Whether the fix is over 100 m from the boat's berth, or the boat has none. */
  isAway: boolean;
  berth: Place | undefined;
  zones: ZoneMap;
}

/** What a crossing becomes with one more fix on the other side. A fix on the boat's own side ends a crossing. */
export function crossingAfter(earlier: Crossing | undefined, zone: ZoneId, scene: Scene): Crossing {
  const { fix, last, isAway, berth, zones } = scene;
  const isOver = (metres: number): boolean => zones.metresToEdge(zone, fix, metres + 1) > metres;
  const window = { after: last?.time ?? fix.time, at: fix.time };
  const isClear = isOver(DRIFT_METRES);
  const fixesAway = isAway ? (earlier?.fixesAway ?? 0) + 1 : 0;
  const clearSince = isClear ? earlier?.clearSince ?? fix.time : undefined;

  // A boat that is moored by an edge can have fixes beyond it for an hour. Those must not date its departure.
  const isStillMoored = !isAway && !isClear && isAtBerth(berth, fix);
  const hasLeftInGap = fixesAway === 1 && isVague(window);
  if (earlier && !isStillMoored && !hasLeftInGap) return { ...earlier, fixesAway, clearSince };
  return { ...window, fixesAway, clearSince, isFar: isAway && isOver(FAR_METRES) };
}

/** The two rules. `time` is that of the crossing's latest fix. */
export function hasCrossed({ fixesAway, clearSince = Infinity }: Crossing, time: number): boolean {
  return fixesAway >= 2 || time - clearSince >= CLEAR_MS;
}

/** Whether a person is told both ends of the window, and not only `at`. */
export function isVague({ after, at }: Window): boolean {
  return at - after > VAGUE_MS;
}

/** Whether two windows may be of one and the same crossing. */
export function overlap(one: Window, other: Window): boolean {
  return one.after < other.at && other.after < one.at;
}
