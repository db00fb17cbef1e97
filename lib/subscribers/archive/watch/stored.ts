// The shape of `marinas.json`. Times are dates where they are checked as `StoredDate`, and otherwise watch times, which
// marina.ts explains.

import * as v from "valibot";
import { StoredDate } from "../../../base/kept-file.ts";

export const HEALTH_LEVELS = ["ok", "attention", "alarm"] as const;

const Facts = v.object({
  /** When the marina's last message came, as a date and as a watch time. */
  heardAt: StoredDate,
  silentSince: v.number(),
  hasSentStatus: v.boolean(),
  offline: v.optional(v.object({ cause: v.picklist(["goodbye", "last-will", "silence"]), since: v.number() })),
  /** From its last status that had them. */
  version: v.nullable(v.string()),
  health: v.nullable(v.picklist(HEALTH_LEVELS)),
  backlog: v.nullable(v.number()),
  dropped: v.nullable(v.number()),
  run: v.optional(v.string()),
  /** How many ids may be missing because the gateway has dropped them. */
  excused: v.number(),
  /** Its present loss has been told, and may still be growing. */
  isDropping: v.boolean(),
  /** Its missing ids have been due, and have not all come since. */
  isMissingDue: v.boolean(),
  givenUp: v.optional(v.object({ count: v.number(), at: v.number() })),
  /** The archive was killed, and has forgotten some ids that it had. */
  hasForgottenIds: v.boolean(),
});

/** These two are explained in owed-ids.ts. */
const Claim = v.object({ upTo: v.number(), since: v.number() });
const Run = v.object({
  seen: v.array(v.tuple([v.number(), v.number()])),
  lastId: v.number(),
  oldest: v.optional(Claim),
  newest: v.optional(Claim),
  flowsAgainUpTo: v.optional(v.number()),
});

const SavedMarina = v.object({ name: v.string(), facts: Facts, runs: v.array(v.tuple([v.string(), Run])) });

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
const Loss = v.object({ gateway: v.string(), count: v.number(), at: StoredDate });

export const SavedWatch = v.object({
  format: v.literal(2),
  /** It was saved at a stop, so it has every id that was acknowledged. */
  isFinal: v.boolean(),
  time: v.number(),
  marinas: v.array(SavedMarina),
  sos: v.array(Sos),
  losses: v.array(Loss),
});

export type Facts = v.InferOutput<typeof Facts>;
export type SavedMarina = v.InferOutput<typeof SavedMarina>;
export type Call = v.InferOutput<typeof Call>;
export type Sos = v.InferOutput<typeof Sos>;
export type Loss = v.InferOutput<typeof Loss>;
export type SavedWatch = v.InferOutput<typeof SavedWatch>;
