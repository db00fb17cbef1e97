// Reads the lines of a `devices.jsonl.gz` of format 1, which releases 1.0.0 to 1.3.0 wrote.

import * as v from "valibot";
import { DAY_MS } from "../base/clock.ts";
import { checked, StoredMoment } from "../base/kept-file.ts";

/** What the first line held beside the format: in 1.0.0 the alarms, and in 1.1.0 the ended episodes. */
const Head = v.object({
  alarms: v.optional(v.array(v.looseObject({})), []),
  episodes: v.optional(v.array(v.unknown()), []),
});
export type KeptWithBoats = v.InferOutput<typeof Head>;

const Boat = v.looseObject({ heard: StoredMoment, firstHeard: v.optional(v.number()) });

export function headOfFormat1(line: unknown): KeptWithBoats {
  return checked(Head, line);
}

/** Release 1.3.0 saved the date when the boat was first heard. Earlier ones did not, so their boats are the oldest. */
export function boatOfFormat1(line: unknown): object {
  const { firstHeard, ...boat } = checked(Boat, line);
  const knownMs = firstHeard === undefined ? 3650 * DAY_MS : boat.heard.now - firstHeard;
  return { ...boat, knownSeconds: Math.max(0, Math.round(knownMs / 1000)) };
}
