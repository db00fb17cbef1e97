// Holds a fix against its boat's record, and says what it is. The `live` topic, the page, zones, thinning,
// conformance and `export` all act on this answer, and none has one of its own.
//
// One wrong place or date must not shut out the right ones after it, and a replay of stored fixes must not pass for
// the present. So a fix that the record cannot explain is set aside as a candidate, and takes over only with support.
// Our own date can only hasten or delay that: fixes that go on in real time are believed whatever it says.

import type { Instant, Moment } from "../base/clock.ts";
import { metresBetween } from "../base/motion.ts";
import { type Candidate, goesOnInRealTime } from "./candidate.ts";
import { BATCH_MS, type Pace, PROOF_MS } from "./pace.ts";
import { couldReach, type Sighting, STRAY_METRES } from "./sighting.ts";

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

export interface HeardFix extends Sighting {
  received: Moment;
  flags: string[];
}

/** The part of a boat's record that a fix is held against. */
export interface History {
  /** The newest. */
  fix: HeardFix | undefined;
  /** How many fixes in a row have led up to the newest. */
  support: number;
  /** Of the newest fixes. */
  pace: Pace | undefined;
  candidate: Candidate<HeardFix> | undefined;
  /** How long its tracker last held fixes before sending them. */
  heldMs: number;
  /** In a capture, the fix before the newest, if a long gap parts them. */
  leaptFrom: Sighting | undefined;
  /** Other fixes may have come after the newest, so the newest and the next are not two in a row. */
  hasMissedFixes: boolean;
}

const FRESH_MS = 45_000;
export const AHEAD_MS = 2 * 60_000;
export const LEAP_MS = 3_600_000;
/** If no newer fix has come for this long, the newest may have had a wrong date, whatever its support. */
const DOUBT_MS = 4 * 60_000;
/** Up to so many fixes in a row may all have the same wrong date. The more we trust our clock, the more it may overrule. */
const SLIP_FIXES = { trusted: 30, set: 2, unset: 0, none: 2 };

export function judgeFix(boat: History, fix: HeardFix, at: Instant, trust: Trust): Verdict {
  const { fix: newest, candidate } = boat;
  // In a capture, no later fix can show that it is our date that is wrong.
  if (trust === "none" && isYearAhead(fix)) return "future";
  if (!newest) return "first";
  if (fix.time === newest.time) return metresBetween(newest, fix) <= STRAY_METRES ? "repeat" : "jump";
  if (fix.time < newest.time) {
    const isCorrection = trust === "none" ? correctsInCapture(boat, fix) : corrects(boat, fix, at, trust);
    if (isCorrection) return "correction";
    return boat.leaptFrom && fix.time > boat.leaptFrom.time ? "jump" : "older";
  }
  // The fix that was set aside last agrees with this one.
  const isSeconded = candidate !== undefined && candidate.fix.time >= newest.time && couldReach(candidate.fix, fix);
  if (!couldReach(newest, fix)) return isSeconded ? "correction" : "jump";
  return !isSeconded && hasLeaptAhead(newest, fix, at, trust) ? "future" : "newer";
}

/** The fix is ahead of a clock that we have reason to believe, and has gained on it since the boat's newest. */
function hasLeaptAhead(newest: HeardFix, fix: HeardFix, at: Instant, trust: Trust): boolean {
  const isAhead = fix.time - at.now > AHEAD_MS && fix.time - newest.time - msSince(newest, at) > AHEAD_MS;
  if (!isAhead) return false;
  if (trust === "trusted" || (isYearAhead(fix) && !isYearAhead(newest))) return true;
  return trust === "set" && newest.received.uptime !== undefined && isFresh(newest.time, newest.received.now);
}

/** A fix that is older than the newest is a stored one, unless it shows that the newest had a wrong date. */
function corrects({ fix: newest, support, candidate }: History, fix: HeardFix, at: Instant, trust: Trust): boolean {
  // Older fixes have kept pace with real time for longer than a replay does, and no newer one has come.
  if (candidate && goesOnInRealTime(candidate, fix, at.uptime) && at.uptime - candidate.pace.from >= PROOF_MS) {
    return true;
  }
  // The newest cannot be true by our clock, and this one can.
  if (isYearAhead(newest!) && !isYearAhead(fix)) return true;

  // Of a batch of stored fixes, one may agree with our clock just because that clock is behind.
  const isInBatch = candidate !== undefined && msSince(candidate.fix, at) < BATCH_MS;
  if (isInBatch || !isFresh(fix.time, at.now)) return false;

  // This fix agrees with our clock. The newest gives way if nothing has followed it, or if it is a slip into the future.
  const isSlip = support <= SLIP_FIXES[trust] && newest!.time - at.now > AHEAD_MS;
  return isSlip || Math.abs(msSince(newest!, at)) >= DOUBT_MS;
}

function correctsInCapture({ fix: newest, support, candidate, leaptFrom }: History, fix: Sighting): boolean {
  // The newest fix leapt far ahead, and this one goes on from where the boat was before.
  if (leaptFrom && fix.time > leaptFrom.time) return couldReach(leaptFrom, fix);
  // The newest gives way to more fixes than led up to it, if they are over an hour earlier.
  const outnumbers = candidate !== undefined && couldReach(candidate.fix, fix) && candidate.support >= support;
  return outnumbers && support <= SLIP_FIXES.none && newest!.time - fix.time > LEAP_MS;
}

/** Since a fix came. For one of an earlier run, only our date can tell. */
function msSince({ received: { now, uptime } }: HeardFix, at: Instant): number {
  return uptime === undefined ? at.now - now : at.uptime - uptime;
}

/** The decoder found its date to be over a year ahead of ours. Either of the two may be wrong. */
export function isYearAhead({ flags }: HeardFix): boolean {
  return flags.includes("future-time");
}

export function isNewest(verdict: Verdict | undefined): boolean {
  return verdict === "first" || verdict === "newer" || verdict === "correction";
}

export function isFresh(time: number, now: number): boolean {
  return Math.abs(time - now) < FRESH_MS;
}
