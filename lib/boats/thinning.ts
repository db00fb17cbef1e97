// Holds back the fixes of a moored boat that say nothing new.

import type { Position } from "../protocol/report.ts";
import { DRIFT_METRES, isUnderWay, metresBetween, type Point } from "../motion.ts";

/** A boat's last forwarded fix, if it was at rest. Measuring from here shows a boat that drags, however slowly. */
export interface Mooring extends Point {
  /** The last that was sent: not every message has it. */
  ignition: boolean | undefined;
}

export function saysNothingNew(mooring: Mooring, position: Position, time: number, seconds: number): boolean {
  const { ignition = mooring.ignition, doubts } = position;
  return isAtRest(position) && !doubts && !("word" in position) && ignition === mooring.ignition &&
    time - mooring.time < seconds * 1000 && metresBetween(mooring, position) <= DRIFT_METRES;
}

/** What to measure from once `position` is forwarded. Nothing under way, so the first fix after stopping goes too. */
export function mooringAt(position: Position, time: number, before: Mooring | undefined): Mooring | undefined {
  const { lat, lon, ignition = before?.ignition } = position;
  return isAtRest(position) ? { time, lat, lon, ignition } : undefined;
}

function isAtRest({ speedKnots }: Position): boolean {
  return speedKnots !== null && !isUnderWay(speedKnots);
}
