// The incidents that ask for a person, as findings.

import { isTrusted, isUnlisted, placeOf } from "../alarms/callers.ts";
import {
  type AlarmPlace,
  type Delivery,
  type Incident,
  type IncidentKind,
  placeOfCall,
  stageOf,
  type Story,
  storyOf,
} from "../alarms/incident.ts";
import type { Incidents } from "../alarms/incidents.ts";
import { ageSeconds, beganAt, lastCallAt } from "../alarms/shown-times.ts";
import type { Moment } from "../base/clock.ts";
import type { Fleet } from "../boats/fleet.ts";

/** Of each kind, so that a flood from made-up IMEIs hides no other kind. Trusted boats have no such bound. */
const MAX_OF_STRANGERS = 200;

/** Who called, and when. */
interface Calls {
  /** There is a registry, and the boat is not in it. */
  isUnlisted: boolean;
  /** The address that the last call came from, if that is known. */
  sender: string | null;
  /** The times of the first and the last call. They are those of their fixes, and with no fix ours. */
  beganAt: string;
  calledAt: string;
}

interface OfIncident extends Calls {
  /** The incident's id. */
  incident: string;
  imei: string;
  /** Its name, plate or IMEI. */
  boat: string;
  /** The age of the last call. */
  seconds: number;
}

export interface OpenAlarm extends OfIncident, AlarmPlace {
  /** When the last of `count` calls arrived. */
  receivedAt: string;
  count: number;
  delivery: Delivery;
}

export type IncidentFinding =
  | { level: "alarm"; kind: "sos" } & OpenAlarm
  | { level: "attention"; kind: "power-cut" | "moved" } & OpenAlarm
  | { level: "attention"; kind: "left-zone" | "lost-contact" } & OfIncident & Story
  | { level: "attention"; kind: "unacknowledged"; of: IncidentKind; story: Story | null } & OpenAlarm;

/** The most pressing first. */
export function incidentFindings(incidents: Incidents, fleet: Fleet, moment: Moment): IncidentFinding[] {
  const asking = withFewStrangers(incidents.asking(moment), fleet, moment, MAX_OF_STRANGERS);
  return withEarliestDepartureFirst(asking, fleet, moment).map((incident) => findingOf(incident, fleet, moment));
}

/**
 * Sorts the departures among themselves, and leaves the other incidents in their places. Trusted boats still come before
 * strangers, so that made-up departures cannot bury a real one.
 */
function withEarliestDepartureFirst(incidents: Incident[], fleet: Fleet, moment: Moment): Incident[] {
  const rankOf = ({ imei }: Incident): number => isTrusted(fleet, imei, moment) ? 0 : 1;
  const timeOf = ({ event }: Incident): number => Date.parse(event!.isVague ? event!.after! : event!.time);
  const departures = incidents.filter(({ kind }) => kind === "left-zone");
  departures.sort((a, b) => rankOf(a) - rankOf(b) || timeOf(a) - timeOf(b));
  return incidents.map((incident) => incident.kind === "left-zone" ? departures.shift()! : incident);
}

/** Leaves out the strangers' incidents beyond the first `most` of each kind and stage. */
export function withFewStrangers(incidents: Incident[], fleet: Fleet, moment: Moment, most: number): Incident[] {
  const counts = new Map<string, number>();
  return incidents.filter((incident) => {
    if (isTrusted(fleet, incident.imei, moment)) return true;
    const kindAndStage = `${incident.kind} ${stageOf(incident, moment)}`;
    const count = (counts.get(kindAndStage) ?? 0) + 1;
    counts.set(kindAndStage, count);
    return count <= most;
  });
}

/** For an incident that asks for a person, or did so until it was acknowledged. */
export function findingOf(incident: Incident, fleet: Fleet, moment: Moment): IncidentFinding {
  const { id, kind, imei, calledAt, count, delivery, event } = incident;
  const ofIncident: OfIncident = {
    incident: id,
    imei,
    boat: fleet.labelOf(imei),
    ...callsOf(incident, fleet),
    seconds: ageSeconds(incident, moment, fleet.clockCheck.errorMs(fleet.moment)),
  };
  const receivedAt = new Date(calledAt.now).toISOString();
  const alarm: OpenAlarm = { ...ofIncident, receivedAt, count, delivery, ...placeOfCall(incident) };
  const story = event ? storyOf(kind, event, placeOf(fleet, incident).time) : null;
  const level = "attention";
  if (stageOf(incident, moment) === "unacknowledged") {
    return { level, kind: "unacknowledged", of: kind, story, ...alarm };
  }
  if (kind === "sos") return { level: "alarm", kind, ...alarm };
  if (kind === "left-zone" || kind === "lost-contact") return { level, kind, ...ofIncident, ...story! };
  return { level, kind: kind as "power-cut" | "moved", ...alarm };
}

export function callsOf(incident: Incident, fleet: Fleet): Calls {
  return {
    isUnlisted: isUnlisted(fleet, incident.imei),
    sender: incident.sender ?? null,
    beganAt: new Date(beganAt(incident)).toISOString(),
    calledAt: new Date(lastCallAt(incident)).toISOString(),
  };
}
