// The list of alarms: every incident that asks for a person, and then the most recent of the rest.

import { html } from "hono/html";
import { isUnlisted, placeOf } from "../alarms/callers.ts";
import { type Incident, isRecent, isTrackerAlarm, priorityOf } from "../alarms/incident.ts";
import { localTime } from "../base/local-time.ts";
import { withFewStrangers } from "../health/incident-findings.ts";
import {
  acknowledgeButton,
  acknowledgementOf,
  acknowledgePowerCutsButton,
  canBeAcknowledged,
  canBeUndone,
} from "./acknowledge-button.ts";
import { emergencyContactOf, incidentTimes } from "./incident-facts.ts";
import { hasServer, type Html, type Page } from "./page.ts";
import { boatLink, DELIVERY_TONES, foldedList, placeLink, tag } from "./parts.ts";

/** So many are in view, and up to MAX_URGENT_SHOWN if they have priority 5. The others are behind a fold. */
const SHOWN = 2;
const MAX_URGENT_SHOWN = 10;
/** The page is fetched every few seconds, so only a trusted boat's urgent incidents are listed without a bound. */
const MAX_LISTED = { strangersOfKind: 200, lesser: 50, closedSos: 50, closed: 20 };

export function alarmList(page: Page, all: Incident[]): Html {
  const { fleet, fleet: { moment }, incidents, words } = page;
  const isPending = (incident: Incident): boolean => canBeAcknowledged(page, incident) || canBeUndone(page, incident);
  const pending = incidents.inOrder(all.filter(isPending), "oldest");
  const urgent = pending.filter(({ kind }) => priorityOf(kind) === 5);
  const lesser = pending.filter(({ kind }) => priorityOf(kind) < 5);
  const listed = [
    ...withFewStrangers(urgent, fleet, moment, MAX_LISTED.strangersOfKind),
    ...lesser.slice(0, MAX_LISTED.lesser),
  ];
  const unlisted = pending.length - listed.length;

  // The list of episodes has the rest of the zones' incidents.
  const staysListed = (incident: Incident): boolean =>
    isTrackerAlarm(incident) || (incident.acknowledgement !== undefined && isRecent(incident, moment));
  const closed = latestFirst(all.filter((incident) => !isPending(incident) && staysListed(incident)));
  listed.push(
    ...closed.filter(({ kind }) => kind === "sos").slice(0, MAX_LISTED.closedSos),
    ...closed.filter(({ kind }) => kind !== "sos").slice(0, MAX_LISTED.closed),
  );
  const items = listed.map((incident) => item(page, incident));
  return html`
    <section class="card" id="alarms" data-live ${items.length === 0 && "hidden"}>
      <h2>${words.recentAlarms}</h2>
      ${foldedList(page, "more-alarms", items, Math.max(SHOWN, Math.min(urgent.length, MAX_URGENT_SHOWN)))}
      ${unlisted > 0 && html`<p class="muted">${words.unlistedAlarms(unlisted)}</p>`}
      ${page.url.pathname === "/" && acknowledgePowerCutsButton(page, "list")}
    </section>
  `;
}

/** Calls of this run go by uptime, and come before those of earlier runs, which have only a date. */
export function latestFirst<Some extends Incident>(incidents: Some[]): Some[] {
  const uptimeOf = ({ calledAt }: Incident): number => calledAt.uptime ?? -1;
  return incidents.toReversed().sort((a, b) => uptimeOf(b) - uptimeOf(a) || b.calledAt.now - a.calledAt.now);
}

function item(page: Page, incident: Incident): Html {
  const { words, fleet } = page;
  const { id, imei, kind, delivery, event, sender } = incident;
  const place = placeOf(fleet, incident);
  const showsDelivery = !event && hasServer(page) && (kind === "sos" || delivery !== "delivered");
  const contact = emergencyContactOf(page, incident);
  return html`
    <li id="alarm-${id}">
      ${tag(kind === "sos" ? "bad" : "warn", words.alarms[kind])} ${boatLink(page, imei)} ${event && `· ${event.zone}`}
      <small>
        <span>${event ? localTime(Date.parse(event.time), fleet.moment.now) : incidentTimes(page, incident)}</span>
        ${place.lat !== null && html`· <span>${placeLink(page, incident, place)}</span>`}
        ${contact && `· ${words.emergencyContact}: ${contact}`}
        ${sender && `· ${words.sentFrom(sender)}`}
        ${isUnlisted(fleet, imei) && tag("warn", words.notListed)}
        ${showsDelivery && tag(DELIVERY_TONES[delivery], words.delivery[delivery])}
        ${!canBeUndone(page, incident) && acknowledgementOf(page, incident)}
      </small>
      ${acknowledgeButton(page, incident, "list")}
    </li>
  `;
}
