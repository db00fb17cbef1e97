// Finds the boats that have fallen silent in a zone with `silenceMinutes`. A thief first unplugs or jams the tracker.
//
// Silence is the time without a valid fix, since a jammed tracker goes on sending. It says nothing of a tracker that
// sleeps at its berth, nor of one boat when most are silent.

import { type Instant, isClockSet } from "../base/clock.ts";
import { isAway } from "../base/motion.ts";
import type { LastFix } from "../boats/boat.ts";
import { isInHours } from "../zones/hours.ts";
import type { ZoneRule } from "../zones/zone.ts";
import { type Episode, isHeardOutside } from "./episode.ts";
import type { Contact, Followed } from "./followed.ts";

/** A tracker that has slept counts again once it has reported from its berth for this long. */
const AWAKE_AGAIN_MS = 30 * 60_000;
/** Fewer boats than this are each told by name, even if they are all there are. */
const MIN_BOATS_TOGETHER = 3;

type SilenceRules = ReadonlyMap<string, ZoneRule>;

export interface SilentBoat {
  followed: Followed;
  zone: string;
}

/** Most of the boats that were reporting have fallen silent together. */
export interface CommonSilence {
  silent: number;
  of: number;
}

/** A boat whose silence would be told now. */
interface Watched extends SilentBoat {
  /** Its silence, as a share of the silence that its zone allows. */
  share: number;
  /** The uptime of its last valid fix. */
  heardAt: number;
}

export class Contacts {
  commonSilence: CommonSilence | undefined;
  /** Silence counts only from this uptime: the start of the run, or the end of a common silence. */
  private listeningSince = 0;
  /** The uptime at which the last common silence was found. */
  private commonSince = 0;

  /** Learns a tracker's habit. Call with each newest fix, before the boat's whereabouts have taken it. */
  noteFix(followed: Followed, fix: LastFix, last: LastFix, rules: SilenceRules): void {
    const [visit] = visitsOf(followed, rules);
    if (visit) followed.contact ??= { habit: "unknown", steadySince: last.time, isLost: false };
    const { contact } = followed;
    if (!contact) return;
    contact.isLost = false;
    if (isAway(followed.berth, fix)) contact.steadySince = fix.time;
    // The pause is not the tracker's own if we were not listening, or heard next to nobody.
    const isOwnPause = (last.received.uptime ?? -1) >= Math.max(this.listeningSince, this.commonSince);
    if (!visit || !isOwnPause) return;

    const allowedMs = allowedMsOf(visit.rule);
    const pauseMs = Math.max(fix.time - last.time, fix.received.uptime! - last.received.uptime!);
    if (pauseMs >= allowedMs) {
      contact.habit = "sleeps";
      contact.steadySince = fix.time;
    } else if (fix.time - contact.steadySince >= trialMsOf(contact, visit.episode, allowedMs)) {
      contact.habit = "steady";
    }
  }

  /** Call about once a second, with the boats that are in any episode. Returns each silence once. */
  tick(boats: Iterable<Followed>, rules: SilenceRules, at: Instant): SilentBoat[] {
    const watched = Array.from(boats, (followed) => this.watchedNow(followed, rules, at)).filter((each) => !!each);
    if (areMostSilent(watched, 1)) {
      if (!this.commonSilence) this.commonSince = at.uptime;
      this.commonSilence = { silent: watched.filter(isOverdue).length, of: watched.length };
    } else if (this.commonSilence) {
      // The boats come back one by one, so each is given its whole time again.
      this.commonSilence = undefined;
      this.listeningSince = at.uptime;
      return [];
    }

    // A common silence may last all winter. The boats that are heard meanwhile have no part in it, and are still watched.
    const others = this.commonSilence ? watched.filter(({ heardAt }) => heardAt > this.commonSince) : watched;
    // Boats do not report in step, so the first of a common silence is overdue before the others are.
    if (areMostSilent(others, 0.5)) return [];
    const overdue = others.filter(isOverdue);
    for (const { followed } of overdue) followed.contact!.isLost = true;
    return overdue;
  }

  private watchedNow(followed: Followed, rules: SilenceRules, at: Instant): Watched | undefined {
    const { contact, boat } = followed;
    if (contact?.habit !== "steady" || contact.isLost) return undefined;
    const { time, received: { uptime: heardAt = 0 } } = boat.fix!;
    // Until our clock is set, the boat's last fix tells the time of day.
    const now = isClockSet(at.now) ? at.now : time + at.uptime - heardAt;
    const visit = visitsOf(followed, rules).find(({ episode, rule }) =>
      !isHeardOutside(episode) && (!rule.hours || isInHours(rule.hours, now))
    );
    if (!visit) return undefined;
    const silentMs = at.uptime - Math.max(heardAt, this.listeningSince);
    return { followed, zone: visit.rule.zone, heardAt, share: silentMs / allowedMsOf(visit.rule) };
  }
}

function isOverdue({ share }: Watched): boolean {
  return share >= 1;
}

/** Whether most of the boats have been silent for at least this share of the time allowed. */
function areMostSilent(boats: Watched[], share: number): boolean {
  const silent = boats.filter((boat) => boat.share >= share).length;
  return silent >= MIN_BOATS_TOGETHER && silent > boats.length / 2;
}

/** For how long a tracker must report from its berth before its silence means anything. */
function trialMsOf({ habit }: Contact, visit: Episode, allowedMs: number): number {
  if (habit === "sleeps") return Math.max(AWAKE_AGAIN_MS, allowedMs);
  // Every tracker reports often under way, and one that sleeps does so soon after it has come in.
  return visit.hasEntered ? allowedMs : 0;
}

/** The boat's visits to zones that have `silenceMinutes`, the one that allows least first. */
function visitsOf({ open }: Followed, rules: SilenceRules): { episode: Episode; rule: ZoneRule }[] {
  return open
    .filter(({ rule, zone }) => rule === "watch" && rules.has(zone))
    .map((episode) => ({ episode, rule: rules.get(episode.zone)! }))
    .sort((a, b) => allowedMsOf(a.rule) - allowedMsOf(b.rule));
}

function allowedMsOf({ silenceMinutes }: ZoneRule): number {
  return silenceMinutes! * 60_000;
}
