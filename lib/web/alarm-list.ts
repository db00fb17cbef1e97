// The list of alarms: every incident that asks for a person, and then the most recent of the rest.

import { html } from "hono/html";
import { placeOf } from "../alarms/callers.ts";
import { asksForPerson, type Incident, isTrackerAlarm, priorityOf } from "../alarms/incident.ts";
import { localTime } from "../base/local-time.ts";
import { withFewStrangers } from "../health/incident-findings.ts";
import { acknowledgeButton, acknowledgePowerCutsButton, canBeAcknowledged, canBeUndone } from "./acknowledge-button.ts";
import type { Html, Page } from "./page.ts";
import { boatLink, DELIVERY_TONES, foldedList, placeLink, tag, when } from "./parts.ts";

/** So many are in view, and up to MAX_URGENT_SHOWN if they have priority 5. The others are behind a fold. */
const SHOWN = 2;
const MAX_URGENT_SHOWN = 10;
/** The page is fetched every few seconds, so only a trusted boat's urgent incidents are listed without a bound. */
const MAX_LISTED = { strangersOfKind: 200, lesser: 50, closedSos: 50, closed: 20 };
const POWER_CUTS_WORTH_ONE_BUTTON = 4;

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

  // The list of episodes has the zones' closed incidents.
  const closed = latestFirst(all.filter((incident) => !isPending(incident) && isTrackerAlarm(incident)));
  listed.push(
    ...closed.filter(({ kind }) => kind === "sos").slice(0, MAX_LISTED.closedSos),
    ...closed.filter(({ kind }) => kind !== "sos").slice(0, MAX_LISTED.closed),
  );
  const items = listed.map((incident) => item(page, incident));
  const powerCuts = lesser.filter((each) => each.kind === "power-cut" && asksForPerson(each, moment)).length;
  const hasBlackout = page.url.pathname === "/" && powerCuts >= POWER_CUTS_WORTH_ONE_BUTTON;
  return html`
    <section class="card" id="alarms" data-live ${items.length === 0 && "hidden"}>
      <h2>${words.recentAlarms}</h2>
      ${foldedList(page, "more-alarms", items, Math.max(SHOWN, Math.min(urgent.length, MAX_URGENT_SHOWN)))}
      ${unlisted > 0 && html`<p class="muted">${words.unlistedAlarms(unlisted)}</p>`}
      ${hasBlackout && acknowledgePowerCutsButton(page, powerCuts)}
    </section>
  `;
}

export function latestFirst<Some extends Incident>(incidents: Some[]): Some[] {
  return incidents.toReversed().sort((a, b) => b.calledAt.now - a.calledAt.now);
}

function item(page: Page, incident: Incident): Html {
  const { words, fleet } = page;
  const { id, imei, kind, count, calledAt, delivery, event } = incident;
  const place = placeOf(fleet, incident);
  const showsDelivery = !event && (kind === "sos" || delivery !== "delivered");
  const contact = priorityOf(kind) === 5 && fleet.registry.get(imei)?.emergencyContact;
  return html`
    <li id="alarm-${id}">
      ${tag(kind === "sos" ? "bad" : "warn", words.alarms[kind])} ${boatLink(page, imei)} ${event && `· ${event.zone}`}
      <small>
        <span>${event ? localTime(Date.parse(event.time), fleet.moment.now) : when(page, calledAt, count)}</span>
        ${place.lat !== null && html`· <span>${placeLink(page, incident, place)}</span>`}
        ${contact && `· ${words.emergencyContact}: ${contact}`}
        ${showsDelivery && tag(DELIVERY_TONES[delivery], words.delivery[delivery])}
        ${!canBeUndone(page, incident) && acknowledgementOf(page, incident)}
      </small>
      ${acknowledgeButton(page, incident, "list")}
    </li>
  `;
}

function acknowledgementOf({ words, fleet }: Page, { acknowledgement }: Incident): Html | undefined {
  if (!acknowledgement) return;
  const { at, from } = acknowledgement;
  const details = [at && localTime(at.now, fleet.moment.now), from].filter(Boolean);
  return tag("calm", [words.acknowledged, ...details].join(" · "));
}
