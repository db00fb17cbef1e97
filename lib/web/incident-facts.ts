// What a person needs in order to act on an incident: when, where, which boat, and whom to ring.

import { html } from "hono/html";
import { placeOf } from "../alarms/callers.ts";
import { type Incident, priorityOf } from "../alarms/incident.ts";
import { ageSeconds, beganAt, lastCallAt } from "../alarms/shown-times.ts";
import { localTime } from "../base/local-time.ts";
import { hasServer, type Html, type Page } from "./page.ts";
import { ago, boatLink, DELIVERY_TONES, facts, placeLink, tag, timeWithZone } from "./parts.ts";

export function incidentFacts(page: Page, incident: Incident): Html {
  const { words, fleet } = page;
  const { imei, delivery, event, sender } = incident;
  const { plate, berth } = fleet.registry.get(imei) ?? {};
  const identity = [plate ?? `IMEI ${imei}`, berth && words.berth(berth)].filter(Boolean).join(" · ");
  return facts([
    [words.time, !event && [timeWithZone(page, beganAt(incident)), ...repeats(page, incident)].join(" · ")],
    [words.position, placeWithAge(page, incident)],
    [words.broker, !event && hasServer(page) && tag(DELIVERY_TONES[delivery], words.delivery[delivery])],
    [words.emergencyContact, emergencyContactOf(page, incident)],
    [words.boat, html`${boatLink(page, imei, identity)} ${sender && html`<small>${words.sentFrom(sender)}</small>`}`],
  ]);
}

/** In one line, for a list: like "03:10:00 · 12× until 03:25:40 · 2 min ago". */
export function incidentTimes(page: Page, incident: Incident): string {
  const { moment, clockCheck } = page.fleet;
  const age = ago(page, ageSeconds(incident, moment, clockCheck.errorMs(moment)));
  return [localTime(beganAt(incident), moment.now), ...repeats(page, incident), age].join(" · ");
}

/** Only for an incident that is worth waking its owner for. */
export function emergencyContactOf({ fleet }: Page, { imei, kind }: Incident): string | false | null | undefined {
  return priorityOf(kind) === 5 && fleet.registry.get(imei)?.emergencyContact;
}

/** The number of calls, if there was more than one, with the time of the last if that differs from the first's. */
function repeats({ words, fleet }: Page, incident: Incident): string[] {
  const times = `${words.number(incident.count)}×`;
  const last = lastCallAt(incident);
  if (last > beganAt(incident)) return [`${times} ${words.until(localTime(last, fleet.moment.now))}`];
  return incident.count > 1 ? [times] : [];
}

/** The age matters, as an alarm with no fix is given the boat's newest. */
function placeWithAge(page: Page, incident: Incident): Html | string {
  const { words, fleet } = page;
  const place = placeOf(fleet, incident);
  if (place.lat === null) return words.noPlace;
  const nowByBoats = fleet.moment.now - (fleet.clockCheck.errorMs(fleet.moment) ?? 0);
  const age = Math.max(0, Math.floor((nowByBoats - Date.parse(place.time!)) / 1000));
  return html`${placeLink(page, incident, place)} · ${words.fixOf(ago(page, age))}`;
}
