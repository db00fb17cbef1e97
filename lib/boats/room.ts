// Chooses the boats to forget when the table is full. Trackers do not log in, so anyone can fill it with made-up IMEIs.

import type { Registry } from "../registry/registry.ts";
import type { Boat } from "./boat.ts";

export const MAX_BOATS = 20_000;
const FORGET_AT_ONCE = MAX_BOATS / 10;

/** Boats of a lower rank go first, and within a rank those that were heard longest ago, by our uptime. */
const RANKS = { heardOnce: 0, established: 1, inEpisode: 2, registered: 3 };
/** More than any uptime, so that a rank and an uptime fit in one number. */
const ONE_RANK = 1e13;

interface Criteria {
  registry: Registry;
  isInEpisode: ((imei: string) => boolean) | undefined;
  /** Whether the room is for a registered boat. A registered boat gives way only to another. */
  isForRegistered: boolean;
}

/** A tenth of the table. If fewer than that are not registered, `isScarce` says so. */
export function leastWorthKeeping(table: Map<string, Boat>, criteria: Criteria): { boats: Boat[]; isScarce: boolean } {
  // Only numbers are sorted, so that a flood leaves little garbage.
  const worths = Float64Array.from(
    table.values(),
    (boat) => rankOf(boat, criteria) * ONE_RANK + (boat.heard.uptime ?? 0),
  );
  const sorted = worths.toSorted();
  const strangers = sorted.findLastIndex((worth) => worth < RANKS.registered * ONE_RANK) + 1;
  const wanted = strangers === 0 && criteria.isForRegistered ? FORGET_AT_ONCE : Math.min(strangers, FORGET_AT_ONCE);

  // All below the bar go, and as many at the bar as it takes.
  const bar = sorted[wanted - 1];
  let wantedAtBar = wanted - sorted.indexOf(bar);
  const boats: Boat[] = [];
  table.values().forEach((boat, index) => {
    const isAtBar = worths[index] === bar && wantedAtBar > 0;
    if (isAtBar) wantedAtBar--;
    if (isAtBar || worths[index] < bar) boats.push(boat);
  });
  return { boats, isScarce: strangers < FORGET_AT_ONCE };
}

function rankOf({ imei, support, positions }: Boat, { registry, isInEpisode }: Criteria): number {
  if (registry.has(imei)) return RANKS.registered;
  if (isInEpisode?.(imei)) return RANKS.inEpisode;
  return support > 1 || positions > 1 ? RANKS.established : RANKS.heardOnce;
}
