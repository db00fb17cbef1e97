// Finds the boats that have fallen silent in a zone with `silenceMinutes`. A thief first unplugs or jams the tracker.
//
// Silence is the time without a valid fix, since a jammed tracker goes on sending. It says nothing of a tracker that
// sleeps at its berth. Nor does it during an outage, which is when most boats are in a long pause or have lately had
// one. "Lately" is the zone's `silenceMinutes`, so after an outage each boat has that long to come back.
//
// Everything here goes by our uptime and the fixes' times. Our date plays no part.

import { isAway } from "../base/motion.ts";
import type { LastFix } from "../boats/boat.ts";
import { offsetOf, type Step } from "../boats/steps.ts";
import { isInHours } from "../zones/hours.ts";
import type { ZoneRule } from "../zones/zone.ts";
import { beginContact, type Contact, isLongPause, isOverdue, noteHeard, silentMs } from "./contact.ts";
import { isHeardOutside } from "./episode.ts";
import type { Followed } from "./followed.ts";

/** A tracker that has slept counts again once it has reported from its berth for this long. */
const AWAKE_AGAIN_MS = 30 * 60_000;
/** Fewer boats than this are each told by name, even if they are all there are. */
const MIN_BOATS_TOGETHER = 3;

type SilenceRules = ReadonlyMap<string, ZoneRule>;

/** `down`: most boats are in a long pause. `recovering`: most are, or lately were. Both are an outage. */
type Network = "up" | "down" | "recovering";

export interface SilentBoat {
  followed: Followed;
  zone: string;
}

/** Most of the boats that were reporting have fallen silent together. */
export interface CommonSilence {
  silent: number;
  of: number;
}

/** A boat's stay in a zone that has `silenceMinutes`. */
interface Visit {
  rule: ZoneRule;
  allowedMs: number;
  hasEntered: boolean;
}

/** A steady tracker whose silence has not been told, as it is at one moment. */
interface Watched {
  followed: Followed;
  contact: Contact;
  visits: Visit[];
  pauseMs: number;
  /** It is in a long pause. */
  isPaused: boolean;
  /** It is in one, or has lately come out of one. */
  hasPausedLately: boolean;
}

export class Contacts {
  commonSilence: CommonSilence | undefined;
  private network: Network = "up";

  /**
   * Call with each valid fix that is no repeat, before the boat's whereabouts have taken it. A fix that is not the
   * boat's newest has no `step`, and still shows that the tracker works.
   */
  noteFix(followed: Followed, fix: LastFix, step: Step | undefined, rules: SilenceRules): void {
    const [visit] = visitsOf(followed, rules);
    const uptime = fix.received.uptime!;
    // In a running gateway, the first step of a fix always comes from the fix that was the boat's newest.
    if (visit && step?.last) followed.contact ??= beginContact(step.last as LastFix);
    const { contact } = followed;
    if (!contact) return;
    contact.isLost = false;
    contact.steadySince += step?.shiftMs ?? 0;
    if (step && isAway(followed.berth, fix)) contact.steadySince = fix.time;
    if (!visit) {
      contact.heardAt = uptime;
      return;
    }
    if (step?.last) this.learnHabit(contact, visit, step, uptime);
    noteHeard(contact, uptime, visit.allowedMs);
    contact.isApart = this.network === "down" && uptime - contact.resumedAt >= visit.allowedMs;
  }

  /** Call about once a second, with the boats that are in any episode. Returns each silence once. */
  tick(boats: Iterable<Followed>, rules: SilenceRules, uptime: number): SilentBoat[] {
    const watched = Array.from(boats, (followed) => watchedNow(followed, rules, uptime)).filter((each) => !!each);
    this.network = networkOf(watched);
    const visitsInHours = hoursCheck(watched, uptime);
    this.commonSilence = this.network === "down" ? commonSilenceOf(watched, visitsInHours) : undefined;

    const lost: SilentBoat[] = [];
    for (const boat of this.network === "up" ? watched : apartFromOutage(watched)) {
      const { followed, contact, pauseMs, isPaused } = boat;
      const visit = isPaused && visitsInHours(boat).find(({ allowedMs }) => isOverdue(contact, pauseMs, allowedMs));
      if (!visit) continue;
      contact.isLost = true;
      lost.push({ followed, zone: visit.rule.zone });
    }
    return lost;
  }

  private learnHabit(contact: Contact, visit: Visit, { fix, last }: Step, uptime: number): void {
    // Stored fixes arrive together, and show a pause only in their times.
    const pauseMs = Math.max(fix.time - last!.time, uptime - (contact.heardAt ?? uptime));
    if (!isOverdue(contact, pauseMs, visit.allowedMs)) {
      if (fix.time - contact.steadySince >= trialMsOf(contact, visit)) contact.habit = "steady";
      return;
    }
    contact.steadySince = fix.time;
    // The pause is not the tracker's own if we were not listening, or if it was part of an outage.
    const isOwnPause = contact.heardAt !== undefined && (this.network === "up" || contact.isApart);
    if (isOwnPause) contact.habit = "sleeps";
  }
}

function watchedNow(followed: Followed, rules: SilenceRules, uptime: number): Watched | undefined {
  const { contact } = followed;
  if (contact?.habit !== "steady" || contact.isLost) return undefined;
  const visits = visitsOf(followed, rules);
  if (visits.length === 0) return undefined;
  const [{ allowedMs }] = visits;
  const pauseMs = silentMs(contact, uptime);
  const isPaused = isLongPause(contact, pauseMs, allowedMs);
  const hasPausedLately = isPaused || uptime - contact.resumedAt < allowedMs;
  return { followed, contact, visits, pauseMs, isPaused, hasPausedLately };
}

function networkOf(boats: Watched[]): Network {
  if (isMost(boats.filter(({ isPaused }) => isPaused), boats)) return "down";
  return isMost(boats.filter(({ hasPausedLately }) => hasPausedLately), boats) ? "recovering" : "up";
}

/** An outage of one pontoon may last all winter. The boats that are heard meanwhile are watched among themselves. */
function apartFromOutage(boats: Watched[]): Watched[] {
  const apart = boats.filter(({ contact }) => contact.isApart);
  if (networkOf(apart) === "up") return apart;
  // The outage has reached these too.
  for (const { contact } of apart) contact.isApart = false;
  return [];
}

function commonSilenceOf(boats: Watched[], visitsInHours: (boat: Watched) => Visit[]): CommonSilence | undefined {
  const inHours = boats.filter((boat) => visitsInHours(boat).length > 0);
  const silent = inHours.filter((boat) => boat.pauseMs >= visitsInHours(boat)[0].allowedMs);
  return isMost(silent, inHours) ? { silent: silent.length, of: inHours.length } : undefined;
}

function isMost(some: Watched[], all: Watched[]): boolean {
  return some.length >= MIN_BOATS_TOGETHER && some.length > all.length / 2;
}

/**
 * Returns what gives those of a boat's visits whose hours hold now. For a silent boat, the time is that of its last fix
 * plus the uptime since. A fix of an earlier run is of unknown age, so there the other boats tell the time, if any can.
 */
function hoursCheck(boats: Watched[], uptime: number): (boat: Watched) => Visit[] {
  const isOfThisRun = (fix: LastFix): boolean => fix.received.uptime !== undefined;
  const fixesOfThisRun = boats.map(({ followed }) => followed.boat.fix!).filter(isOfThisRun);
  const offsets = Float64Array.from(fixesOfThisRun, offsetOf).sort();
  const medianOffset: number | undefined = offsets[offsets.length >> 1];
  return ({ followed, visits }) => {
    const fix = followed.boat.fix!;
    const time = uptime + (isOfThisRun(fix) ? offsetOf(fix) : medianOffset ?? offsetOf(fix));
    return visits.filter(({ rule }) => !rule.hours || isInHours(rule.hours, time));
  };
}

/** For how long a tracker must report from its berth before its silence means anything. */
function trialMsOf({ habit }: Contact, { allowedMs, hasEntered }: Visit): number {
  if (habit === "sleeps") return Math.max(AWAKE_AGAIN_MS, allowedMs);
  // Every tracker reports often under way, and one that sleeps does so soon after it has come in.
  return hasEntered ? allowedMs : 0;
}

/** The one that allows the least silence comes first. A boat that was last heard outside is told as having left. */
function visitsOf({ open }: Followed, rules: SilenceRules): Visit[] {
  return open
    .filter((episode) => episode.rule === "watch" && rules.has(episode.zone) && !isHeardOutside(episode))
    .map(({ zone, hasEntered = false }) => {
      const rule = rules.get(zone)!;
      return { rule, allowedMs: rule.silenceMinutes! * 60_000, hasEntered };
    })
    .sort((a, b) => a.allowedMs - b.allowedMs);
}
