// What is known of one device. Plain data, so that it can be saved.

import { EARLIEST_CLOCK, parseTime } from "../protocol/fix-time.ts";
import type { Flag, FormatName, Position, RejectReason, Report } from "../protocol/report.ts";
import { detach } from "../text.ts";
import { tableKey } from "./crowd.ts";
import { isUnderWay } from "../motion.ts";
import { type Contested, disproves } from "./newest.ts";
import { checkTime } from "./time-check.ts";
import { addEvidence, type Evidence, forgetAfter, type Memory, noEvidence } from "./conformance.ts";

const MEMORY: Memory = { fixes: 120, messages: 2000 };
const TRACK_POINTS = 30;
/** Shared, as nearly every fix has none. */
const NO_FLAGS: Flag[] = [];
const REPEATS_WHEN_STUCK = 2;
const SILENT_UNDER_WAY_SECONDS = 120;
const SILENT_MOORED_SECONDS = 15 * 60;
const OLD_FIX_SECONDS = { "under-way": 5 * 60, "moored": 30 * 60 };

/** A moment by both clocks. `uptime` is absent when it was in an earlier run. */
export interface Moment {
  now: number;
  uptime?: number;
}

export interface LastFix extends Contested {
  time: number;
  lat: number;
  lon: number;
  speedKnots: number | null;
  speedKmh: number | null;
  course: number | null;
  flags: Flag[];
  format: FormatName;
  satellites: number | undefined;
  batteryVolts: number | undefined;
  batteryPercent?: number;
  ignition: boolean | undefined;
  received: Moment;
  doubts?: Position["doubts"];
}

export interface Device {
  imei: string;
  sender: string;
  heard: Moment;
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
  evidence: Evidence;
}

/** From the most to the least in need of attention. */
export const STATES = ["rejected", "no-fix", "repeating", "silent", "never-heard", "under-way", "moored"] as const;
export type State = typeof STATES[number];

export function newDevice(imei: string, heard: Moment): Device {
  return {
    imei: tableKey(imei),
    sender: "",
    heard,
    positioned: undefined,
    lastReport: "no-fix",
    fix: undefined,
    repeats: 0,
    track: [],
    positions: 0,
    rejects: 0,
    lastRejectReason: undefined,
    evidence: noEvidence(),
  };
}

export function updateDevice(device: Device, report: Report, sender: string, moment: Required<Moment>): void {
  device.heard = moment;
  device.sender = sender;
  if (report.type !== "alarm") {
    device.lastReport = report.type;
    if (report.word !== undefined) device.word = { text: detach(report.word), at: moment };
  }
  if (report.type === "position") {
    device.positions++;
    device.positioned = moment;
    updateFix(device, report, moment);
  } else if (report.type === "reject") {
    device.rejects++;
    device.lastRejectReason = report.reason;
  }
  addEvidence(device.evidence, report, MEMORY);
}

/** Null when the clock has since been set back, so that it cannot be told. */
export function secondsSince(then: Moment, moment: Moment): number | null {
  const elapsed = then.uptime === undefined ? moment.now - then.now : moment.uptime! - then.uptime;
  return elapsed < 0 ? null : Math.floor(elapsed / 1000);
}

export function stateOf(device: Device | undefined, moment: Moment, authorisedSeconds = 0): State {
  if (!device) return "never-heard";
  const underWay = isUnderWay(device.fix?.speedKnots ?? null);
  const patience = Math.max(underWay ? SILENT_UNDER_WAY_SECONDS : SILENT_MOORED_SECONDS, 3 * authorisedSeconds);
  if ((secondsSince(device.heard, moment) ?? Infinity) > patience) return "silent";
  if (device.lastReport === "reject") return "rejected";
  if (device.lastReport === "no-fix") return "no-fix";
  if (device.repeats >= REPEATS_WHEN_STUCK) return "repeating";
  return underWay ? "under-way" : "moored";
}

/** By its own date, if our clock is set; and at least the time since it came. */
export function fixAgeSeconds({ time, received }: LastFix, moment: Moment): number | null {
  const held = secondsSince(received, moment);
  return moment.now < EARLIEST_CLOCK ? held : Math.max(held ?? 0, Math.floor((moment.now - time) / 1000));
}

/** Its messages still come, but its newest fix says nothing of where it is now. */
export function hasOldFix({ fix }: Device, state: State, moment: Moment, authorisedSeconds = 0): boolean {
  if (!fix || (state !== "under-way" && state !== "moored")) return false;
  return (fixAgeSeconds(fix, moment) ?? 0) > Math.max(OLD_FIX_SECONDS[state], 3 * authorisedSeconds);
}

function updateFix(device: Device, position: Position, received: Required<Moment>): void {
  const { lat, lon, speedKnots, speedKmh, course, flags, format, satellites, batteryVolts, ignition } = position;
  const time = parseTime(position.time);
  const { fix: last, track } = device;
  device.repeats = time === last?.time ? device.repeats + 1 : 0;
  if (last && time === last.time) return;
  if (last && !last.flags.includes("future-time") && (time < last.time || flags.includes("future-time"))) {
    if (!disproves(last, (secondsSince(last.received, received) ?? Infinity) * 1000, time, received)) return;
    forgetAfter(device.evidence, time);
  }
  device.fix = {
    time,
    lat,
    lon,
    speedKnots,
    speedKmh,
    course,
    flags: flags.length > 0 ? flags : NO_FLAGS,
    format,
    satellites,
    batteryVolts,
    ignition,
    received,
  };
  if (position.batteryPercent !== undefined) device.fix.batteryPercent = position.batteryPercent;
  if (last && !position.doubts) device.evidence.clock = checkTime(device.evidence.clock, time, received.now);
  if (position.doubts) device.fix.doubts = position.doubts;
  else if (track.length === 0) device.track = [lat, lon];
  else if (speedKnots === null || isUnderWay(speedKnots) || isUnderWay(last!.speedKnots)) {
    if (track.push(lat, lon) > 2 * TRACK_POINTS) track.splice(0, 2);
  }
}
