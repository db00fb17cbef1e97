// What the archive knows of one marina, and what is wrong with it. It does no I/O.
//
// Its times are watch times: milliseconds for which the archive has been hearing the broker, over all its runs. So a
// marina is never blamed for a time in which the archive was stopped, cut off or held up by its disk.

import { type Instant, type Moment, redated } from "../../../base/clock.ts";
import type { Saved } from "../../../history/saved.ts";
import { idsOf, isCount } from "../message.ts";
import { OwedIds } from "./owed-ids.ts";
import { type Facts, HEALTH_LEVELS, type SavedMarina } from "./stored.ts";

/** A gateway sends its status each minute. */
const SILENCE_MS = 65_000;
/** Ids that a status has only just overtaken are not missing. */
const IN_TRANSIT_MS = 5000;
/** Ids are given up when none of them has come for this long after they were told of. */
const GIVE_UP_MS = 10 * 60_000;
/** Long enough for the notifier to see that they were given up, so that its last notice does not say that they came. */
const SAY_GIVEN_UP_MS = 5000;

export type OfflineCause = NonNullable<Facts["offline"]>["cause"];

/** `isDue`: it has lasted for --alert-after. */
export type MarinaFinding =
  & { gateway: string; isDue: boolean }
  & (
    | { kind: "gateway-offline"; cause: OfflineCause; heardAt: number }
    | { kind: "messages-missing"; count: number; isGivenUp: boolean }
  );

/** The broker holds a last will from the moment of connecting, so it has no figures. */
export function isLastWill({ state, backlog }: Saved): boolean {
  return state === "offline" && !isCount(backlog);
}

export class Marina {
  readonly facts: Facts;
  private owed: OwedIds;
  /** When its last message came, if that was in this run. */
  private heard: Moment | undefined;

  constructor(readonly name: string, private alertAfterMs: number, saved?: SavedMarina) {
    this.owed = new OwedIds(saved?.runs);
    this.facts = saved?.facts ?? {
      heardAt: 0,
      silentSince: 0,
      hasSentStatus: false,
      version: null,
      health: null,
      backlog: null,
      dropped: null,
      excused: 0,
      isDropping: false,
      isMissingDue: false,
      hasForgottenIds: false,
    };
  }

  get saved(): SavedMarina {
    return { name: this.name, facts: this.facts, runs: this.owed.saved };
  }

  noteSignOfLife(instant: Instant, time: number): void {
    this.heard = instant;
    this.facts.heardAt = instant.now;
    this.facts.silentSince = time;
  }

  correctDate(instant: Instant): void {
    if (this.heard) this.facts.heardAt = redated(this.heard, instant).now;
  }

  hearMessage(message: Saved, time: number): void {
    // The position that clears a forgotten boat has a run of its own.
    const id = message.forgotten ? undefined : idsOf(message);
    if (id && id.first === id.last) this.owed.noteArrival(id.run, id.last, time);
  }

  /** Returns how many messages the gateway has dropped, if that is news to be told. */
  hearStatus(status: Saved, time: number): number {
    const { facts } = this;
    const { state, backlog } = status;
    if (state !== "online" && state !== "offline") return 0;

    if (state === "online") {
      facts.offline = undefined;
    } else {
      const cause = isLastWill(status) ? "last-will" : "goodbye";
      facts.offline ??= { cause, since: Math.min(time, this.silentFrom) };
    }
    facts.hasSentStatus = true;
    if (!isCount(backlog)) return 0;

    this.takeClaim(status, backlog, time);
    facts.backlog = backlog;
    facts.health = HEALTH_LEVELS.find((level) => level === status.health) ?? null;
    facts.version = typeof status.version === "string" ? status.version.slice(0, 20) : null;
    return isCount(status.dropped) ? this.takeDropped(status.dropped) : 0;
  }

  /** Call as watch time passes. Returns how many ids it has just stopped waiting for. */
  review(time: number): number {
    const { facts, owed } = this;
    const isOffline = this.offlineAt(time) !== undefined;
    // Its last batch may have gone back to its spool, and being offline is trouble enough.
    if (isOffline && !facts.isMissingDue) owed.withdrawClaims();

    // All that is still missing is what the gateway says it has dropped.
    if (facts.excused > 0 && facts.backlog === 0 && !isOffline && owed.count <= facts.excused) {
      owed.forgiveAll();
      facts.excused = 0;
    }

    const waited = this.missingFor(time);
    if (waited === undefined) facts.isMissingDue = false;
    else if (waited >= this.alertAfterMs) facts.isMissingDue = true;
    if (waited === undefined || waited < this.alertAfterMs + GIVE_UP_MS) return 0;

    const count = owed.giveUp(facts.run);
    if (count > 0) facts.givenUp = { count, at: time };
    return count;
  }

  findings(time: number): MarinaFinding[] {
    const { name: gateway, facts: { heardAt, isMissingDue, givenUp } } = this;
    const findings: MarinaFinding[] = [];
    const offline = this.offlineAt(time);
    if (offline) {
      const isDue = time - offline.since >= this.alertAfterMs;
      findings.push({ kind: "gateway-offline", gateway, isDue, cause: offline.cause, heardAt });
    }
    if (givenUp && time - givenUp.at < SAY_GIVEN_UP_MS) {
      findings.push({ kind: "messages-missing", gateway, isDue: true, count: givenUp.count, isGivenUp: true });
    } else if (isMissingDue || (this.missingFor(time) ?? -1) >= 0) {
      findings.push({
        kind: "messages-missing",
        gateway,
        isDue: isMissingDue,
        count: this.owed.count,
        isGivenUp: false,
      });
    }
    return findings;
  }

  /** When its silence began to count, or will. A gateway whose status we have never seen may be one that sends none. */
  private get silentFrom(): number {
    return this.facts.hasSentStatus ? this.facts.silentSince + SILENCE_MS : Infinity;
  }

  private offlineAt(time: number): Facts["offline"] {
    const since = this.silentFrom;
    return this.facts.offline ?? (time >= since ? { cause: "silence", since } : undefined);
  }

  /** Negative while the ids may be in transit, and undefined if none is owed. */
  private missingFor(time: number): number | undefined {
    const { since } = this.owed;
    return since === undefined ? undefined : time - since - IN_TRANSIT_MS;
  }

  private takeClaim({ lastId }: Saved, backlog: number, time: number): void {
    const { facts, owed } = this;
    const named = idsOf({ lastId });
    facts.run = named?.run;
    if (named) owed.noteLastId(named.run, named.last);
    const isFirstStatus = facts.backlog === null;
    if (named && isFirstStatus) owed.forgiveStart(named.run, backlog > 0);
    if (facts.hasForgottenIds && !facts.isMissingDue) owed.forgiveAll();
    facts.hasForgottenIds = false;
    if (backlog === 0) owed.claimAll(time);
    else if (!facts.isMissingDue) owed.withdrawClaims();
  }

  /** `dropped` counts over all the gateway's runs. A full spool raises it in every status, and that is one loss. */
  private takeDropped(dropped: number): number {
    const { facts } = this;
    const rise = Math.max(0, dropped - (facts.dropped ?? dropped));
    const isNews = rise > 0 && !facts.isDropping;
    facts.dropped = dropped;
    facts.excused += rise;
    if (rise > 0) facts.isDropping = true;
    else if (facts.backlog === 0) facts.isDropping = false;
    return isNews ? rise : 0;
  }
}
