// What the archive knows of one marina, and what is wrong with it. It does no I/O.
//
// Its times are watch times: milliseconds for which the archive has been hearing the broker, over all its runs. So a
// marina is never blamed for a time in which the archive was stopped, cut off or held up by its disk.

import { type Instant, isClockSet, MINUTE_MS, type Moment, redated } from "../../../base/clock.ts";
import { isImei } from "../../../base/imei.ts";
import { type Saved, timeOf } from "../../../history/saved.ts";
import { idsOf, isCount } from "../message.ts";
import { noteDropped } from "./drops.ts";
import { MissingIds } from "./missing-ids.ts";
import { type Facts, HEALTH_LEVELS, type SavedMarina } from "./stored.ts";

/** A gateway sends its status each minute. */
export const SILENCE_MS = 65_000;
/** A gateway tries its broker at least every 30 s. */
const RECONNECT_MS = 45_000;
/** A broker that stops sends every gateway's last will within this time before it hangs up on us. */
const BROKER_STOP_MS = 3000;

export type OfflineCause = NonNullable<Facts["offline"]>["cause"];

/** `isDue`: it has lasted for --alert-after. */
export type MarinaFinding =
  & { gateway: string; isDue: boolean }
  & (
    | { kind: "gateway-offline"; cause: OfflineCause; heardAt: number }
    | { kind: "messages-missing"; count: number; from: string; to: string; loss: number | undefined }
  );

/** When a message reached the archive. */
export interface Arrival {
  instant: Instant;
  /** The watch time. */
  time: number;
  /** It may have waited at the broker, so it tells of some earlier moment. */
  mayBeOld: boolean;
}

/** The broker holds a last will from the moment of connecting, so it has no figures. */
export function isLastWill({ state, backlog }: Saved): boolean {
  return state === "offline" && !isCount(backlog);
}

export class Marina {
  readonly facts: Facts;
  readonly ids: MissingIds;
  /** When its last message came, if that was in this run and had not waited. */
  private heard: Moment | undefined;

  constructor(readonly name: string, private alertAfterMs: number, saved?: SavedMarina) {
    this.ids = new MissingIds(alertAfterMs, saved?.ids);
    this.facts = saved?.facts ?? {
      heardAt: 0,
      silentSince: 0,
      hasSentStatus: false,
      version: null,
      health: null,
      backlog: null,
      dropped: null,
      drops: { byRun: [], excused: 0, isDropping: false },
    };
  }

  get saved(): SavedMarina {
    return { name: this.name, facts: this.facts, ids: this.ids.saved };
  }

  /** A message that may have waited goes by its own date, unless that cannot be true. */
  noteSignOfLife(message: Saved, { instant, time, mayBeOld }: Arrival): void {
    const { facts } = this;
    facts.silentSince = time;
    if (!mayBeOld) {
      this.heard = instant;
      facts.heardAt = instant.now;
      return;
    }
    const date = dateOf(message);
    const isLikely = date !== undefined && isClockSet(date) && date > facts.heardAt && date < instant.now + MINUTE_MS;
    if (!isLikely && facts.heardAt > 0) return;
    this.heard = isLikely ? undefined : instant;
    facts.heardAt = isLikely ? Math.min(date, instant.now) : instant.now;
  }

  correctDate(instant: Instant): void {
    if (this.heard) this.facts.heardAt = redated(this.heard, instant).now;
  }

  /** The archive has a new connection. If the broker was away, the gateway has yet to find it again. */
  allowToReconnect(time: number): void {
    const { facts } = this;
    if (facts.offline?.cause === "last-will" && time - facts.offline.since <= BROKER_STOP_MS) {
      facts.offline.since = time + RECONNECT_MS;
    }
    if (time < this.silentFrom) facts.silentSince = Math.max(facts.silentSince, time + RECONNECT_MS - SILENCE_MS);
  }

  /** Returns how many messages the gateway has dropped, if that is news to be told. */
  hearStatus(status: Saved, { time, mayBeOld }: Arrival): number {
    const { facts } = this;
    const { state, backlog, dropped, lastId } = status;
    if (state !== "online" && state !== "offline") return 0;

    if (state === "online") {
      facts.offline = undefined;
    } else if (isLastWill(status) && mayBeOld && time < this.silentFrom) {
      // It may date from a stop of the broker, which is no fault of the marina's.
      facts.offline ??= { cause: "last-will", since: time + RECONNECT_MS };
    } else {
      const cause = isLastWill(status) ? "last-will" : "goodbye";
      facts.offline ??= { cause, since: Math.min(time, this.silentFrom) };
    }
    facts.hasSentStatus = true;
    if (!isCount(backlog)) return 0;

    facts.backlog = backlog;
    facts.health = HEALTH_LEVELS.find((level) => level === status.health) ?? null;
    facts.reason = facts.health === "ok" ? undefined : reasonOf(status);
    facts.version = typeof status.version === "string" ? status.version.slice(0, 20) : null;
    if (!isCount(dropped)) return 0;
    facts.dropped = dropped;
    return noteDropped(facts.drops, idsOf({ lastId })?.run ?? "", dropped, backlog > 0);
  }

  /** The ids go by what is on disk, so that they can be read from there again after a kill. */
  noteArchived(message: Saved, { instant, time }: Omit<Arrival, "mayBeOld">): void {
    const { state, backlog, dropped, forgotten, resent } = message;
    const named = idsOf(message);
    const id = { run: named?.run ?? "", number: named?.last ?? 0, date: dateOf(message) ?? instant.now };
    if (state !== undefined) {
      if (isCount(backlog)) this.ids.noteStatus(id, backlog > 0, time);
      // What it has dropped has left no hole, and must not excuse a later one.
      if (backlog === 0 && dropped === this.facts.dropped && !this.ids.expectsAny) this.facts.drops.excused = 0;
    } else if (named && !forgotten) {
      // The position that clears a forgotten boat has a run of its own.
      this.ids.noteMessage(id, resent === true);
    }
  }

  /** Call as watch time passes. */
  pass(milliseconds: number, time: number): void {
    const { ids, facts: { offline, drops } } = this;
    // Its last batch may have gone back to its spool, and being offline is trouble enough.
    if (offline || time >= this.silentFrom) return;
    const areExcused = ids.excuse(drops.excused);
    const areLost = !areExcused && ids.wait(milliseconds, time);
    // Either way the dropped messages are accounted for, and must not excuse a later hole.
    if (areExcused || areLost) drops.excused = 0;
  }

  findings(time: number): MarinaFinding[] {
    const { name: gateway, facts: { heardAt } } = this;
    const missing = this.ids.missing.map(({ loss, count, from, to }): MarinaFinding => {
      const period = { from: new Date(from).toISOString(), to: new Date(to).toISOString() };
      return { kind: "messages-missing", gateway, isDue: loss !== undefined, count, ...period, loss };
    });
    const { cause, since } = this.facts.offline ?? { cause: "silence", since: this.silentFrom } as const;
    if (time < since) return missing;
    const isDue = time - since >= this.alertAfterMs;
    return [{ kind: "gateway-offline", gateway, isDue, cause, heardAt }, ...missing.filter(({ isDue }) => isDue)];
  }

  /** When its silence began to count, or will. A gateway whose status we have never seen may be one that sends none. */
  private get silentFrom(): number {
    return this.facts.hasSentStatus ? this.facts.silentSince + SILENCE_MS : Infinity;
  }
}

/** By the gateway's clock. Only a status has no `receivedAt`. */
function dateOf({ receivedAt, time }: Saved): number | undefined {
  return timeOf(receivedAt ?? time);
}

/** A status lists its worst finding first. */
function reasonOf({ findings }: Saved): Facts["reason"] {
  const { kind, imei } = (Array.isArray(findings) && findings[0]) || {};
  if (typeof kind !== "string" || !/^[a-z-]{1,40}$/.test(kind)) return undefined;
  return { kind, imei: isImei(imei) ? imei : undefined };
}
