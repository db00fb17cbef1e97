// The table of boats, and what each report does to a boat's record. Start reading here.
// It has no I/O and no timers, and the time is passed in.

import { type Instant, isClockSet, type Moment } from "../base/clock.ts";
import type { Position, Report } from "../protocol/report.ts";
import { DEFAULT_TOLERANCE_KMH, type ZoneMap, type ZoneReport } from "../zones/zone.ts";
import { type Boat, type LastFix, lastFixOf, newBoat } from "./boat.ts";
import { Episodes } from "../episodes/episodes.ts";
import { isFresh, isInRealTime, isNewest, judgeFix, LEAP_MS, paceAfter, rivalAfter, type Verdict } from "./judge.ts";
import type { Named } from "./search.ts";
import { isThinned, noteAlarm } from "./thinning.ts";

export const MAX_BOATS = 20_000;
const FORGET_AT_ONCE = MAX_BOATS / 10;
/** More than any date, to rank boats by kind before age. */
const RANK = 1e13;
const REGISTERED = 3;
/** Two fresh fixes this far apart bear our clock out. Stored ones come all at once. */
const WITNESS_MS = 5000;
/** Fixes that arrive closer together than this are one batch. */
const BATCH_MS = 1000;
const MAX_HELD_MS = 10 * 60_000;

export interface BoatOptions {
  zones?: ZoneMap;
  /** km/h */
  speedTolerance?: number;
  /** Seconds; without it nothing is thinned. */
  mooredInterval?: number;
  isRegistered?(imei: string): boolean;
  namesOf?(imei: string): Named;
}

/** What is to become of a report. Only a position has a verdict. */
export interface Fate {
  /** Absent if the report names none, or the table is full of registered boats. */
  boat?: Boat;
  verdict?: Verdict;
  isThinned?: boolean;
  isLive?: boolean;
  /** The time of a fix that was taken for the newest, and that this one shows to be wrongly dated. */
  disproves?: number;
}

/** For a capture, in which no time passes but that of the fixes. */
export const NO_CLOCK: Instant = { now: 0, uptime: 0 };

export class Boats {
  readonly all = new Map<string, Boat>();
  readonly episodes: Episodes;
  /** `older`: fixes that were not held against the zones, being older than their boat's newest or in the future. */
  readonly totals = { doubted: 0, thinned: 0, older: 0, forgotten: 0 };
  /** The clock has run on since the run before, so it has lost no time. */
  isSameBoot = false;
  /** After an unclean stop: the earlier run may have published fixes up to this time that no record shows. */
  unsureUntil: number | undefined;
  private strangersWaitUntil = 0;
  private witnessedAt = -Infinity;

  constructor(private options: BoatOptions = {}) {
    this.episodes = new Episodes(options.zones, options.speedTolerance ?? DEFAULT_TOLERANCE_KMH, options.namesOf);
  }

  /** Emits the reports of one decoder call in order, with `doubts` marked, and zone reports after their fix. */
  take(reports: Report[], at: Instant, emit: (report: Report | ZoneReport, fate: Fate) => void): void {
    reports.forEach((report, index) => {
      const isBoat = report.imei !== undefined && !(report.type === "reject" && report.reason === "unregistered");
      const boat = isBoat ? this.find(report.imei!, at) : undefined;
      const next = reports[index + 1];
      const hasAlarm = next?.type === "alarm" && next.imei === report.imei;
      if (boat && report.type === "alarm") noteAlarm(boat, report);
      emit(report, boat && report.type === "position" ? this.takeFix(boat, report, hasAlarm, at) : { boat });
      if (this.episodes.hasReports) this.episodes.drain().forEach((zoneReport) => emit(zoneReport, {}));
    });
  }

  /** For the end of a capture. */
  endAll(): ZoneReport[] {
    for (const boat of this.all.values()) if (boat.leaptFrom) this.episodes.judge(boat, boat.fix!, boat.leaptFrom);
    return this.episodes.endWhere(() => true);
  }

  /** The boat's record, made if there is room. */
  find(imei: string, at: Moment): Boat | undefined {
    let boat = this.all.get(imei);
    if (boat) return boat;
    if (this.all.size >= MAX_BOATS) this.makeRoom(this.options.isRegistered?.(imei) ?? false, at.uptime ?? 0);
    if (this.all.size >= MAX_BOATS) return void this.totals.forgotten++;
    boat = newBoat(imei, at);
    this.all.set(boat.imei, boat);
    return boat;
  }

  /** Whether a boat has borne our clock out in the last hour. */
  hasWitness({ uptime }: Instant): boolean {
    return uptime - this.witnessedAt < 3_600_000;
  }

  forget(boat: Boat): void {
    this.all.delete(boat.imei);
    this.episodes.atFirstBreach.delete(boat);
    this.episodes.end(boat);
  }

  private takeFix(boat: Boat, position: Position, hasAlarm: boolean, at: Instant): Fate {
    const fix = lastFixOf(position, at);
    const trust = !isClockSet(at.now) ? "unset" : this.isSameBoot || this.hasWitness(at) ? "trusted" : "set";
    const verdict = judgeFix(boat, fix, at, at === NO_CLOCK ? "none" : trust);
    const fate: Fate = { boat, verdict, isThinned: false, isLive: false };
    const isFarAhead = fix.flags.includes("future-time");
    boat.repeats = fix.time === boat.fix?.time ? boat.repeats + 1 : 0;
    if (isNewest(verdict)) {
      if (verdict === "correction" && fix.time < boat.fix!.time) fate.disproves = boat.fix!.time;
      fate.isLive = this.isPastEarlierRun(boat, fix, at, trust === "trusted");
      this.move(boat, fix, verdict, at);
    } else if (isFarAhead) {
      // The page shows it for want of any other, as it may be our clock that is wrong.
      if (boat.support === 0) boat.fix = fix;
    } else if (verdict !== "repeat") {
      boat.rival = rivalAfter(boat.rival, fix, at);
    }
    if (verdict === "older" || isFarAhead) this.totals.older++;
    else {
      if (verdict === "jump" || verdict === "future") position.doubts = ["jump"];
      if (position.doubts) this.totals.doubted++;
      fate.isThinned = isThinned(boat, position, fix.time, hasAlarm, this.options.mooredInterval);
      if (fate.isThinned) this.totals.thinned++;
    }
    return fate;
  }

  /** Makes the fix its boat's newest, and holds it against the zones. */
  private move(boat: Boat, fix: LastFix, verdict: Verdict, at: Instant): void {
    const { fix: last, leaptFrom, rival } = boat;
    const isLeap = verdict !== "newer" || fix.time - last!.time > LEAP_MS;
    // With no clock, only the next fix shows whether one after a long gap is rightly dated. The zones wait for that.
    boat.leaptFrom = at === NO_CLOCK && verdict === "newer" && isLeap ? last : undefined;
    if (leaptFrom && fix.time > last!.time) this.episodes.judge(boat, last!, leaptFrom);
    if (verdict !== "correction") {
      if (!boat.leaptFrom) this.episodes.judge(boat, fix, verdict === "newer" ? last : undefined);
    } else if (fix.time > last!.time) this.episodes.judgeAfterJump(boat, fix);
    else if (leaptFrom && fix.time > leaptFrom.time) this.episodes.judge(boat, fix, leaptFrom);
    else {
      // Its episodes went by the wrong date, and must not end before they start.
      this.episodes.end(boat, ({ time }) => time > fix.time);
      this.episodes.judge(boat, fix, at === NO_CLOCK ? rival : undefined);
    }
    if (verdict === "correction" && fix.time < last!.time) boat.mooring = undefined;

    const waited = at.uptime - (last?.received.uptime ?? at.uptime);
    if (waited >= BATCH_MS) boat.heldMs = Math.min(Math.max(0, waited - Math.abs(fix.time - last!.time)), MAX_HELD_MS);
    const agreedBefore = waited >= WITNESS_MS && isFresh(last!.time, last!.received.now);
    if (agreedBefore && isFresh(fix.time, at.now)) this.witnessedAt = at.uptime;
    boat.support = isLeap || (rival && rival.time > last!.time && rival.time < fix.time) ? 1 : boat.support + 1;
    [boat.fix, boat.rival, boat.hasMissedFixes] = [fix, undefined, false];
  }

  /** Whether a newest fix is also newer than any that an earlier run can have left on the `live` topic. */
  private isPastEarlierRun(boat: Boat, { time }: LastFix, at: Instant, isTrusted: boolean): boolean {
    if (this.unsureUntil === undefined || boat.liveId !== undefined) return true;
    const lead = boat.fix ? Math.max(0, boat.fix.time - boat.fix.received.now) : 0;
    boat.pace = paceAfter(boat.pace, time, at);
    return time > this.unsureUntil + lead || (isTrusted && isFresh(time - lead, at.now)) ||
      isInRealTime(boat.pace, at);
  }

  /**
   * Forgets the tenth of least worth: boats heard once go first, and those in an episode last. A registered boat gives
   * way only to another. Only numbers are sorted, so a flood leaves little garbage.
   */
  private makeRoom(forRegistered: boolean, uptime: number): void {
    if (!forRegistered && uptime < this.strangersWaitUntil) return;
    const { all, options: { isRegistered } } = this;
    const worth = ({ imei, episodes, support, positions, heard }: Boat): number =>
      heard.now + RANK * (isRegistered?.(imei) ? REGISTERED : episodes ? 2 : Number(support > 1 || positions > 1));
    const worths = Float64Array.from(all.values(), worth);
    const sorted = worths.toSorted();
    const strangers = sorted.findLastIndex((each) => each < RANK * REGISTERED) + 1;
    let wanted = strangers === 0 && forRegistered ? FORGET_AT_ONCE : Math.min(strangers, FORGET_AT_ONCE);
    // With so few to forget, every new IMEI would cost another pass over the table.
    if (strangers < FORGET_AT_ONCE) this.strangersWaitUntil = uptime + 1000;
    this.totals.forgotten += wanted;
    const bar = sorted[wanted - 1];
    wanted -= sorted.indexOf(bar);
    let index = 0;
    for (const boat of all.values()) {
      const each = worths[index++];
      if (each < bar || (each === bar && wanted-- > 0)) this.forget(boat);
    }
  }
}
