// The top of the page: the gateway's health in the reader's language, with a card for each pressing incident.
//
// A card never changes places under a reader's finger. The page says which cards it is showing when it asks for the next,
// and those keep their order, with new ones below them. The page's one `h1` is always the worst finding, in whichever
// card that is.

import { html } from "hono/html";
import { isTrusted, placeOf } from "../alarms/callers.ts";
import { asksForPerson, type Incident, priorityOf } from "../alarms/incident.ts";
import type { Finding } from "../health/health.ts";
import { findingOf, type IncidentFinding } from "../health/incident-findings.ts";
import { acknowledgeButton, canBeUndone } from "./acknowledge-button.ts";
import type { Html, Page } from "./page.ts";
import { ago, boatLink, DELIVERY_TONES, facts, placeLink, tag, timeWithZone, type Tone } from "./parts.ts";

/** These are shown in red: an SOS, and faults in which positions do not reach the broker or would not be safe. */
const GRAVE: Finding["kind"][] = ["sos", "link-down", "refusing", "disk", "all-rejected"];
/** More would push what else is wrong off the page. They are all in the list of alarms. */
const ALWAYS_SHOWN = 3;
/** Up to this many, a trusted boat's urgent incident and an SOS that the broker lacks are still shown. */
const MOST_SHOWN = 10;
/** In the place of an incident's id, it stands for the card of a worst finding that is about no boat. */
const HEALTH_CARD = "health";
/** This one stands for a GRAVE finding that is put among the cards, so that a long list of departures cannot bury it. */
const GRAVE_CARD = "grave";

export function headline(page: Page): Html {
  const { status: { findings }, words, incidents } = page;
  const [worst, ...others] = findings;
  const ofIncidents = (findings as Finding[]).filter(isOfIncident);
  const shown = cardsToShow(page, ofIncidents);
  const { departures = [], hidden = [] } = Object.groupBy(
    ofIncidents.filter(({ incident }) => !shown.includes(incident)),
    ({ kind }) => kind === "left-zone" ? "departures" : "hidden",
  );
  const more = hidden.every(({ kind }) => kind === "sos") ? words.moreSos : words.moreAlarms;
  const grave = shown.includes(GRAVE_CARD) ? graveBesideDepartures(findings) : undefined;
  const cardOf = (id: string): Html => {
    if (id === HEALTH_CARD) return healthCard(page, worst);
    return id === GRAVE_CARD ? findingLine(page, grave!) : incidentCard(page, incidents.withId(id)!, shown);
  };
  return html`
    <section class="card headline ${toneOf(worst)} ${worst.kind === "sos" && "sos"}" id="headline" data-live
      data-shown="${shown.join()}">
      ${shown.map(cardOf)}
      ${hidden.length > 0 && html`<p><a href="${page.root}/#alarms">${more(hidden.length)}</a></p>`}
      ${departures.length > 0 &&
        html`<p><a href="${page.root}/episodes?rule=watch">${words.moreLeft(departures.length)}</a></p>`}
      ${departures.map((departure) => html`<p>${boatLink(page, departure.imei, words.finding(departure)[0])}</p>`)}
      ${others.filter((finding) => !isOfIncident(finding) && finding !== grave).map((each) => findingLine(page, each))}
    </section>
  `;
}

/** One line that stays in view, and only for an SOS. On the first page it shows once the headline has gone by. */
export function sosBanner({ status: { findings }, words, fleet, url, root }: Page): Html {
  const [first, ...others] = findings.filter((finding) => finding.kind === "sos");
  const { name, plate } = fleet.namesOf(first?.imei ?? "");
  const text = first && words.finding({ ...first, boat: name && plate ? `${name} (${plate})` : first.boat }).join(" ");
  const target = url.pathname === "/" ? `#incident-${first?.incident}` : `${root}/`;
  return html`
    <p class="sos ${url.pathname === "/" && "above-headline"}" id="sos-banner" data-live ${!first && "hidden"}>
      ${first &&
        html`<a href="${target}">${tag("bad", `${text} ${others.length > 0 ? words.moreSos(others.length) : ""}`)}</a>`}
    </p>
  `;
}

function isOfIncident(finding: Finding): finding is IncidentFinding {
  return "incident" in finding;
}

function graveBesideDepartures(findings: Finding[]): Finding | undefined {
  if (!findings.some(({ kind }) => kind === "left-zone")) return undefined;
  return findings.find((finding) => !isOfIncident(finding) && GRAVE.includes(finding.kind));
}

function findingLine({ words }: Page, finding: Finding): Html {
  return html`<p>${tag(toneOf(finding), words.finding(finding).join(" "))}</p>`;
}

/** The ids of the cards, from the top. */
function cardsToShow(page: Page, ofIncidents: IncidentFinding[]): string[] {
  const { status: { findings: [worst] }, fleet, fleet: { moment }, incidents } = page;
  const worstCard = isOfIncident(worst) ? worst.incident : HEALTH_CARD;
  const leading = graveBesideDepartures(page.status.findings) ? [worstCard, GRAVE_CARD] : [worstCard];
  const stays = (id: string): boolean => {
    const incident = incidents.withId(id);
    return incident ? asksForPerson(incident, moment) || canBeUndone(page, incident) : leading.includes(id);
  };
  const isPressing = (finding: IncidentFinding): boolean => {
    const { kind, imei } = incidents.withId(finding.incident)!;
    if (finding.kind === "sos" && finding.delivery !== "delivered") return true;
    return priorityOf(kind) === 5 && isTrusted(fleet, imei, moment);
  };
  const wanted = ofIncidents.filter((finding, index) => index < ALWAYS_SHOWN || isPressing(finding));
  // One place is left free, so that the worst finding always has one.
  const kept = page.shownCards.filter(stays).slice(0, MOST_SHOWN - 1);
  return [...new Set([...kept, ...leading, ...wanted.map(({ incident }) => incident)])].slice(0, MOST_SHOWN);
}

function healthCard({ words }: Page, worst: Finding): Html {
  const [text, advice] = words.finding(worst);
  return html`<div id="health"><h1>${tag(toneOf(worst), text)}</h1>${advice && html`<p>${advice}</p>`}</div>`;
}

/** It looks the same once it is acknowledged, or no longer the worst, so that nothing below it moves. */
function incidentCard(page: Page, incident: Incident, shown: string[]): Html {
  const { words, fleet, status: { findings: [worst] } } = page;
  const finding = findingOf(incident, fleet, fleet.moment);
  const [text, advice] = words.finding(finding);
  const title = tag(incident.acknowledgement ? "calm" : toneOf(finding), text);
  const isWorst = isOfIncident(worst) && worst.incident === incident.id;
  return html`
    <div class="incident ${finding.kind === "sos" && "of-sos"}" id="incident-${incident.id}">
      ${isWorst ? html`<h1>${title}</h1>` : html`<h2>${title}</h2>`}
      ${finding.kind !== "sos" && advice && html`<p>${advice}</p>`}
      ${facts(incidentFacts(page, incident))}
      ${acknowledgeButton(page, incident, "card", shown)}
    </div>
  `;
}

function incidentFacts(page: Page, incident: Incident): Parameters<typeof facts>[0] {
  const { words, fleet } = page;
  const { imei, kind, calledAt, count, delivery, event } = incident;
  const { plate, berth, emergencyContact } = fleet.registry.get(imei) ?? {};
  const identity = [plate ?? `IMEI ${imei}`, berth && words.berth(berth)].filter(Boolean).join(" · ");
  const times = count > 1 ? ` · ${words.number(count)}×` : "";
  return [
    [words.time, !event && timeWithZone(page, calledAt.now) + times],
    [words.position, placeWithAge(page, incident)],
    [words.broker, !event && tag(DELIVERY_TONES[delivery], words.delivery[delivery])],
    [words.emergencyContact, priorityOf(kind) === 5 && emergencyContact],
    [words.boat, boatLink(page, imei, identity)],
  ];
}

/** The age matters, as an alarm with no fix is given the boat's newest. */
function placeWithAge(page: Page, incident: Incident): Html | string {
  const { words, fleet } = page;
  const place = placeOf(fleet, incident);
  if (place.lat === null) return words.noPlace;
  const age = Math.max(0, Math.floor((fleet.moment.now - Date.parse(place.time!)) / 1000));
  return html`${placeLink(page, incident, place)} · ${words.fixOf(ago(page, age))}`;
}

/** Green is kept for positions that are reaching the broker. */
function toneOf({ kind, level }: Finding): Tone {
  if (level === "ok") return kind === "forwarding" ? "good" : "calm";
  return GRAVE.includes(kind) ? "bad" : "warn";
}
