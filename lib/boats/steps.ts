// The steps of a boat's track, which is what the zones are held against. A step is a fix with the one before it.

import { goesOnInRealTime, trailThrough } from "./candidate.ts";
import { type HeardFix, type History, LEAP_MS, type Verdict } from "./judge.ts";
import { keptMs, MAX_DRIFT_MS } from "./pace.ts";
import { couldReach, type Sighting } from "./sighting.ts";

export interface Step {
  fix: Sighting;
  /** The fix before it, if the boat has one. */
  last: Sighting | undefined;
  /** Whether `last` and `fix` are two fixes in a row: nothing was missed between them, and the boat did not jump. */
  isConsecutive: boolean;
  /**
   * How far the tracker's clock was set ahead between the two, or back if this is negative. It is nearly always 0.
   * `last` has been given the time that the new clock would have given it.
   */
  shiftMs: number;
}

export const NO_STEPS: readonly Step[] = [];

/** Call before the fix becomes the boat's newest. It nearly always makes one step. */
export function stepsTo(boat: History, fix: HeardFix, verdict: Verdict): readonly Step[] {
  const { fix: newest, candidate } = boat;
  if (!newest) return [stepOf(fix, undefined, false)];
  const uptime = fix.received.uptime!;
  // By how much more the tracker's time has advanced than our uptime has.
  const gainMs = offsetOf(fix) - offsetOf(newest);

  if (fix.time > newest.time) {
    if (verdict === "correction") return [stepOf(fix, newest, false)];
    if (wasSetAhead(boat, fix, gainMs)) return [stepOver(gainMs, fix, newest)];
    return [stepOf(fix, newest, !boat.hasMissedFixes)];
  }

  // The clock was set back. The fixes that were set aside until that was sure are followed now.
  if (!candidate || !goesOnInRealTime(candidate, fix, uptime)) return [stepOver(gainMs, fix, newest)];
  return stepsAlong(boat, [...trailThrough(candidate), fix]);
}

/** From the boat's newest fix through fixes that came after it with earlier times, at its candidate's pace. */
export function stepsAlong({ fix: newest, candidate }: History, fixes: Sighting[]): Step[] {
  const shiftMs = candidate!.pace.offset - offsetOf(newest!);
  return fixes.map((fix, index) => index === 0 ? stepOver(shiftMs, fix, newest!) : stepOf(fix, fixes[index - 1], true));
}

/**
 * As `stepsTo`, for a capture. That has no uptime, so only the next fix shows whether a fix after a long gap is rightly
 * dated. The step of such a leap is held back in `leaptFrom`, and comes with the next or not at all.
 */
export function stepsInCapture(boat: History, fix: Sighting, verdict: Verdict): readonly Step[] {
  const { fix: newest, leaptFrom, candidate } = boat;
  const held = heldSteps(boat);
  boat.leaptFrom = undefined;
  if (!newest) return [stepOf(fix, undefined, false)];

  // The newest fix had a wrong date.
  if (fix.time < newest.time) {
    if (leaptFrom && fix.time > leaptFrom.time) return [stepOf(fix, leaptFrom, true)];
    return [stepOf(candidate!.fix, undefined, false), stepOf(fix, candidate!.fix, true)];
  }

  if (verdict === "correction") return [...held, stepOf(fix, newest, false)];
  if (fix.time - newest.time <= LEAP_MS) return [...held, stepOf(fix, newest, true)];
  boat.leaptFrom = newest;
  return held;
}

/** The step of a capture that is held back. */
export function heldSteps({ fix, leaptFrom }: History): readonly Step[] {
  return leaptFrom ? [stepOf(fix!, leaptFrom, true)] : NO_STEPS;
}

/** The tracker was sending in real time, and the boat is where it could have got to in the time that really passed. */
function wasSetAhead({ fix: newest, pace, heldMs }: History, fix: Sighting, gainMs: number): boolean {
  if (gainMs <= MAX_DRIFT_MS + heldMs || keptMs(pace) === 0) return false;
  return couldReach({ ...newest!, time: newest!.time + gainMs }, fix);
}

/** Fix time less our uptime. A fix of an earlier run counts as having come at the start of this one. */
export function offsetOf({ time, received }: HeardFix): number {
  return time - (received.uptime ?? 0);
}

function stepOf(fix: Sighting, last: Sighting | undefined, isConsecutive: boolean): Step {
  return { fix, last, isConsecutive, shiftMs: 0 };
}

function stepOver(shiftMs: number, fix: Sighting, last: Sighting): Step {
  return { fix, last: { ...last, time: Math.round(last.time + shiftMs) }, isConsecutive: false, shiftMs };
}
