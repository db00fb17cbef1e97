// What the stage keeps of one boat: a fixed few fields, as there may be 20,000.

import { tableKey } from "./crowd.ts";
import type { Episode, Fix } from "./episode.ts";
import type { Point } from "../motion.ts";
import type { Contested } from "./newest.ts";
import type { Mooring } from "./thinning.ts";

/** Fixes that arrive closer together than this are one batch. */
const BATCH_MS = 1000;
const MAX_HELD_MS = 10 * 60_000;

/** Its last sound fix, and what hangs on it. */
export interface Boat extends Fix, Contested {
  imei: string;
  /** Uptime at which that fix arrived. */
  at: number;
  /** How long its tracker last held fixes before sending them. Nothing until its second fix. */
  heldMs: number | undefined;
  /** That fix was worth saving. So is the next, or a later run would take the two for fixes running. */
  isNews: boolean;
  /** The doubted fix that came last, unless a sound one has come since. */
  suspect: Point | undefined;
  mooring: Mooring | undefined;
}

/** What a later run needs of a boat. Plain data. */
export interface SavedBoat extends Fix {
  imei: string;
  episodes?: Episode[];
}

export function newBoat(given: string, { time, lat, lon, kmh }: Fix, at: number): Boat {
  const imei = tableKey(given);
  return { imei, time, lat, lon, kmh, at, heldMs: undefined, isNews: false, suspect: undefined, mooring: undefined };
}

export function moveTo(boat: Boat, { time, lat, lon, kmh }: Fix, uptime: number): void {
  const waited = uptime - boat.at;
  const held = Math.min(Math.max(0, waited - Math.abs(time - boat.time)), MAX_HELD_MS);
  boat.heldMs = waited < BATCH_MS ? boat.heldMs ?? 0 : held;
  boat.time = time;
  boat.lat = lat;
  boat.lon = lon;
  boat.kmh = kmh;
  boat.at = uptime;
  boat.suspect = undefined;
  if (boat.rival) boat.rival = undefined;
}

/** Likelier a boat than a made-up IMEI. */
export function isEstablished({ heldMs }: Boat): boolean {
  return heldMs !== undefined;
}
