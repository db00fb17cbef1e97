// What the lines of the episodes' file hold. The first is its head.

import * as v from "valibot";
import { isTime } from "../base/clock.ts";
import { isImei } from "../base/imei.ts";
import { checked, StoredDate } from "../base/kept-file.ts";
import { parseJson } from "../base/text.ts";
import { episodesOfFormat1 } from "../migrations/episodes-format-1.ts";
import { RULES, type ZoneReport } from "../zones/zone.ts";
import type { KeptEpisode } from "./ended-episodes.ts";

export const FORMAT = 2;

const Imei = v.custom<string>(isImei);
const IsoTime = v.pipe(v.string(), v.check((text) => isTime(Date.parse(text))));
const OrNull = v.nullable(v.number());
const PLACE = { lat: v.number(), lon: v.number() };
const PARTICULARS = { plate: v.nullish(v.string()), name: v.nullish(v.string()), hasEntered: v.optional(v.boolean()) };

/** It leaves out `clearSince`, as the boat may have been back at the edge since it was saved. */
const Crossing = v.object({ after: StoredDate, at: StoredDate, fixesAway: v.number(), isFar: v.optional(v.boolean()) });

const Episode = v.object({
  zone: v.string(),
  rule: v.picklist(RULES),
  limitKmh: OrNull,
  since: StoredDate,
  time: StoredDate,
  ...PLACE,
  fixes: v.number(),
  speeds: v.number(),
  sumKmh: v.number(),
  peakKmh: v.number(),
  ...PARTICULARS,
  state: v.union([
    v.object({ name: v.picklist(["too-fast-once", "breaking", "ending"]) }),
    v.object({ name: v.picklist(["entering", "leaving"]), crossing: Crossing }),
  ]),
});

/** A boat with its newest fix. */
const SavedBoat = v.object({
  imei: Imei,
  time: StoredDate,
  ...PLACE,
  kmh: OrNull,
  open: v.optional(v.array(Episode)),
  pending: v.optional(v.array(Episode)),
  berth: v.optional(v.object(PLACE)),
  contact: v.optional(v.object({
    habit: v.picklist(["unknown", "steady", "sleeps"]),
    steadySince: v.number(),
    isLost: v.boolean(),
    intervals: v.optional(v.array(v.number()), () => []),
  })),
});
export type SavedBoat = v.InferOutput<typeof SavedBoat>;

/** In the order in which its fields are published. An ended episode has its particulars too. */
const Report = v.looseObject({
  type: v.literal("zone"),
  imei: Imei,
  zone: v.string(),
  rule: v.picklist(RULES),
  phase: v.picklist(["start", "end"]),
  since: IsoTime,
  time: IsoTime,
  ...PLACE,
  limitKmh: OrNull,
  peakKmh: OrNull,
  meanKmh: OrNull,
  fixes: v.number(),
});

const Head = v.object({
  format: v.picklist([1, FORMAT]),
  goneUntil: v.optional(v.object({ breaches: v.optional(IsoTime), visits: v.optional(IsoTime) })),
});

const Reports = v.optional(v.array(Report));
const Line = v.object({
  boats: v.optional(v.array(SavedBoat)),
  reports: Reports,
  ended: Reports,
  amended: Reports,
  safe: v.optional(v.literal(true)),
});

export interface Line {
  /** Each replaces what earlier lines said of that boat. */
  boats?: SavedBoat[];
  /** For the broker. */
  reports?: ZoneReport[];
  /** For the office's list. */
  ended?: KeptEpisode[];
  /** Ended episodes that stored fixes have shown or corrected. */
  amended?: KeptEpisode[];
  /** The reports of this line and all earlier ones are with the broker or in the spool. */
  safe?: true;
}

/** Throws if the head is damaged, or of a later format. Any other line that is damaged is `undefined`. */
export function readLines(text: string): { head: v.InferOutput<typeof Head>; lines: (Line | undefined)[] } {
  // What follows the last line end was cut short by a crash, before anything in it was sent.
  const [first, ...rest] = text.split("\n").slice(0, -1).map(parseJson);
  const stored = checked(Head, first);
  const [head, ...lines] = stored.format === 1 ? episodesOfFormat1(stored, rest) : [stored, ...rest];
  return { head: checked(Head, head), lines: lines.map(lineOf) };
}

export function lineOf(value: unknown): Line | undefined {
  const { success, output } = v.safeParse(Line, value, { abortEarly: true });
  return success ? output : undefined;
}
