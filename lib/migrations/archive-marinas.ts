// Reads the `marinas.json` of release 1.3.0, which is format 1. It kept each SOS as a gateway's incident, and for each
// run the ids that had come, with no dates.

import * as v from "valibot";
import { DAY_MS } from "../base/clock.ts";

const Run1 = v.object({
  seen: v.array(v.tuple([v.number(), v.number()])),
  lastId: v.number(),
  /** The gateway had said that it had sent the ids up to here. */
  newest: v.optional(v.object({ upTo: v.number() })),
  oldest: v.optional(v.object({ since: v.number() })),
});

const Marina1 = v.object({
  name: v.string(),
  facts: v.looseObject({
    heardAt: v.number(),
    backlog: v.nullable(v.number()),
    dropped: v.nullable(v.number()),
    run: v.optional(v.string()),
    isMissingDue: v.boolean(),
    hasForgottenIds: v.boolean(),
  }),
  runs: v.array(v.tuple([v.string(), Run1])),
});

const Format1 = v.looseObject({
  format: v.literal(1),
  isFinal: v.boolean(),
  time: v.number(),
  marinas: v.array(Marina1),
  sos: v.array(v.object({
    gateway: v.string(),
    lastCallAt: v.number(),
    incident: v.looseObject({ openedAt: v.number(), time: v.nullable(v.string()) }),
  })),
});
type Format1 = v.InferOutput<typeof Format1>;

/** Gives format 2. Any other JSON comes back as it is. */
export function migrateMarinas(stored: unknown): unknown {
  if (!v.is(Format1, stored)) return stored;
  const { time, losses } = stored;
  const sos = stored.sos.map(({ gateway, lastCallAt, incident }) => {
    const { imei, messageId, openedAt, time, lat, lon, isUntold = false } = incident;
    const fix = time === null ? undefined : { time: Date.parse(time), lat, lon };
    const first = { id: messageId, receivedAt: openedAt, fix, heardAt: stored.time };
    return { gateway, imei, first, last: { ...first, receivedAt: lastCallAt }, isUntold };
  });
  const marinas = stored.marinas.map((marina) => migrateMarina(marina, stored));
  return { format: 2, time, quietSince: time, marinas, sos, dropped: losses };
}

function migrateMarina({ name, facts, runs }: v.InferOutput<typeof Marina1>, { isFinal, time }: Format1): object {
  const { heardAt, backlog, dropped, run: lastNamed, excused, isDropping, isMissingDue } = facts;
  const drops = { byRun: dropped === null ? [] : [[lastNamed ?? "", dropped]], excused, isDropping };
  const migratedRuns = runs.map(([name, { seen, lastId, newest, oldest }]) => {
    const highest = Math.max(lastId, seen.at(-1)?.[1] ?? 0);
    const sentUpTo = newest?.upTo ?? 0;
    const waitedMs = time - (oldest?.since ?? time);
    // With no dates, the period is a generous one. The loss 0 is that which has already been told.
    const period = { from: heardAt - waitedMs - DAY_MS, to: heardAt };
    const holes = rangesLacking(seen, highest).map(([first, last]) => {
      return { first, last, ...period, waitedMs, loss: isMissingDue && first <= sentUpTo ? 0 : undefined };
    });
    return { name, highest, date: heardAt, holes, lastId: highest, sentUpTo, namedAt: lastId > 0 ? time : undefined };
  });
  // After a kill the file lacks ids that had come, so they are owed only from the next status on.
  const hasAllIds = isFinal && !facts.hasForgottenIds;
  const hasHadStatus = backlog !== null && (hasAllIds || isMissingDue);
  const ids = { runs: migratedRuns, hasHadStatus, lastNamed, hasForgottenRun: false, losses: 0, lossGrewAt: time };
  return { name, facts: { ...facts, drops }, ids };
}

function rangesLacking(seen: [number, number][], highest: number): [number, number][] {
  const ends = [0, ...seen.map(([, last]) => last)];
  return ends.map((end, index): [number, number] => [end + 1, (seen[index]?.[0] ?? highest + 1) - 1])
    .filter(([first, last]) => first <= last);
}
