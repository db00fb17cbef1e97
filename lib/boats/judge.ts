// Holds a fix against its boat's record, and says what it is. The `live` topic, the page, zones, thinning,
// conformance and `export` all act on this answer, and none has one of its own.
//
// One wrong place or date must not shut out the right ones after it, and a replay of stored fixes must not pass for
// the present. So a fix that the record cannot explain is set aside as a rival, and takes over only with support.

import { METRES_A_SECOND_PER_KNOT, metresBetween, type Point } from "../base/motion.ts";
import type { Instant, Moment } from "../base/clock.ts";

/**
 * - `first`, `newer`: it is the boat's newest fix.
 * - `correction`: it is the newest too, and shows that the fix before it had a wrong date or place.
 * - `repeat`, `older`: the boat has a fix of this time, or a later one.
 * - `future`, `jump`: it is doubted, as it is ahead of the clock, or further off than a boat could have gone.
 */
export type Verdict = "first" | "newer" | "repeat" | "older" | "future" | "jump" | "correction";

/**
 * How far our clock is believed.
 * - `trusted`: a boat's fresh fixes agree with it, or the box has not rebooted since the run before.
 * - `set`: its date is plausible, and nothing has confirmed it.
 * - `unset`: its date is earlier than this program.
 * - `none`: we are reading a capture, which has no clock.
 */
export type Trust = "trusted" | "set" | "unset" | "none";

/** A fix, with no more than it takes to judge it. */
export interface Sighting extends Point {
  speedKnots: number | null;
  speedKmh: number | null;
}

/** Fix time less our uptime. It stays steady from fix to fix, unless they are replayed. */
export interface Pace {
  offset: number;
  since: number;
}

/** The last of a run of fixes that agree with each other, and not with the newest. */
export interface Rival extends Sighting, Pace {
  fixes: number;
}

/** The part of a boat's record that a fix is held against. */
export interface History {
  fix: (Sighting & { received: Moment; flags: string[] }) | undefined;
  /** How many fixes running have led up to the newest. */
  support: number;
  rival: Rival | undefined;
  /** In a capture, the fix before the newest, if a long gap parts them. */
  leaptFrom: Sighting | undefined;
  /** Other fixes may have come after the newest, so the newest and the next are not two running. */
  hasMissedFixes: boolean;
}

/** Twice a water taxi's top speed, and more than a trailer's on the motorway. */
const FASTEST_KNOTS = 80;
/** Two fixes that stray between buildings, in opposite directions. */
const STRAY_METRES = 200;
const FRESH_MS = 45_000;
export const AHEAD_MS = 2 * 60_000;
export const LEAP_MS = 3_600_000;
/** Older fixes must keep pace with real time for this long to show that they are no replay. */
const PACE_MS = 2 * 60_000;
/** If no newer fix has come for this long, the newest may have had a wrong date, whatever its support. */
const DOUBT_MS = 4 * 60_000;
/** Up to so many fixes running may all have the same wrong date. The more we trust our clock, the more it may overrule. */
const SLIP_FIXES = { trusted: 30, set: 2, unset: 0, none: 2 };

export function judgeFix(boat: History, fix: Sighting & { flags: string[] }, at: Instant, trust: Trust): Verdict {
  const { fix: newest, rival } = boat;
  if (fix.flags.includes("future-time")) return "future";
  if (!newest || newest.flags.includes("future-time")) return "first";
  if (fix.time === newest.time) return metresBetween(newest, fix) <= STRAY_METRES ? "repeat" : "jump";
  if (fix.time < newest.time) return judgeOlder(boat, fix, at, trust);
  // The fix that was set aside last agrees with this one.
  const isSeconded = rival !== undefined && rival.time >= newest.time && couldReach(rival, fix);
  if (!couldReach(newest, fix)) return isSeconded ? "correction" : "jump";

  // It is ahead of our clock, and has gained on it since the boat's last fix.
  const { now, uptime } = newest.received;
  const elapsed = uptime === undefined ? at.now - now : at.uptime - uptime;
  const isAhead = fix.time - at.now > AHEAD_MS && fix.time - newest.time - elapsed > AHEAD_MS;
  const isClockRight = trust === "trusted" || (trust === "set" && uptime !== undefined && isFresh(newest.time, now));
  return isAhead && isClockRight && !isSeconded ? "future" : "newer";
}

/** A fix that is older than the newest is a stored one, unless it shows that the newest had a wrong date. */
function judgeOlder(
  { fix: newest, support, rival, leaptFrom }: History,
  fix: Sighting,
  at: Instant,
  trust: Trust,
): Verdict {
  // In a capture, the newest fix leapt far ahead, and this one goes on from where the boat was before.
  if (leaptFrom && fix.time > leaptFrom.time) return couldReach(leaptFrom, fix) ? "correction" : "jump";
  const isSlip = support <= SLIP_FIXES[trust];
  // With no clock, the newest gives way to more fixes than led up to it, if they are over an hour earlier.
  if (trust === "none") {
    const outnumbers = rival !== undefined && couldReach(rival, fix) && rival.fixes >= support;
    return isSlip && outnumbers && newest!.time - fix.time > LEAP_MS ? "correction" : "older";
  }
  const { now, uptime } = newest!.received;
  const hasNoSuccessor = uptime === undefined ? Math.abs(at.now - now) >= DOUBT_MS : at.uptime - uptime >= DOUBT_MS;
  // This fix agrees with our clock. The newest gives way if nothing has followed it, or if it is a slip into the future.
  if (isFresh(fix.time, at.now)) {
    const isAhead = newest!.time - at.now > AHEAD_MS;
    return hasNoSuccessor || (isSlip && isAhead) ? "correction" : "older";
  }
  // Our clock cannot tell. But fixes that keep pace with real time are no replay.
  return hasNoSuccessor && isInRealTime(paceAfter(rival, fix.time, at), at) ? "correction" : "older";
}

export function isNewest(verdict: Verdict | undefined): boolean {
  return verdict === "first" || verdict === "newer" || verdict === "correction";
}

export function isFresh(time: number, now: number): boolean {
  return Math.abs(time - now) < FRESH_MS;
}

/** What a boat's rival becomes with a fix that is not its newest. */
export function rivalAfter(
  rival: Rival | undefined,
  { time, lat, lon, speedKnots, speedKmh }: Sighting,
  at: Instant,
): Rival {
  const fixes = rival && couldReach(rival, { time, lat, lon }) ? rival.fixes + 1 : 1;
  const { offset, since } = paceAfter(rival, time, at);
  return { time, lat, lon, speedKnots, speedKmh, fixes, offset, since };
}

export function paceAfter(pace: Pace | undefined, time: number, { uptime }: Instant): Pace {
  return pace && isFresh(time - uptime, pace.offset) ? pace : { offset: time - uptime, since: uptime };
}

export function isInRealTime({ since }: Pace, { uptime }: Instant): boolean {
  return uptime - since >= PACE_MS;
}

/** Whether any boat could have gone from one fix to a later one. */
export function couldReach(from: Point, to: Point): boolean {
  const seconds = (to.time - from.time) / 1000;
  return seconds > 0 && metresBetween(from, to) <= STRAY_METRES + FASTEST_KNOTS * METRES_A_SECOND_PER_KNOT * seconds;
}
