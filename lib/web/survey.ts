// The list of boats as the page and the map show it: searched, filtered, and with those that need attention first.

import {
  asksForPerson,
  type Incident,
  INCIDENT_KINDS,
  type IncidentKind,
  isRecent,
  isTrackerAlarm,
} from "../alarms/incident.ts";
import { type Moment, uptimeSince } from "../base/clock.ts";
import type { Page } from "./page.ts";
import { type Boat, hasOldFix, isLastRejected, type State, stateOf, STATES } from "../boats/boat.ts";
import { conformanceOf } from "../boats/listing.ts";
import { bestMatches, searchFor } from "../boats/search.ts";

const ALARM_SHOWS_SECONDS = 86_400;
/** Rows are sorted by the place of their state in STATES. These three ranks fall between two states. */
const THEFT_RANK = -0.5;
const FAILING_RANK = STATES.indexOf("silent") - 0.5;
const OLD_FIX_RANK = STATES.indexOf("under-way") - 0.5;

export interface Row {
  imei: string;
  /** `rejected` also once it has fallen silent after that. */
  state: State;
  /** Its fix is too old for the state to be true of the present. */
  isOld: boolean;
  isProblem: boolean;
  /** The worst incident that asks for a person, or else "other" for any of the last day. */
  alarm: IncidentKind | "other" | undefined;
  /** Rows are sorted by these two, the lowest first. */
  rank: number;
  label: string;
}

export const FILTERS = {
  "under-way": ({ state, isOld }: Row): boolean => state === "under-way" && !isOld,
  "problems": ({ isProblem }: Row): boolean => isProblem,
  "alarms": ({ alarm }: Row): boolean => alarm !== undefined,
};

export type Filter = keyof typeof FILTERS;

export type Surveyed = Pick<Page, "fleet" | "incidents">;

export function filterNamed(name: string | null | undefined): Filter | undefined {
  return Object.keys(FILTERS).find((filter) => filter === name) as Filter | undefined;
}

/** The boats that match a search by IMEI, plate or name: an SOS first, then problems, then by name. */
export function surveyBoats({ fleet, incidents }: Surveyed, search = ""): Row[] {
  const { boats: devices, registry, moment } = fleet;
  const matchOf = searchFor(search);
  const rows: Row[] = [];
  const consider = (imei: string): void => {
    const boat = registry.get(imei);
    const device = devices.get(imei);
    const interval = boat?.interval ?? undefined;
    const state = isLastRejected(device) ? "rejected" : stateOf(device, moment, interval);
    const isOld = device !== undefined && hasOldFix(device, state, moment, interval);
    const fails = device !== undefined && conformanceOf(fleet, device).verdict === "fail";
    const alarm = alarmOf(incidents.ofBoat(imei), device, moment);
    const isAtRisk = alarm !== undefined && alarm !== "other" && alarm !== "sos";
    const rank = Math.min(
      STATES.indexOf(state),
      isAtRisk ? THEFT_RANK : Infinity,
      fails ? FAILING_RANK : Infinity,
      isOld ? OLD_FIX_RANK : Infinity,
    );
    rows.push({
      imei,
      state,
      isOld,
      isProblem: rank < STATES.indexOf("under-way"),
      alarm,
      rank: alarm === "sos" ? -1 : rank,
      // The last character of Unicode puts the boats that have only an IMEI after all the names.
      label: (boat?.name ?? boat?.plate)?.toLowerCase() ?? `\uffff${imei}`,
    });
  };
  const imeis = [...devices.keys(), ...registry.keys().filter((imei) => !devices.has(imei))];
  bestMatches(imeis, (imei) => matchOf(imei, registry.get(imei))).forEach(consider);
  return rows.sort((a, b) => a.rank - b.rank || (a.label < b.label ? -1 : 1));
}

export function listBoats(surveyed: Surveyed, search = ""): string[] {
  return surveyBoats(surveyed, search).map(({ imei }) => imei);
}

function alarmOf(incidents: readonly Incident[], device: Boat | undefined, moment: Moment): Row["alarm"] {
  if (incidents.length === 0) return;
  const asking = incidents.filter((incident) => asksForPerson(incident, moment));
  if (asking.length > 0) return INCIDENT_KINDS.find((kind) => asking.some((incident) => incident.kind === kind));
  const hasRecent = incidents.some((each) =>
    isTrackerAlarm(each) && (isRecent(each, moment) || isOfLastDay(each, device, moment))
  );
  return hasRecent ? "other" : undefined;
}

/** By uptime. A call from before the last restart also goes by how far its tracker's clock has run since. */
function isOfLastDay({ calledAt, calledAtFixTime }: Incident, device: Boat | undefined, moment: Moment): boolean {
  if (uptimeSince(calledAt, moment) >= ALARM_SHOWS_SECONDS) return false;
  if (calledAt.uptime !== undefined) return true;
  return (device?.fix?.time ?? Infinity) - (calledAtFixTime ?? -Infinity) < ALARM_SHOWS_SECONDS * 1000;
}
