// Is a boat really too fast? A tracker's own speed is believed only if the boat's places bear it out.

import { metresBetween } from "../base/motion.ts";
import type { Sighting } from "../boats/sighting.ts";
import type { Step } from "../boats/steps.ts";
import type { ZoneRule } from "../zones/zone.ts";

/** A speed episode does not reach over a longer time without a fix. */
export const MAX_SPEED_GAP_MS = 2 * 60_000;
/** A right-angled corner between two fixes leaves 0.71 of the distance; km/h sent as knots, 0.54. */
const BORNE_OUT_SHARE = 2 / 3;

export function isTooFast({ speedKmh }: Sighting, { limitKmh }: ZoneRule, toleranceKmh: number): boolean {
  // In hundredths, as speeds are given: 9.3 is not over 7.1 + 2.2.
  return speedKmh !== null && Math.round((speedKmh - limitKmh! - toleranceKmh) * 100) > 0;
}

/** For two fixes that each have a speed: whether the boat covered about the distance that those speeds claim. */
export function isBorneOut({ fix, last }: Pick<Step, "fix" | "last">): boolean {
  const elapsedMs = fix.time - last!.time;
  const claimedMetres = (last!.speedKmh! + fix.speedKmh!) / 2 * elapsedMs / 3600;
  return elapsedMs <= MAX_SPEED_GAP_MS && metresBetween(last!, fix) >= BORNE_OUT_SHARE * claimedMetres;
}
