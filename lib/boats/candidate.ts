// A fix that its boat's record cannot explain is set aside as the boat's candidate. It may be a stored fix or a slip.
// It may also be the truth: the tracker's clock was set back, or it was the newest fix that was wrong. The fixes that
// follow it tell which.

import { beginPace, keepsPace, keptMs, type Pace, paceAfter } from "./pace.ts";
import { couldReach, type Sighting } from "./sighting.ts";

/** After this long in real time, a candidate is more likely the present than a stored fix. */
const LIKELY_MS = 10_000;
/** Of the fixes that led up to a candidate, so many are kept, at least so far apart. */
const TRAIL = { fixes: 16, apartMs: 9000 };

export interface Candidate<Fix extends Sighting = Sighting> {
  /** The latest of some fixes in a row that agree with each other, and not with the boat's newest. */
  fix: Fix;
  /** How many those are. */
  support: number;
  pace: Pace;
  /** Those before it that came in real time, oldest first. If it is believed, the zones get them too. */
  trail: Sighting[];
}

/** What a boat's candidate becomes with a fix that is not the boat's newest. */
export function candidateAfter<Fix extends Sighting>(
  candidate: Candidate<Fix> | undefined,
  fix: Fix,
  uptime: number,
): Candidate<Fix> {
  // A fix that comes twice adds nothing.
  if (candidate?.fix.time === fix.time) return candidate;
  if (!candidate || !couldReach(candidate.fix, fix)) {
    return { fix, support: 1, pace: beginPace(fix.time, uptime), trail: [] };
  }
  const trail = goesOnInRealTime(candidate, fix, uptime) ? trailThrough(candidate) : [];
  return { fix, support: candidate.support + 1, pace: paceAfter(candidate.pace, fix.time, uptime), trail };
}

export function goesOnInRealTime(candidate: Candidate, fix: Sighting, uptime: number): boolean {
  return couldReach(candidate.fix, fix) && keepsPace(candidate.pace, fix.time, uptime);
}

export function isLikely(candidate: Candidate | undefined): boolean {
  return keptMs(candidate?.pace) >= LIKELY_MS;
}

/** The candidate's trail, with the candidate's own fix at its end. */
export function trailThrough({ fix: { time, lat, lon, speedKnots, speedKmh }, trail }: Candidate): Sighting[] {
  const isTooSoon = trail.length > 0 && time - trail.at(-1)!.time < TRAIL.apartMs;
  return isTooSoon ? trail : [...trail, { time, lat, lon, speedKnots, speedKmh }].slice(-TRAIL.fixes);
}
