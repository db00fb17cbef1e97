// What the table of boats can say about the boat behind an incident: whether it is surely a real one, and where it is.
// Trackers do not log in, so anyone can make up an IMEI and raise alarms with it.

import { DAY_MS, type Moment } from "../base/clock.ts";
import { lastFixOf } from "../boats/boat.ts";
import type { Fleet } from "../boats/fleet.ts";
import { AHEAD_MS } from "../boats/judge.ts";
import { type AlarmPlace, type Incident, isTrackerAlarm, placeOfCall } from "./incident.ts";

const POSITIONS_WHEN_KNOWN = 3;

/**
 * Boats with a lower number are more surely real. The registered ones come first, and then the others in the order in
 * which they were first heard. An IMEI that has sent next to nothing comes last.
 */
export function seniorityOf(fleet: Fleet, imei: string): number {
  if (fleet.registry.has(imei)) return Number.MIN_SAFE_INTEGER;
  const boat = fleet.boats.get(imei);
  return boat && boat.positions >= POSITIONS_WHEN_KNOWN ? boat.knownSince : Number.MAX_SAFE_INTEGER;
}

/** A trusted boat is registered, or the gateway has run for a day since it was first heard. Any other is a stranger. */
export function isTrusted(fleet: Fleet, imei: string, { uptime }: Moment): boolean {
  return seniorityOf(fleet, imei) <= uptime! - DAY_MS;
}

/** The office has a list of boats, and this one is not in it. */
export function isUnlisted({ registry }: Fleet, imei: string): boolean {
  return registry.size > 0 && !registry.has(imei);
}

export function newestPlaceOf(fleet: Fleet, imei: string): AlarmPlace | undefined {
  const fix = fleet.boats.get(imei)?.fix;
  return fix && { time: new Date(fix.time).toISOString(), lat: fix.lat, lon: fix.lon };
}

/**
 * Where a person should look. That is where the boat called. But a tracker with no view of the sky calls with no fix,
 * and a boat that left a zone is no longer where it left: for those it is the boat's newest fix.
 */
export function placeOf(fleet: Fleet, incident: Incident): AlarmPlace {
  const hasOwnPlace = isTrackerAlarm(incident) && incident.time !== null;
  return (hasOwnPlace ? undefined : newestPlaceOf(fleet, incident.imei)) ?? placeOfCall(incident);
}

/** Incidents are saved at once and boats only now and then, so after a kill an incident may name a boat with no record. */
export function restoreCallers(fleet: Fleet, incidents: Iterable<Incident>): void {
  for (const { imei, calledAt, delivery, time, lat, lon } of incidents) {
    if (delivery === "not-forwarded" || fleet.boats.has(imei)) continue;
    const boat = fleet.restore(imei, calledAt);
    const fixTime = Date.parse(time ?? "");
    if (!boat || lat === null || !(fixTime <= calledAt.now + AHEAD_MS)) continue;
    fleet.restoreFix(boat, lastFixOf({ time: fixTime, lat, lon: lon!, speedKmh: null }, calledAt));
    Object.assign(boat, { lastReport: "position", positions: 1, hasMissedFixes: true });
  }
}
