// Holds the speed that a tracker reports against the distance that its boat covers. The track is cut into legs of
// about a minute, and a leg is wrong if the boat covers under 65% or over 150% of the distance that its speed claims.
//
// Noise lengthens the path from fix to fix, and bends shorten the straight line over many. So a speed is too high
// only by the path, and too low only by the straight line: neither noise nor bends can then fail an honest boat.

import { METRES_A_SECOND_PER_KNOT, metresBetween, type Place, type Point } from "../base/motion.ts";

const LEG_MS = 50_000;
/** Between fixes further apart a boat could round a bend unseen; and further still, make a whole trip. */
const CLOSE_INTERVAL_MS = 25_000;
const MAX_INTERVAL_MS = 65_000;
/** Slower legs are lost in the noise. */
const MIN_KNOTS = 2;
/** Km/h sent as knots cover 0.54 of what they claim, and a right angle between every two fixes 0.71. */
const TOO_LITTLE = 0.65;
const TOO_MUCH = 1.5;
/** The speed is wrong if at least so many legs are, and this share of all. */
const MIN_LEGS = 4;
const STEADY_SHARE = 0.75;

/** Plain data, so that it can be saved. */
export interface SpeedCheck {
  last: Point & { knots: number };
  leg: { since: number; claimed: number; path: number; isCoarse: boolean };
  /** Legs in a row that each took the boat further from here than its speed allows. */
  escape: Place & { metres: number; legs: number };
  legs: number;
  tooHigh: number;
  tooLow: number;
}

export function newSpeedCheck(fix: SpeedCheck["last"]): SpeedCheck {
  return { last: fix, leg: legFrom(fix), escape: escapeFrom(fix), legs: 0, tooHigh: 0, tooLow: 0 };
}

/** At `maxLegs` the counts are halved, so that a mended tracker comes to pass. */
export function checkSpeed(check: SpeedCheck, fix: SpeedCheck["last"], maxLegs: number): void {
  const { last, leg } = check;
  const interval = fix.time - last.time;
  if (interval === 0) return;
  if (interval < 0 || interval > MAX_INTERVAL_MS) return skipTo(check, fix);
  check.last = fix;
  leg.claimed += (last.knots + fix.knots) / 2 * METRES_A_SECOND_PER_KNOT * interval / 1000;
  leg.path += metresBetween(last, fix);
  leg.isCoarse ||= interval > CLOSE_INTERVAL_MS;
  if (fix.time - leg.since < LEG_MS) return;
  if (check.legs >= maxLegs) {
    check.legs /= 2;
    check.tooHigh /= 2;
    check.tooLow /= 2;
  }
  endLeg(check, fix);
  check.leg = legFrom(fix);
}

/** Drops the leg under way, and begins the next at this fix. */
export function skipTo(check: SpeedCheck, fix: SpeedCheck["last"]): void {
  check.last = fix;
  check.leg = legFrom(fix);
  check.escape = escapeFrom(fix);
}

/** With fewer, even a wrong speed would not be found. */
export function hasEnoughLegs({ legs }: SpeedCheck): boolean {
  return legs >= MIN_LEGS;
}

export function isSpeedWrong({ legs, tooHigh, tooLow }: SpeedCheck): boolean {
  return Math.max(tooHigh, tooLow) >= Math.max(MIN_LEGS, STEADY_SHARE * legs);
}

function endLeg(check: SpeedCheck, fix: Point): void {
  const { leg: { since, claimed, path, isCoarse }, escape } = check;
  const least = MIN_KNOTS * METRES_A_SECOND_PER_KNOT * (fix.time - since) / 1000;
  const metres = metresBetween(escape, fix);
  // A moored boat's fixes stray, but not further and further in one direction.
  if (metres - escape.metres > Math.max(least, TOO_MUCH * claimed)) {
    escape.metres = metres;
    escape.legs++;
    if (escape.legs < MIN_LEGS) return;
    check.legs += MIN_LEGS;
    check.tooLow += MIN_LEGS;
  } else if (claimed >= least) {
    const isShort = path < TOO_LITTLE * claimed;
    // A path of few fixes may be short only because it cuts a bend, and then the leg shows nothing.
    if (!(isShort && isCoarse)) check.legs++;
    if (isShort && !isCoarse) check.tooHigh++;
  }
  check.escape = escapeFrom(fix);
}

function legFrom({ time }: Point): SpeedCheck["leg"] {
  return { since: time, claimed: 0, path: 0, isCoarse: false };
}

function escapeFrom({ lat, lon }: Place): SpeedCheck["escape"] {
  return { lat, lon, metres: 0, legs: 0 };
}
