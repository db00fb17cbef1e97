// The incidents that the webhook is due to be told of, read from the table and recorded in it.

import { isTrusted, isUnlisted, placeOf, seniorityOf } from "../alarms/callers.ts";
import type { Incident } from "../alarms/incident.ts";
import type { Incidents } from "../alarms/incidents.ts";
import { beganAt, lastCallAt } from "../alarms/shown-times.ts";
import type { Moment } from "../base/clock.ts";
import type { Fleet } from "../boats/fleet.ts";
import type { Item } from "./item.ts";
import { type IncidentNews, priorityOfIncident } from "./notice.ts";

/** The oldest first. But strangers come last, with those that are most surely real first. */
export function incidentItems(incidents: Incidents, fleet: Fleet, moment: Moment): Item[] {
  const { trusted = [], strangers = [] } = Object.groupBy(
    incidents.all().filter(({ due }) => due),
    ({ imei }) => isTrusted(fleet, imei, moment) ? "trusted" : "strangers",
  );
  strangers.sort((a, b) => seniorityOf(fleet, a.imei) - seniorityOf(fleet, b.imei));

  const itemOf = (incident: Incident, isStranger: boolean): Item => {
    const { kind } = incident;
    const purpose = incident.due!;
    const priority = priorityOfIncident(kind, purpose);
    return {
      subject: incident,
      kind,
      purpose,
      priority,
      isSos: purpose === "first" && kind === "sos",
      isStranger,
      // Without a registry every boat is a stranger on its first day.
      isEssential: purpose === "first" && priority === 5 && (!isStranger || fleet.registry.size === 0),
      notice: () => ({ about: "incidents", purpose, incidents: [newsOf(incident, fleet)] }),
      noteTaken: (takenAt) => incidents.noteTold(incident, purpose, takenAt),
    };
  };
  return [...trusted.map((each) => itemOf(each, false)), ...strangers.map((each) => itemOf(each, true))];
}

function newsOf(incident: Incident, fleet: Fleet): IncidentNews {
  const { imei, kind, messageId, event } = incident;
  const times = { beganAt: beganAt(incident), calledAt: lastCallAt(incident), receivedAt: incident.calledAt.now };
  return { imei, kind, messageId, event, isUnlisted: isUnlisted(fleet, imei), ...times, ...placeOf(fleet, incident) };
}
