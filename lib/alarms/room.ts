// The limits of the table of incidents, and which incidents a full table drops.

import type { Moment } from "../base/clock.ts";
import type { Fleet } from "../boats/fleet.ts";
import { isTrusted, seniorityOf } from "./callers.ts";
import { type Incident, isDealtWith, priorityOf } from "./incident.ts";

/** In a blackout each of 5,000 boats may lose its power, and then run its battery low. */
export const MAX_INCIDENTS = 24_000;
/** Strangers may fill only a part of the table, so that made-up SOS cannot push out a real boat's power cut. */
export const MAX_OF_STRANGERS = 12_000;
/** Room is made for this many at once, so that a flood does not sort the table for each of its alarms. */
export const ROOM_AT_ONCE = 1000;

/** Those that must go for ROOM_AT_ONCE more to fit, whoever they are from. `all` has the oldest first. */
export function leastWorthKeeping(all: Incident[], fleet: Fleet, moment: Moment): Incident[] {
  if (all.length <= MAX_OF_STRANGERS - ROOM_AT_ONCE) return [];
  const ordered = byWorth(all, fleet, moment);
  const ofStrangers = ordered.filter(({ imei }) => !isTrusted(fleet, imei, moment));
  const dropped = new Set(ofStrangers.slice(MAX_OF_STRANGERS - ROOM_AT_ONCE));
  const rest = ordered.filter((incident) => !dropped.has(incident));
  return [...dropped, ...rest.slice(MAX_INCIDENTS - ROOM_AT_ONCE)];
}

/** The last to be dropped comes first: those not yet dealt with, then by priority, the surest boats, and the newest. */
function byWorth(all: Incident[], fleet: Fleet, moment: Moment): Incident[] {
  const keyed = all.map((incident) => ({
    incident,
    isDealtWith: Number(isDealtWith(incident, moment)),
    priority: priorityOf(incident.kind),
    seniority: seniorityOf(fleet, incident.imei),
    isSos: Number(incident.kind === "sos"),
  }));
  keyed.reverse().sort((a, b) =>
    a.isDealtWith - b.isDealtWith || b.priority - a.priority || a.seniority - b.seniority || b.isSos - a.isSos
  );
  return keyed.map(({ incident }) => incident);
}
