// Reads how long a boat has been known from a line of `devices.jsonl.gz` that a 1.x release wrote.

import { DAY_MS } from "../base/clock.ts";

/** Release 1.3.0 saved the date when the boat was first heard. Earlier ones did not, so their boats are the oldest. */
export function knownSecondsOf({ firstHeard, heard }: { firstHeard?: number; heard: { now: number } }): number {
  const milliseconds = firstHeard === undefined ? 3650 * DAY_MS : heard.now - firstHeard;
  return Math.max(0, Math.round(milliseconds / 1000));
}
