// Holds a fix against its boat's record, and says what it is. The `live` topic, the page, zones, thinning,
// conformance and `export` all act on this answer, and none has one of its own.
//
// One wrong place or date must not shut out the right ones after it, and a replay of stored fixes must not pass for
// the present. So a fix that the record cannot explain is set aside as a rival, and takes over only with support.

import { METRES_A_SECOND_PER_KNOT, metresBetween, type Point } from "../base/motion.ts";
import type { Instant, Moment } from "../base/clock.ts";

export type Verdict = "first" | "newer" | "repeat" | "older" | "future" | "jump" | "correction";

/** How far our clock is believed. A capture has none. */
export type Trust = "trusted" | "set" | "unset" | "none";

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

export interface Standing {
  fix: (Sighting & { received: Moment; flags: string[] }) | undefined;
  /** How many fixes running have led up to the newest. */
  support: number;
  rival: Rival | undefined;
  /** In a capture, the fix before the newest, if a long gap parts them. */
  leaptFrom: Sighting | undefined;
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
/** A newest fix that has stood this long may have had a wrong date, whatever its support. */
const DOUBT_MS = 4 * 60_000;
/** So many fixes running can be one slip of the tracker's. A trusted clock outweighs more. */
const SLIP_FIXES = { trusted: 30, set: 2, unset: 0, none: 2 };

export function judgeFix(boat: Standing, fix: Sighting & { flags: string[] }, at: Instant, trust: Trust): Verdict {
  const { fix: newest, rival } = boat;
  if (fix.flags.includes("future-time")) return "future";
  if (!newest || newest.flags.includes("future-time")) return "first";
  if (fix.time === newest.time) return metresBetween(newest, fix) <= STRAY_METRES ? "repeat" : "jump";
  if (fix.time < newest.time) return judgeOlder(boat, fix, at, trust);
  const isSeconded = rival !== undefined && rival.time >= newest.time && couldReach(rival, fix);
  if (!couldReach(newest, fix)) return isSeconded ? "correction" : "jump";

  // It is ahead of our clock, and has gained on it since the boat's last fix.
  const { now, uptime } = newest.received;
  const elapsed = uptime === undefined ? at.now - now : at.uptime - uptime;
  const isAhead = fix.time - at.now > AHEAD_MS && fix.time - newest.time - elapsed > AHEAD_MS;
  const isClockRight = trust === "trusted" || (trust === "set" && uptime !== undefined && isFresh(newest.time, now));
  return isAhead && isClockRight && !isSeconded ? "future" : "newer";
}

function judgeOlder(
  { fix: newest, support, rival, leaptFrom }: Standing,
  fix: Sighting,
  at: Instant,
  trust: Trust,
): Verdict {
  if (leaptFrom && fix.time > leaptFrom.time) return couldReach(leaptFrom, fix) ? "correction" : "jump";
  const isSlip = support <= SLIP_FIXES[trust];
  if (trust === "none") {
    const outnumbers = rival !== undefined && couldReach(rival, fix) && rival.fixes >= support;
    return isSlip && outnumbers && newest!.time - fix.time > LEAP_MS ? "correction" : "older";
  }
  const { now, uptime } = newest!.received;
  const hasStood = uptime === undefined ? Math.abs(at.now - now) >= DOUBT_MS : at.uptime - uptime >= DOUBT_MS;
  const isDisproved = isFresh(fix.time, at.now)
    ? hasStood || (isSlip && newest!.time - at.now > AHEAD_MS)
    : hasStood && isInRealTime(paceAfter(rival, fix.time, at), at);
  return isDisproved ? "correction" : "older";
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
function couldReach(from: Point, to: Point): boolean {
  const seconds = (to.time - from.time) / 1000;
  return seconds > 0 && metresBetween(from, to) <= STRAY_METRES + FASTEST_KNOTS * METRES_A_SECOND_PER_KNOT * seconds;
}
