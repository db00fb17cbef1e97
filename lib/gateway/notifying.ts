// Joins the table of incidents to the notifier, whose code is loaded only when a webhook is set.

import type { IncidentKind } from "../alarms/incident.ts";
import type { IncidentsFile } from "../alarms/incidents-file.ts";
import type { Incidents } from "../alarms/incidents.ts";
import { type Instant, systemClock } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import type { Fleet } from "../boats/fleet.ts";
import { incidentItems } from "../notify/incident-items.ts";
import type { Item } from "../notify/item.ts";
import { DEFAULT_KINDS, kindOfIncident } from "../notify/notice.ts";
import type { Notifier, NotifierOptions } from "../notify/notifier.ts";

type Options = Partial<NotifierOptions> & Pick<NotifierOptions, "gatewayId" | "dataDir">;

export function isToBeTold({ notifyUrl, notify = DEFAULT_KINDS }: Options, kind: IncidentKind | "seen"): boolean {
  return notifyUrl !== undefined && notify.includes(kind === "seen" ? kind : kindOfIncident(kind));
}

export async function loadNotifier(
  { fleet, incidents, incidentsFile }: { fleet: Fleet; incidents: Incidents; incidentsFile: IncidentsFile },
  options: Options,
  log: Log,
): Promise<Notifier | undefined> {
  const { notifyUrl, notify = DEFAULT_KINDS, language = "en" } = options;
  if (!notifyUrl) return;
  const { Notifier } = await import("../notify/notifier.ts");
  log.state(`A webhook is told of: ${notify.join(", ")}.`);
  const source = {
    items: (moment: Instant): Item[] => incidentItems(incidents, fleet, moment),
    save: (): void => incidentsFile.saveChanges(),
    registry: (): Fleet["registry"] => fleet.registry,
  };
  return new Notifier(source, { ...options, notifyUrl, notify, language }, systemClock, log);
}
