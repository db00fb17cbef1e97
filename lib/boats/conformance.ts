// The specification's test of a device, for format and frequency. The page and `check` both use this.

import { parseTime } from "../protocol/fix-time.ts";
import type { Position, Report } from "../protocol/report.ts";
import {
  AT_REST_MS,
  DRIFT_METRES,
  isAway,
  isUnderWay,
  METRES_A_SECOND_PER_KNOT,
  metresBetween,
  type Point,
} from "../base/motion.ts";
import { checkSpeed, isSpeedWrong, newSpeedCheck, skipTo, type SpeedCheck } from "./speed-check.ts";
import type { TimeCheck } from "./time-check.ts";

export const MAX_GAP_SECONDS = 20;
export const MIN_GAPS = 5;
const WELL_FORMED_PERCENT = 99;
const ON_TIME_PERCENT = 95;
const FIXES_A_LEG = 5;
/** Receivers at rest have been seen to claim up to 4 knots. A device that always claims more has a fault. */
const MOST_KNOTS_AT_REST = 5;

const MOORED = 0;
const UNDER_WAY = 1;
/** Under way, without speed or course. */
const INCOMPLETE = 2;

/** Fixes in a row that claim a speed, and have not yet taken the boat anywhere. Its point is that of the first. */
interface Claim extends Point {
  /** The boat was seen at rest just before, so the point is its berth. */
  isFromRest: boolean;
}

/** What is kept of a device's messages. Plain data, so that it can be saved. */
export interface Evidence {
  messages: number;
  malformed: number;
  /** Fix time times four, plus MOORED, UNDER_WAY or INCOMPLETE: a number each, for 20,000 devices. Sorted. */
  fixes: number[];
  /** As of its newest fix. */
  motion?: "at-rest" | "moving" | Claim;
  /** Where it last was, while it sends no speed. */
  anchor?: Point;
  /** These two begin at a device's second fix, so that a made-up IMEI does not pay for them. */
  speed?: SpeedCheck;
  clock?: TimeCheck;
}

/** How much evidence to keep. */
export interface Memory {
  fixes: number;
  /** At this many, both counts of messages are halved, so that a mended device comes to pass. */
  messages: number;
}

export type Verdict = "pass" | "fail" | "not-enough-data";

export type Shortfall = "malformed" | "incomplete" | "too-slow" | "wrong-speed" | "wrong-time";

export interface Conformance {
  verdict: Verdict;
  faults: Shortfall[];
  messages: number;
  wellFormed: number;
  fixesUnderWay: number;
  /** Fixes under way without speed or course. */
  incomplete: number;
  allowedSeconds: number;
  /** The API calls the interval between two fixes a gap. These four count those with both fixes under way. */
  gaps: number;
  gapsOnTime: number;
  medianGapSeconds: number | null;
  longestGapSeconds: number | null;
}

export function noEvidence(): Evidence {
  return { messages: 0, malformed: 0, fixes: [] };
}

export function addEvidence(evidence: Evidence, report: Report, memory: Memory): void {
  // An alarm rides on a message that is counted already.
  if (report.type === "alarm") return;
  if (evidence.messages >= memory.messages) {
    evidence.messages >>= 1;
    evidence.malformed >>= 1;
  }
  evidence.messages++;
  if (report.type === "no-fix") return;
  if (report.type === "reject" || report.flags.includes("bad-checksum")) evidence.malformed++;
  else if (!report.flags.includes("future-time")) addFix(evidence, report, memory.fixes);
}

/** Whether the newest fix in it was. */
export function wasUnderWay({ fixes }: Evidence): boolean {
  return fixes.length > 0 && kindOf(fixes.at(-1)!) !== MOORED;
}

/** The times of its first and last fix, or an empty list. */
export function periodOf({ fixes }: Evidence): number[] {
  return fixes.length === 0 ? [] : [timeOf(fixes[0]), timeOf(fixes.at(-1)!)];
}

/** Drops the fixes after `time`, whose dates have turned out to be wrong. */
export function forgetAfter(evidence: Evidence, time: number): void {
  evidence.fixes = evidence.fixes.filter((fix) => timeOf(fix) <= time);
  if (typeof evidence.motion === "object" && evidence.motion.time > time) evidence.motion = undefined;
}

/** `hasWrongTime` is for the caller to say, as it takes a live clock and the other boats to know. */
export function judge(evidence: Evidence, authorisedSeconds?: number, hasWrongTime = false): Conformance {
  const { messages, malformed, fixes, speed, motion } = evidence;
  const allowedSeconds = Math.max(MAX_GAP_SECONDS, authorisedSeconds ?? 0);
  const gaps: number[] = [];
  let fixesUnderWay = 0;
  let incomplete = 0;
  const atBerthSince = isClaimAtBerth(motion) ? motion.time : Infinity;
  const isMoored = (index: number): boolean =>
    fixes[index] === undefined || kindOf(fixes[index]) === MOORED || timeOf(fixes[index]) >= atBerthSince;
  // A lone fix with no course may be a stray. A boat under way sends two in a row.
  const isMoving = (index: number): boolean =>
    !isMoored(index) && !(kindOf(fixes[index]) === INCOMPLETE && isMoored(index - 1) && isMoored(index + 1));
  fixes.forEach((fix, index) => {
    if (!isMoving(index)) return;
    fixesUnderWay++;
    if (kindOf(fix) === INCOMPLETE) incomplete++;
    // Whole seconds: a receiver's milliseconds wander, and 20.004 s is a gap of 20.
    const before = fixes[index - 1];
    if (index > 0 && isMoving(index - 1)) gaps.push(Math.round((timeOf(fix) - timeOf(before)) / 1000));
  });
  gaps.sort((a, b) => a - b);
  const wellFormed = messages - malformed;
  const gapsOnTime = gaps.findLastIndex((gap) => gap <= allowedSeconds) + 1;

  // A device that sends nothing usable has no gaps either. Five bad messages are evidence enough.
  const hasGaps = gaps.length >= MIN_GAPS;
  const faults: Shortfall[] = [];
  if (wellFormed * 100 < messages * WELL_FORMED_PERCENT && (hasGaps || malformed >= MIN_GAPS)) faults.push("malformed");
  if (incomplete >= (hasGaps ? 1 : MIN_GAPS + 1)) faults.push("incomplete");
  if (hasGaps && gapsOnTime * 100 < gaps.length * ON_TIME_PERCENT) faults.push("too-slow");
  if (speed && isSpeedWrong(speed)) faults.push("wrong-speed");
  if (hasWrongTime) faults.push("wrong-time");
  return {
    verdict: faults.length > 0 ? "fail" : hasGaps ? "pass" : "not-enough-data",
    faults,
    messages,
    wellFormed,
    fixesUnderWay,
    incomplete,
    allowedSeconds,
    gaps: gaps.length,
    gapsOnTime,
    medianGapSeconds: gaps[gaps.length >> 1] ?? null,
    longestGapSeconds: gaps.at(-1) ?? null,
  };
}

function addFix(evidence: Evidence, position: Position, limit: number): void {
  const { fixes } = evidence;
  const time = parseTime(position.time);
  // Stored batches arrive late, so the place is by fix time.
  let index = fixes.length;
  while (index > 0 && timeOf(fixes[index - 1]) > time) index--;
  if (index > 0 && timeOf(fixes[index - 1]) === time) return;
  const { lat, lon, speedKnots: knots, doubts } = position;
  // A doubted fix only parts its neighbours, like a moored one: leaving it out would make a long gap of two.
  const kind = doubts ? MOORED : classify(evidence, position, time);
  const wasClaimAtBerth = isClaimAtBerth(evidence.motion);
  if (!doubts && index === fixes.length) followMotion(evidence, { time, lat, lon }, kind !== MOORED, knots);
  if (fixes.length > 0 && knots !== null && !doubts) {
    const fix = { time, lat, lon, knots };
    evidence.speed ??= newSpeedCheck(fix);
    if (wasClaimAtBerth || isClaimAtBerth(evidence.motion)) skipTo(evidence.speed, fix);
    else checkSpeed(evidence.speed, fix, limit / FIXES_A_LEG);
  }
  const entry = time * 4 + kind;
  // An array that grows takes spare room, which a made-up IMEI would never use.
  if (fixes.length === 0) evidence.fixes = [entry];
  else fixes.splice(index, 0, entry);
  if (fixes.length <= limit) return;
  // A night at the mooring must not push out the day's trips, and one moored fix parts them as well as many.
  const spare = fixes.findIndex((fix, at) => kindOf(fix) === MOORED && kindOf(fixes[at + 1]) === MOORED);
  fixes.splice(Math.max(0, spare), 1);
}

/**
 * A receiver at rest may claim several knots for minutes. So such fixes count only once they have taken the boat
 * away from its berth. If they stop before that, they were moored ones.
 */
function followMotion(evidence: Evidence, fix: Point, claimsSpeed: boolean, knots: number | null): void {
  const { motion } = evidence;
  if (typeof motion !== "object") {
    if (!claimsSpeed) evidence.motion = "at-rest";
    else if (motion !== "moving") evidence.motion = { ...fix, isFromRest: motion === "at-rest" };
    return;
  }
  // A device that is first heard under way has no berth, and need only show that it does not lie still.
  const hasMoved = motion.isFromRest ? isAway(motion, fix) : metresBetween(motion, fix) > DRIFT_METRES;
  if (!claimsSpeed) {
    if (!hasMoved) withdraw(evidence, motion);
    evidence.motion = "at-rest";
  } else if (hasMoved) {
    evidence.motion = "moving";
  } else if (!motion.isFromRest && fix.time - motion.time >= AT_REST_MS && (knots ?? 0) <= MOST_KNOTS_AT_REST) {
    // It has claimed a speed from its first fix on, and its places show it at rest.
    withdraw(evidence, motion);
    motion.isFromRest = true;
  }
}

function withdraw(evidence: Evidence, claim: Claim): void {
  const { fixes } = evidence;
  for (let index = fixes.length - 1; index >= 0 && timeOf(fixes[index]) >= claim.time; index--) {
    fixes[index] = timeOf(fixes[index]) * 4 + MOORED;
  }
  // The claim began with the device's first fix, so the check of its speed holds nothing else.
  if (!claim.isFromRest) evidence.speed = undefined;
}

function isClaimAtBerth(motion: Evidence["motion"]): motion is Claim {
  return typeof motion === "object" && motion.isFromRest;
}

function classify(evidence: Evidence, { speedKnots, course, lat, lon }: Position, time: number): number {
  const { anchor } = evidence;
  if (speedKnots !== null) {
    if (anchor) evidence.anchor = undefined;
    return !isUnderWay(speedKnots) ? MOORED : course === null ? INCOMPLETE : UNDER_WAY;
  }
  const metres = anchor ? metresBetween(anchor, { lat, lon }) : 0;
  if (anchor && metres < DRIFT_METRES) return MOORED;
  evidence.anchor = { time, lat, lon };
  return anchor && isUnderWay(metres / (Math.abs(time - anchor.time) / 1000) / METRES_A_SECOND_PER_KNOT)
    ? INCOMPLETE
    : MOORED;
}

function timeOf(fix: number): number {
  return Math.floor(fix / 4);
}

function kindOf(fix: number): number {
  return fix % 4;
}
