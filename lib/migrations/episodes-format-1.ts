// Turns the lines of an `episodes.jsonl` of format 1, which releases 1.1.0 to 1.3.0 wrote, into those of format 2.
// Only what changes is checked here. The reader of format 2 checks the rest.

import * as v from "valibot";

/** Releases before 1.3.0 kept this many ended episodes of each sort, and did not note when they dropped one. */
const MAX_KEPT_BEFORE_1_3 = 1000;

const Episode = v.looseObject({
  rule: v.string(),
  time: v.number(),
  /** The boat's last fix kept the rule. */
  lapsed: v.optional(v.boolean()),
  /** The crossing, in 1.3.0. Release 1.2.0 had `outside`, with only the time of the first fix outside. */
  leaving: v.optional(v.looseObject({})),
  outside: v.optional(v.object({ since: v.number() })),
});
const Boat = v.looseObject({ episodes: v.optional(v.array(Episode), []) });
const Report = v.looseObject({ phase: v.string(), rule: v.string(), time: v.string() });
const Line = v.looseObject({
  boats: v.optional(v.array(Boat), []),
  reports: v.optional(v.array(Report), []),
  ended: v.optional(v.array(Report), []),
});

type Report = v.InferOutput<typeof Report>;

/** A damaged line becomes `undefined`. */
export function episodesOfFormat1(head: { goneUntil?: object }, lines: unknown[]): unknown[] {
  const converted = lines.map((line) => v.is(Line, line) ? lineOf(v.parse(Line, line)) : undefined);
  const goneUntil = head.goneUntil ?? guessGoneUntil(converted.flatMap((line) => line?.ended ?? []));
  return [{ format: 2, goneUntil }, ...converted];
}

/** An ended episode was often only among the `reports`. */
function lineOf(
  { boats, reports, ended, ...line }: v.InferOutput<typeof Line>,
): { boats: object[]; reports: Report[]; ended: Report[] } {
  return {
    ...line,
    boats: boats.map(({ episodes, ...boat }) => ({ ...boat, open: episodes.map(episodeOf) })),
    reports,
    ended: ended.length > 0 ? ended : reports.filter(({ phase }) => phase === "end"),
  };
}

function episodeOf({ lapsed, leaving, outside, ...episode }: v.InferOutput<typeof Episode>): object {
  const crossing = leaving ?? (outside && { after: episode.time, at: outside.since, fixesAway: 0 });
  if (!lapsed) return { ...episode, state: { name: "breaking" } };
  return {
    ...episode,
    state: crossing && episode.rule !== "speed" ? { name: "leaving", crossing } : { name: "ending" },
  };
}

/** A list that is full may have dropped whatever ended before its oldest episode. */
function guessGoneUntil(ended: Report[]): object {
  const lists = Map.groupBy(ended, ({ rule }) => rule === "watch" ? "visits" : "breaches");
  const full = lists.entries().filter(([, list]) => list.length >= MAX_KEPT_BEFORE_1_3);
  return Object.fromEntries(full.map(([sort, [oldest]]) => [sort, oldest.time]));
}
