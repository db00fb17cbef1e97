// Holds back the fixes of a moored boat that say nothing new.

import type { Alarm, Position } from "../protocol/report.ts";
import { DRIFT_METRES, isUnderWay, metresBetween, type Point } from "../base/motion.ts";

/** A boat's last forwarded fix, if it was at rest. Measuring from here shows a boat that drags, however slowly. */
interface Mooring extends Point {
  /** The last that was sent: not every message has it. */
  ignition: boolean | undefined;
}

export interface Moored {
  mooring: Mooring | undefined;
}

/** Without `seconds` nothing is thinned. */
export function isThinned(boat: Moored, position: Position, time: number, hasAlarm: boolean, seconds = 0): boolean {
  if (seconds === 0) return false;
  const { mooring } = boat;
  const { lat, lon, ignition = mooring?.ignition, doubts } = position;
  const isNews = !mooring || hasAlarm || doubts || "word" in position || ignition !== mooring.ignition ||
    time - mooring.time >= seconds * 1000 || metresBetween(mooring, position) > DRIFT_METRES;
  if (isAtRest(position) && !isNews) return true;
  // A boat under way has no mooring, so its first fix after stopping is forwarded too.
  boat.mooring = isAtRest(position) ? { time, lat, lon, ignition } : undefined;
  return false;
}

/** An alarm that came ahead of its fix, or with none, lets the next fix through. */
export function noteAlarm(boat: Moored, { time }: Alarm): void {
  if (boat.mooring && (time === null || Date.parse(time) > boat.mooring.time)) boat.mooring = undefined;
}

function isAtRest({ speedKnots }: Position): boolean {
  return speedKnots !== null && !isUnderWay(speedKnots);
}
