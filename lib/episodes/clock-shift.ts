// A tracker's clock can be set at any moment, by any amount: one that sends local time goes back an hour each October.
// The boat is where it was, and must stay watched. But no time from before may be compared with one from after.

import type { Step } from "../boats/steps.ts";
import { beginVisitAgain, BREAKING, type Episode } from "./episode.ts";
import { NONE, type Whereabouts } from "./whereabouts.ts";

/** Forgets all that was being timed. A crossing that was under way begins again at the next fix. */
export function stopTiming(boat: Whereabouts): void {
  boat.stay = undefined;
  boat.pending = NONE;
  for (const episode of boat.open) episode.state = BREAKING;
}

/** Such an episode cannot go on, or it could end before it had started. */
export function isAheadOf(episode: Episode, { fix }: Step): boolean {
  return episode.time > fix.time;
}

/** The visit that takes the place of one that `isAheadOf` the step. */
export function visitAfter(visit: Episode, { fix, last }: Step): Episode {
  return beginVisitAgain(visit, last ?? fix, BREAKING);
}
