// Which incidents the webhook is due to be told of, read from the table and recorded in it.

import { isTrusted, placeOf } from "../alarms/callers.ts";
import { HOUR_SECONDS, type Incident, priorityOf } from "../alarms/incident.ts";
import type { Incidents } from "../alarms/incidents.ts";
import { isWithin, type Moment } from "../base/clock.ts";
import type { Fleet } from "../boats/fleet.ts";
import type { Lane } from "./lane.ts";
import { type IncidentNotice, type Kind, kindOfIncident } from "./notice.ts";

const REMIND_EVERY_SECONDS = 600;
/** The IMEIs of so many boats fit the 32 KiB that ntfy reads of a JSON body. */
export const MOST_IN_ONE_NOTICE = 1200;

type Purpose = IncidentNotice["purpose"];

/** One lane for each purpose and kind, and within those one for trusted boats and one for strangers. */
export function incidentLanes(incidents: Incidents, fleet: Fleet, kinds: readonly Kind[], moment: Moment): Lane[] {
  const lanes = new Map<string, Lane<Incident>>();
  const due = incidents.all().filter((incident) => purposeOf(incident, kinds, moment) !== undefined);
  for (const incident of incidents.inOrder(due, "oldest")) {
    const purpose = purposeOf(incident, kinds, moment)!;
    const isOfStrangers = !isTrusted(fleet, incident.imei, moment);
    const name = `${purpose} ${incident.kind} ${isOfStrangers ? "strangers" : "trusted"}`;
    if (!lanes.has(name)) lanes.set(name, newLane(incidents, fleet, incident, { name, purpose, isOfStrangers }));
    lanes.get(name)!.items.push(incident);
  }
  return [...lanes.values()];
}

/** Nothing if the incident is not due. */
function purposeOf(incident: Incident, kinds: readonly Kind[], moment: Moment): Purpose | undefined {
  const { kind, calledAt, toldAt } = incident;
  if (incident.acknowledgement) return incident.isSeenUntold && kinds.includes("seen") ? "seen" : undefined;
  if (!kinds.includes(kindOfIncident(kind))) return;

  // However old it is by now, nobody has heard of it.
  if (incident.isUntold) return "first";

  const isRinging = priorityOf(kind) === 5 && isWithin(HOUR_SECONDS, calledAt, moment);
  if (!isRinging) return;

  // It opened before the webhook was set.
  if (!toldAt) return "first";

  return isWithin(REMIND_EVERY_SECONDS, toldAt, moment) ? undefined : "reminder";
}

function newLane(
  incidents: Incidents,
  fleet: Fleet,
  { kind }: Incident,
  { name, purpose, isOfStrangers }: { name: string; purpose: Purpose; isOfStrangers: boolean },
): Lane<Incident> {
  const priority = purpose === "seen" ? 3 : priorityOf(kind);
  const isFirst = purpose === "first";
  const droppedSoFar = isFirst ? incidents.droppedUntold.get(kind) ?? 0 : 0;
  const droppedIn = (items: Incident[]): number => items.length > 1 ? droppedSoFar : 0;
  return {
    name,
    priority,
    isSos: isFirst && kind === "sos",
    isOfStrangers,
    // Without a registry every boat is a stranger on its first day.
    isEssential: isFirst && priority === 5 && (!isOfStrangers || fleet.registry.size === 0),
    mostInOne: MOST_IN_ONE_NOTICE,
    items: [],
    noticeOf: (items) => ({
      about: "incidents",
      purpose,
      incidents: items.map((incident) => ({ ...incident, ...placeOf(fleet, incident) })),
      dropped: droppedIn(items),
    }),
    noteTaken(items, moment) {
      for (const incident of items) {
        if (purpose === "seen") incidents.update(incident, { isSeenUntold: undefined });
        else incidents.noteTold(incident, moment);
      }
      incidents.countDropped(kind, -droppedIn(items));
    },
  };
}
