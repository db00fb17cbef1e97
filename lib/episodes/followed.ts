// What is kept of each boat while there are zones. Without zones nothing is.

import type { Boat } from "../boats/boat.ts";
import type { Sighting } from "../boats/sighting.ts";
import { guessBerth } from "./berth.ts";
import type { Contact } from "./contact.ts";
import { NONE, type Whereabouts } from "./whereabouts.ts";

export interface Followed extends Whereabouts {
  boat: Boat;
  /** Once it has been in a zone with `silenceMinutes`. */
  contact: Contact | undefined;
}

/** `earlier` is the boat's last fix from before it was followed, as after a restart. */
export function beginFollowing(boat: Boat, earlier: Sighting | undefined): Followed {
  const berth = earlier && guessBerth(earlier);
  return { boat, berth, stay: undefined, open: NONE, pending: NONE, contact: undefined };
}
