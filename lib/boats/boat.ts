// All that is known of one boat.

import { type Instant, isClockSet, type Moment, secondsSince } from "../base/clock.ts";
import { isUnderWay } from "../base/motion.ts";
import { parseTime } from "../protocol/fix-time.ts";
import { KMH_PER_KNOT } from "../protocol/nmea.ts";
import type { Flag, FormatName, Position, Reject, RejectReason, Report } from "../protocol/report.ts";
import { detach } from "../base/text.ts";
import type { Candidate } from "./candidate.ts";
import { addEvidence, type Evidence, forgetAfter, type Memory, noEvidence, wasUnderWay } from "./conformance.ts";
import { type History, isNewest, type Verdict } from "./judge.ts";
import type { Sighting } from "./sighting.ts";
import type { Moored } from "./thinning.ts";
import { checkTime } from "./time-check.ts";

const MEMORY: Memory = { fixes: 120, messages: 2000 };
const TRACK_POINTS = 30;
/** Shared, as nearly every fix has none. */
const NO_FLAGS: Flag[] = [];
const NO_TRACK: number[] = [];
const REPEATS_WHEN_STUCK = 2;
const SILENT_UNDER_WAY_SECONDS = 120;
const SILENT_MOORED_SECONDS = 15 * 60;
const OLD_FIX_SECONDS = { "under-way": 5 * 60, "moored": 30 * 60 };

export interface LastFix extends Sighting {
  speedKnots: number | null;
  course: number | null;
  flags: Flag[];
  format: FormatName | undefined;
  satellites: number | undefined;
  batteryVolts: number | undefined;
  batteryPercent: number | undefined;
  ignition: boolean | undefined;
  received: Moment;
}

/** The part that outlasts a restart. */
export interface SavedBoat {
  imei: string;
  sender: string;
  heard: Moment;
  /** How long the gateway has run since the boat was first heard, over all its runs. */
  knownSeconds: number;
  /** When its last position came, whatever its date. */
  positioned?: Moment;
  /** The last status word that we did not know. */
  word?: { text: string; at: Moment };
  lastReport: Report["type"];
  fix: LastFix | undefined;
  /** How often in a row the last fix has come again. */
  repeats: number;
  /** Latitude, longitude, latitude, and so on; oldest first. */
  track: number[];
  positions: number;
  rejects: number;
  lastRejectReason: RejectReason | undefined;
  /** Only if its last reject was for another protocol, which this names. */
  otherProtocol?: Pick<Reject, "protocol" | "message">;
  evidence: Evidence;
}

export interface Boat extends Omit<SavedBoat, "knownSeconds">, History, Moored {
  /** The uptime at which it was first heard. That is below zero if it was in an earlier run. */
  knownSince: number;
  fix: LastFix | undefined;
  candidate: Candidate<LastFix> | undefined;
  /** Since an unclean stop, one of its fixes has gone to the `live` topic. */
  hasBeenLive: boolean;
}

/** From the most to the least in need of attention. */
export const STATES = ["rejected", "no-fix", "repeating", "silent", "never-heard", "under-way", "moored"] as const;
export type State = typeof STATES[number];

export function newBoat(imei: string, heard: Moment): Boat {
  return {
    imei: detach(imei),
    sender: "",
    heard,
    knownSince: heard.uptime ?? 0,
    positioned: undefined,
    lastReport: "no-fix",
    fix: undefined,
    repeats: 0,
    track: NO_TRACK,
    positions: 0,
    rejects: 0,
    lastRejectReason: undefined,
    otherProtocol: undefined,
    evidence: noEvidence(),
    support: 0,
    candidate: undefined,
    leaptFrom: undefined,
    mooring: undefined,
    hasMissedFixes: false,
    heldMs: 0,
    hasBeenLive: false,
    pace: undefined,
  };
}

export function savedPartOf(boat: Boat, uptime: number): SavedBoat {
  const { imei, sender, heard, positioned, word, lastReport, fix, repeats, track, evidence } = boat;
  const { positions, rejects, lastRejectReason, otherProtocol } = boat;
  const counts = { repeats, positions, rejects, lastRejectReason };
  return {
    imei,
    sender,
    heard,
    knownSeconds: Math.round((uptime - boat.knownSince) / 1000),
    positioned,
    word,
    otherProtocol,
    lastReport,
    fix,
    track,
    evidence,
    ...counts,
  };
}

/** From a position as it arrives, or from the little that the file of episodes keeps. */
export function lastFixOf(
  from: Position | (Omit<Sighting, "speedKnots"> & Partial<Omit<Position, "time">>),
  received?: Moment,
): LastFix {
  const { lat, lon, speedKmh, course = null, flags, format, satellites, batteryVolts, batteryPercent, ignition } = from;
  const time = typeof from.time === "string" ? parseTime(from.time) : from.time;
  return {
    time,
    lat,
    lon,
    speedKnots: from.speedKnots ?? (speedKmh && speedKmh / KMH_PER_KNOT),
    speedKmh,
    course,
    flags: flags?.length ? flags : NO_FLAGS,
    format,
    satellites,
    batteryVolts,
    batteryPercent,
    ignition,
    received: received ?? { now: time },
  };
}

/** Adds a report to what the page shows of its boat. A position comes with the judge's verdict on it. */
export function noteReport(
  boat: Boat,
  report: Report,
  verdict: Verdict | undefined,
  sender: string,
  at: Instant,
): void {
  boat.heard = at;
  boat.sender = sender;
  if (report.type !== "alarm") {
    boat.lastReport = report.type;
    if (report.word !== undefined) boat.word = { text: detach(report.word), at };
  }
  if (report.type === "position") {
    boat.positions++;
    boat.positioned = at;
  } else if (report.type === "reject") {
    boat.rejects++;
    boat.lastRejectReason = report.reason;
    boat.otherProtocol = report.protocol ? { protocol: report.protocol, message: detach(report.message) } : undefined;
  }
  if (isNewest(verdict)) noteNewest(boat, boat.fix!, verdict!, at);
  addEvidence(boat.evidence, report, MEMORY);
}

function noteNewest(boat: Boat, { time, lat, lon, speedKnots }: LastFix, verdict: Verdict, at: Instant): void {
  const { track, evidence } = boat;
  if (verdict === "correction") forgetAfter(evidence, time);
  if (verdict !== "first") evidence.clock = isClockSet(at.now) ? checkTime(evidence.clock, time, at.now) : undefined;

  // The track on the page leaves out the fixes at a mooring, but for the first.
  const hasMoved = speedKnots === null || isUnderWay(speedKnots) || wasUnderWay(evidence);
  if (track.length === 0) boat.track = [lat, lon];
  else if (hasMoved) track.push(lat, lon);
  if (track.length > 2 * TRACK_POINTS) track.splice(0, 2);
}

export function stateOf(device: Boat | undefined, moment: Moment, authorisedSeconds = 0): State {
  if (!device) return "never-heard";
  const underWay = isUnderWay(device.fix?.speedKnots ?? null);
  const patience = Math.max(underWay ? SILENT_UNDER_WAY_SECONDS : SILENT_MOORED_SECONDS, 3 * authorisedSeconds);
  if ((secondsSince(device.heard, moment) ?? Infinity) > patience) return "silent";
  if (isLastRejected(device)) return "rejected";
  if (device.lastReport === "no-fix") return "no-fix";
  if (device.repeats >= REPEATS_WHEN_STUCK) return "repeating";
  return underWay ? "under-way" : "moored";
}

/** The page then shows the boat as `rejected`, also once its state has turned `silent`. */
export function isLastRejected(device: Boat | undefined): boolean {
  return device?.lastReport === "reject";
}

/** By its own date, if our clock is set; and at least the time since it came. */
export function fixAgeSeconds({ time, received }: LastFix, moment: Moment): number | null {
  const held = secondsSince(received, moment);
  return !isClockSet(moment.now) ? held : Math.max(held ?? 0, Math.floor((moment.now - time) / 1000));
}

/** Its messages still come, but its newest fix says nothing of where it is now. */
export function hasOldFix({ fix }: Boat, state: State, moment: Moment, authorisedSeconds = 0): boolean {
  if (!fix || (state !== "under-way" && state !== "moored")) return false;
  return (fixAgeSeconds(fix, moment) ?? 0) > Math.max(OLD_FIX_SECONDS[state], 3 * authorisedSeconds);
}
