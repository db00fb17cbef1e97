// The table of boats, and what each report does to a boat's record. Start reading this folder here.
// It has no I/O and no timers. What is to become of a report is returned as its `Fate`.
//
// A boat has a *newest* fix. Any other fix is set aside as its *candidate*, which may yet prove to be the present.
// The *support* of either is the number of fixes in a row that led up to it. A *witness* is a boat whose fixes show that
// our own clock is right.

import { type Clock, type Instant, isClockSet, type Moment } from "../base/clock.ts";
import type { Position, Report } from "../protocol/report.ts";
import { registeredImeiOf } from "../registry/foreign-id.ts";
import type { Registry } from "../registry/registry.ts";
import { type Boat, type LastFix, lastFixOf, newBoat, noteReport } from "./boat.ts";
import { candidateAfter, isLikely } from "./candidate.ts";
import { ClockCheck } from "./clock-check.ts";
import { Events } from "./events.ts";
import { Fittings } from "./fittings/fittings.ts";
import { isNewest, isYearAhead, judgeFix, type Trust, type Verdict } from "./judge.ts";
import { goesLive } from "./live.ts";
import { advance } from "./newest.ts";
import { PROOF_MS } from "./pace.ts";
import { leastWorthKeeping, MAX_BOATS } from "./room.ts";
import type { Named } from "./search.ts";
import { NO_STEPS, type Step, stepsAlong, stepsInCapture, stepsTo } from "./steps.ts";
import { isThinned, noteAlarm } from "./thinning.ts";
import { Arrivals } from "./traffic.ts";
import { Trial } from "./trial.ts";

/** The fixes that led up to a saved one are not known. It counts as several, so that one stray fix cannot replace it. */
const SUPPORT_OF_SAVED = 3;
const NO_BOATS: readonly Boat[] = [];

/** For a capture, in which no time passes but that of the fixes. */
export const NO_CLOCK: Instant = { now: 0, uptime: 0 };

export interface FleetOptions {
  /** A capture has neither a clock nor a registry. */
  clock?: Clock;
  /** Its `boats` are replaced whenever the office's file changes. */
  registry?: { readonly boats: Registry };
  /** Seconds; without it nothing is thinned. */
  mooredInterval?: number;
  /** Such a boat is among the last to be forgotten. */
  isInEpisode?(imei: string): boolean;
}

/** What is to become of a report. */
export interface Fate {
  /** Absent if the report names none, or the table is full of registered boats. */
  boat: Boat | undefined;
  /** The boats that had to make room for it. */
  forgotten: readonly Boat[];
  /** Only a position has these two. */
  fix: LastFix | undefined;
  verdict: Verdict | undefined;
  /** What it adds to its boat's track. */
  steps: readonly Step[];
  /** It is not to be forwarded. */
  isThinned: boolean;
  /** It is for the `live` topic. */
  isLive: boolean;
  /** The time of a fix that was taken for the newest, and that this one shows to be wrongly dated. */
  disproves: number | undefined;
}

/** The part of a fate that the zones go by. */
export type Progress = Pick<Fate, "boat" | "forgotten" | "fix" | "verdict" | "steps">;

export class Fleet {
  readonly boats = new Map<string, Boat>();
  readonly fittings = new Fittings();
  readonly events = new Events();
  readonly arrivals = new Arrivals();
  readonly clockCheck = new ClockCheck();
  readonly trial = new Trial();
  /** `older`: fixes that were not held against the zones, being older than their boat's newest or in the future. */
  readonly totals = { doubted: 0, thinned: 0, older: 0, forgotten: 0 };
  /** The clock has run on since the run before, so it has lost no time. */
  isSameBoot = false;
  /** After an unclean stop: the earlier run may have published fixes up to this time that no record shows. */
  unsureUntil: number | undefined;
  /** The boats whose candidate is likely to be the present, while that is not yet sure. */
  private undecided = new Set<Boat>();
  private strangersWaitUntil = 0;
  private source: { readonly boats: Registry };

  constructor(private options: FleetOptions = {}) {
    this.source = options.registry ?? { boats: new Map() };
  }

  get registry(): Registry {
    return this.source.boats;
  }

  get moment(): Instant {
    const { clock } = this.options;
    return clock ? { now: clock.now(), uptime: clock.uptime() } : NO_CLOCK;
  }

  /** Its name, plate or IMEI. */
  labelOf(imei: string): string {
    const boat = this.registry.get(imei);
    return boat?.name ?? boat?.plate ?? imei;
  }

  namesOf(imei: string): Named {
    return namesIn(this.registry, imei);
  }

  /** Judges a report that has just arrived, and notes it for the page. `next` is the report that came with it. */
  take(report: Report, next: Report | undefined, sender: string, at: Instant): Fate {
    if (report.type === "reject" && report.reason === "other-protocol" && report.imei) {
      report.imei = registeredImeiOf(report.imei, this.registry) ?? report.imei;
    }
    const fate = this.judge(report, at, next?.type === "alarm" && next.imei === report.imei);
    this.events.add(report, sender, at);
    this.arrivals.add(report, at.uptime);
    if (fate.boat) noteReport(fate.boat, report, fate.verdict, sender, at);
    return fate;
  }

  /** Holds a report against its boat's record, and marks a position's `doubts`. A capture needs no more than this. */
  judge(report: Report, at = NO_CLOCK, hasAlarm = false): Fate {
    const imei = report.type === "reject" && report.reason === "unregistered" ? undefined : report.imei;
    const known = imei === undefined ? undefined : this.boats.get(imei);
    const isNew = imei !== undefined && !known;
    const forgotten = isNew ? this.makeRoom(imei, at.uptime) : NO_BOATS;
    const boat = isNew ? this.add(imei, at) : known;
    const fate: Fate = {
      boat,
      forgotten,
      fix: undefined,
      verdict: undefined,
      steps: NO_STEPS,
      isThinned: false,
      isLive: false,
      disproves: undefined,
    };
    if (boat && report.type === "alarm") noteAlarm(boat, report);
    if (boat && report.type === "position") this.judgePosition(fate, boat, report, hasAlarm, at);
    return fate;
  }

  /** For what an earlier run saved: the boat's record, made if there is room. */
  restore(imei: string, at: Moment): Boat | undefined {
    const known = this.boats.get(imei);
    if (known) return known;
    this.makeRoom(imei, 0);
    return this.add(imei, at);
  }

  /** Takes a boat's newest fix from an earlier run. */
  restoreFix(boat: Boat, fix: LastFix): void {
    boat.fix = fix;
    boat.support = SUPPORT_OF_SAVED;
  }

  /**
   * Call about once a second. A tracker whose clock is set back may fall silent before its fixes have proved that, as
   * when a thief unplugs it. If no newer fix comes either, those fixes are believed.
   */
  tick(uptime: number): Progress[] {
    const believed: Progress[] = [];
    for (const boat of this.undecided) {
      const { candidate } = boat;
      const isUndecided = isLikely(candidate) && this.boats.get(boat.imei) === boat;
      if (isUndecided && uptime - candidate!.fix.received.uptime! < PROOF_MS) continue;
      this.undecided.delete(boat);
      if (!isUndecided) continue;
      const { fix, trail } = candidate!;
      const steps = stepsAlong(boat, [...trail, fix]);
      advance(boat, fix, "correction");
      believed.push({ boat, forgotten: NO_BOATS, fix, verdict: "correction", steps });
    }
    return believed;
  }

  /** Fills in the `fate` of a position. */
  private judgePosition(fate: Fate, boat: Boat, position: Position, hasAlarm: boolean, at: Instant): void {
    const fix = lastFixOf(position, at);
    const trust = this.trustIn(at);
    const verdict = judgeFix(boat, fix, at, trust);
    fate.fix = fix;
    fate.verdict = verdict;
    boat.repeats = fix.time === boat.fix?.time ? boat.repeats + 1 : 0;
    if (isNewest(verdict)) {
      const last = boat.fix;
      if (last && fix.time < last.time) fate.disproves = last.time;
      fate.steps = trust === "none" ? stepsInCapture(boat, fix, verdict) : stepsTo(boat, fix, verdict);
      advance(boat, fix, verdict);
      const isOnAnotherBoat = this.fittings.noteFix(boat.imei, fix.time, fate.disproves !== undefined);
      if (isOnAnotherBoat) boat.track = [];
      this.clockCheck.note(boat, last, at);
      fate.isLive = goesLive(boat, last, at, this.unsureUntil, trust, this.clockCheck);
    } else if (verdict !== "repeat") {
      boat.candidate = candidateAfter(boat.candidate, fix, at.uptime);
      if (verdict === "older" && isLikely(boat.candidate)) this.undecided.add(boat);
    }

    // The decoder has flagged a date that is a year ahead as `future-time`, so it needs no doubt as well.
    if (verdict === "older" || (verdict === "future" && isYearAhead(fix))) {
      this.totals.older++;
      return;
    }
    if (verdict === "jump" || verdict === "future") position.doubts = ["jump"];
    if (position.doubts) this.totals.doubted++;
    fate.isThinned = isThinned(boat, position, fix.time, hasAlarm, this.options.mooredInterval);
    if (fate.isThinned) this.totals.thinned++;
  }

  /** How far our own date can be relied on to judge a fix. `Trust` explains the levels, and `Verdict` the verdicts. */
  private trustIn(at: Instant): Trust {
    if (at === NO_CLOCK) return "none";
    if (!isClockSet(at.now)) return "unset";
    return this.isSameBoot || this.clockCheck.hasWitness(at) ? "trusted" : "set";
  }

  private add(imei: string, at: Moment): Boat | undefined {
    if (this.boats.size >= MAX_BOATS) {
      this.totals.forgotten++;
      return undefined;
    }
    const boat = newBoat(imei, at);
    this.boats.set(boat.imei, boat);
    return boat;
  }

  /** Returns the boats that were forgotten to make room for this IMEI. */
  private makeRoom(imei: string, uptime: number): readonly Boat[] {
    if (this.boats.size < MAX_BOATS) return NO_BOATS;
    const { registry } = this;
    const isForRegistered = registry.has(imei);
    if (!isForRegistered && uptime < this.strangersWaitUntil) return NO_BOATS;
    const { boats, isScarce } = leastWorthKeeping(this.boats, {
      registry,
      isInEpisode: this.options.isInEpisode,
      isForRegistered,
    });
    // With so few to forget, every new IMEI would cost another pass over the table.
    if (isScarce) this.strangersWaitUntil = uptime + 1000;
    for (const boat of boats) this.boats.delete(boat.imei);
    this.totals.forgotten += boats.length;
    return boats;
  }
}

export function namesIn(registry: Registry, imei: string): Named {
  const { plate = null, name = null } = registry.get(imei) ?? {};
  return { plate, name };
}
