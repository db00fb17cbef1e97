// What is kept of each boat while there are zones. Without zones nothing is.

import type { Boat } from "../boats/boat.ts";
import type { Sighting } from "../boats/judge.ts";
import { guessBerth } from "./berth.ts";
import { NONE, type Whereabouts } from "./whereabouts.ts";

/** How a tracker reports at its berth, in a zone with `silenceMinutes`. Plain data, so that it can be saved. */
export interface Contact {
  habit: "unknown" | "steady" | "sleeps";
  /** The fix time since which the boat has lain at its berth, and reported with no long pause. */
  steadySince: number;
  /** Its present silence has been reported. */
  isLost: boolean;
}

export interface Followed extends Whereabouts {
  boat: Boat;
  contact: Contact | undefined;
}

/** `earlier` is the boat's last fix from before it was followed, as after a restart. */
export function beginFollowing(boat: Boat, earlier: Sighting | undefined): Followed {
  const berth = earlier && guessBerth(earlier);
  return { boat, berth, stay: undefined, wasAway: !berth, open: NONE, entering: NONE, contact: undefined };
}
