// The steps of a boat's track, which is what the zones are held against. A step is one newest fix, with what came
// before it.

import { type History, LEAP_MS, type Sighting, type Verdict } from "./judge.ts";

export interface Step {
  fix: Sighting;
  /** The boat's newest fix until this one. There is none at its first fix, or if that fix's date has proved wrong. */
  last: Sighting | undefined;
  /** Whether `last` and `fix` are two fixes running: nothing was missed between them, and the boat did not jump. */
  isRunning: boolean;
  /** Whether another valid fix led up to `last`. */
  hasLeadIn: boolean;
}

export const NO_STEPS: readonly Step[] = [];

/**
 * Call before the fix becomes the boat's newest. It nearly always makes one step.
 *
 * A capture has no clock, so only the next fix shows whether a fix after a long gap is rightly dated. The step of such
 * a leap is held back in `leaptFrom`, and comes with the next or not at all.
 */
export function stepsTo(boat: History, fix: Sighting, verdict: Verdict, isCapture: boolean): readonly Step[] {
  const { fix: newest, leaptFrom, rival } = boat;
  boat.leaptFrom = undefined;
  if (!newest || verdict === "first") return [stepOf(boat, fix, undefined)];

  // The newest fix had a wrong date.
  if (fix.time <= newest.time) {
    if (leaptFrom && fix.time > leaptFrom.time) return [stepOf(boat, fix, leaptFrom)];
    return [stepOf(boat, fix, isCapture ? rival : undefined)];
  }

  const steps = leaptFrom ? [stepOf(boat, newest, leaptFrom)] : [];
  if (verdict === "correction") steps.push({ ...stepOf(boat, fix, newest), isRunning: false });
  else if (isCapture && fix.time - newest.time > LEAP_MS) boat.leaptFrom = newest;
  else steps.push(stepOf(boat, fix, newest));
  return steps;
}

/** At the end of a capture, the step that is still held back. */
export function heldSteps(boat: History): readonly Step[] {
  return boat.leaptFrom ? [stepOf(boat, boat.fix!, boat.leaptFrom)] : NO_STEPS;
}

function stepOf(boat: History, fix: Sighting, last: Sighting | undefined): Step {
  return { fix, last, isRunning: last !== undefined && !boat.hasMissedFixes, hasLeadIn: boat.support > 1 };
}
