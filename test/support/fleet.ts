import { Buffer } from "node:buffer";
import { Incidents } from "../../lib/alarms/incidents.ts";
import { Fleet } from "../../lib/boats/fleet.ts";
import { Episodes } from "../../lib/episodes/episodes.ts";
import { parseRegistry } from "../../lib/registry/registry.ts";
import { fakeClock } from "./fakes.ts";
import { decodeAll } from "./wire.ts";

export function createFleet(registry = "imei", clock = fakeClock(), options = {}) {
  const fleet = new Fleet({ clock, registry: parseRegistry(Buffer.from(registry), "boats.csv"), ...options });
  const incidents = new Incidents(fleet, { isToBeTold: () => false });
  const hear = (text, sender, at) => hearInto(fleet, incidents, decodeAll(text), sender, at);
  return { fleet, episodes: new Episodes(), incidents, clock, hear };
}

export function hearInto(fleet, incidents, reports, sender = "192.0.2.1", at = fleet.moment) {
  reports.forEach((report, index) => {
    fleet.take(report, reports[index + 1], sender, at);
    if (report.type === "alarm") {
      incidents.hearAlarm(report, { sender, messageId: `run-${fleet.events.totals.alarms}` }, at);
    } else incidents.hearMessage(report, at);
  });
}

/** What the page's list of boats takes. */
export const withNoAlarms = (fleet) => ({ fleet, incidents: new Incidents(fleet, {}) });
