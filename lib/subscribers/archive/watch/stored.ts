// The shape of `marinas.json`. Times are dates where they are checked as `StoredDate`, and otherwise watch times, which
// marina.ts explains.

import * as v from "valibot";
import { StoredDate } from "../../../base/kept-file.ts";

export const HEALTH_LEVELS = ["ok", "attention", "alarm"] as const;

const Drops = v.object({
  /** The count in the last status of each of its latest runs. */
  byRun: v.array(v.tuple([v.string(), v.number()])),
  /** How many ids may be missing because the gateway has dropped them. */
  excused: v.number(),
  /** Its present dropping has been told, and may still go on. */
  isDropping: v.boolean(),
});

const Facts = v.object({
  /** When the marina's last message came, as a date and as a watch time. */
  heardAt: StoredDate,
  silentSince: v.number(),
  hasSentStatus: v.boolean(),
  /** `since` lies ahead while the gateway is given time to connect again. */
  offline: v.optional(v.object({ cause: v.picklist(["goodbye", "last-will", "silence"]), since: v.number() })),
  /** From its last status that had them. `reason` is its worst finding, unless its health is "ok". */
  version: v.nullable(v.string()),
  health: v.nullable(v.picklist(HEALTH_LEVELS)),
  reason: v.optional(v.object({ kind: v.string(), imei: v.optional(v.string()) })),
  backlog: v.nullable(v.number()),
  dropped: v.nullable(v.number()),
  drops: Drops,
});

/** The ids from `first` to `last` have not come. They reached the gateway between `from` and `to`, by its clock. */
const Hole = v.object({
  first: v.number(),
  last: v.number(),
  from: StoredDate,
  to: StoredDate,
  waitedMs: v.number(),
  /** The number of the loss that it is part of, once it has waited too long. */
  loss: v.optional(v.number()),
});

const Run = v.object({
  name: v.string(),
  /** The highest id that is known, and the latest date at which it was the last one. */
  highest: v.number(),
  date: StoredDate,
  holes: v.array(Hole),
  /** As `highest`, but leaving out the messages that were sent again. */
  lastId: v.number(),
  /** The gateway has said that it has sent the ids up to this one. */
  sentUpTo: v.number(),
  /** When a status last named the run. One that none has named may be from before we listened, and owes nothing. */
  namedAt: v.optional(v.number()),
});

const SavedIds = v.object({
  runs: v.array(Run),
  hasHadStatus: v.boolean(),
  /** The run of the last status. */
  lastNamed: v.optional(v.string()),
  /** Since the last status. It may be the one that the next status names. */
  hasForgottenRun: v.boolean(),
  /** The number of the latest loss, and when holes last became part of it. */
  losses: v.number(),
  lossGrewAt: v.number(),
});

const SavedMarina = v.object({ name: v.string(), facts: Facts, ids: SavedIds });

/** One message that carries an SOS. */
const Call = v.object({
  id: v.optional(v.string()),
  /** When the gateway got it, by the gateway's date. */
  receivedAt: StoredDate,
  fix: v.optional(v.object({ time: StoredDate, lat: v.number(), lon: v.number() })),
  /** When the archive got it. */
  heardAt: v.number(),
});

/** One boat's calls with no pause between them. */
const Sos = v.object({ gateway: v.string(), imei: v.string(), first: Call, last: Call, isUntold: v.boolean() });

/** Messages that a gateway says it has dropped. */
const Dropped = v.object({ gateway: v.string(), count: v.number(), at: StoredDate });

export const SavedWatch = v.object({
  format: v.literal(2),
  time: v.number(),
  /** When any gateway was last heard. */
  quietSince: v.number(),
  /** The ids are those of the messages up to here. */
  archivedUpTo: v.optional(v.object({ day: v.string(), size: v.number() })),
  marinas: v.array(SavedMarina),
  sos: v.array(Sos),
  dropped: v.array(Dropped),
});

export type Facts = v.InferOutput<typeof Facts>;
export type Drops = v.InferOutput<typeof Drops>;
export type Hole = v.InferOutput<typeof Hole>;
export type Run = v.InferOutput<typeof Run>;
export type SavedIds = v.InferOutput<typeof SavedIds>;
export type SavedMarina = v.InferOutput<typeof SavedMarina>;
export type Call = v.InferOutput<typeof Call>;
export type Sos = v.InferOutput<typeof Sos>;
export type Dropped = v.InferOutput<typeof Dropped>;
export type SavedWatch = v.InferOutput<typeof SavedWatch>;
