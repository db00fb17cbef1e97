// The top of the page, made to fit a phone's first screen: the worst finding in full, and then one line for each other
// kind of trouble. A line opens to tell the rest.

import { html } from "hono/html";
import { asksForPerson, type Incident, stageOf } from "../alarms/incident.ts";
import { clockOf } from "../base/local-time.ts";
import type { Finding } from "../health/health.ts";
import { findingOf, type IncidentFinding } from "../health/incident-findings.ts";
import { acknowledgeButton, acknowledgementOf, acknowledgePowerCutsButton, canBeUndone } from "./acknowledge-button.ts";
import { incidentFacts } from "./incident-facts.ts";
import type { Html, Page } from "./page.ts";
import { boatLink, tag, type Tone } from "./parts.ts";

/** These are shown in red: an SOS, and faults in which positions do not reach the broker or would not be safe. */
const GRAVE: Finding["kind"][] = ["sos", "link-down", "refusing", "disk", "all-rejected"];
/** The boats that one line names. The list of alarms has the others. */
const MAX_NAMED = 10;

export function headline(page: Page): Html {
  const [worst, ...others]: Finding[] = page.status.findings;
  const kinds = new Set(others.map(({ kind }) => kind));
  return html`
    <section class="card headline ${toneOf(worst)} ${worst.kind === "sos" && "sos"}" id="headline" data-live>
      ${card(page, worst)}
      ${undoLine(page)}
      ${[...kinds].map((kind) => lineOfKind(page, kind))}
      ${acknowledgedDeparturesLine(page)}
    </section>
  `;
}

/** One line that stays in view, and only for an SOS. On the first page it shows once the headline has gone by. */
export function sosBanner(page: Page): Html {
  const { status: { findings }, words, fleet, url, root } = page;
  const first = findings.find((finding) => finding.kind === "sos");
  const others = countOf(page, "sos") - 1;
  const { name, plate } = fleet.namesOf(first?.imei ?? "");
  const text = first && words.finding({ ...first, boat: name && plate ? `${name} (${plate})` : first.boat }).join(" ");
  const target = url.pathname === "/" ? "#headline" : `${root}/`;
  return html`
    <p class="sos ${url.pathname === "/" && "above-headline"}" id="sos-banner" data-live ${!first && "hidden"}>
      ${first &&
        html`<a href="${target}">${tag("bad", `${text} ${others > 0 ? words.moreSos(others) : ""}`)}</a>`}
    </p>
  `;
}

function card(page: Page, worst: Finding): Html {
  const [text, advice] = page.words.finding(worst);
  const incident = isOfIncident(worst) && page.incidents.withId(worst.incident);
  return html`
    <div ${incident ? html`class="incident" id="incident-${incident.id}"` : html`id="health"`}>
      <h1>${tag(toneOf(worst), text)}</h1>
      ${worst.kind !== "sos" && advice && html`<p>${advice}</p>`}
      ${incident && [incidentFacts(page, incident), acknowledgeButton(page, incident, "headline")]}
    </div>
  `;
}

/** For the latest acknowledgement. The list of alarms can undo the others. */
function undoLine(page: Page): Html | undefined {
  const uptimeOf = ({ acknowledgement }: Incident): number => acknowledgement!.at!.uptime!;
  const recent = page.incidents.all().filter((incident) => canBeUndone(page, incident)).toArray();
  const [latest] = recent.sort((a, b) => uptimeOf(b) - uptimeOf(a));
  return latest && html`<div id="undo">${acknowledgeButton(page, latest, "headline")}</div>`;
}

function lineOfKind(page: Page, kind: Finding["kind"]): Html {
  const { status, words } = page;
  const findings: Finding[] = status.findings.filter((finding) => finding.kind === kind);
  const [first] = findings;
  if (!isOfIncident(first)) {
    const [text, advice] = words.finding(first);
    return line(kind, toneOf(first), text, advice && html`<p>${advice}</p>`);
  }
  const count = countOf(page, first.kind);
  const title = words.counted[first.kind](count);
  const button = kind === "power-cut" && acknowledgePowerCutsButton(page, "headline");
  return lineOfBoats(page, { id: kind, tone: toneOf(first), title, count, button }, findings.filter(isOfIncident));
}

/** The findings leave out most of a flood from strangers, so the table is counted. */
function countOf({ incidents, fleet: { moment } }: Page, kind: IncidentFinding["kind"]): number {
  const kindOf = (incident: Incident): string =>
    stageOf(incident, moment) === "open" ? incident.kind : "unacknowledged";
  return [...incidents.all().filter((incident) => asksForPerson(incident, moment) && kindOf(incident) === kind)].length;
}

/** The morning's reader must see what the night's watchman has dealt with. */
function acknowledgedDeparturesLine(page: Page): Html | false {
  const { words, fleet, incidents } = page;
  const findings = incidents.acknowledgedDepartures(fleet.moment).map((each) => findingOf(each, fleet, fleet.moment));
  const count = findings.length;
  const title = words.acknowledgedDepartures(count);
  return count > 0 && lineOfBoats(page, { id: "acknowledged", tone: "calm", title, count }, findings);
}

/** Like "3 boats left: Bisato 00:10, Moeca 01:00, Caigo 03:00". */
function lineOfBoats(
  page: Page,
  { id, tone, title, count, button }: { id: string; tone: Tone; title: string; count: number; button?: Html | false },
  findings: IncidentFinding[],
): Html {
  const { words, fleet, incidents, root } = page;
  const named = findings.slice(0, MAX_NAMED);
  const names = named.map(({ boat, beganAt }) => `${boat} ${clockOf(Date.parse(beganAt), fleet.moment.now)}`);
  const items = named.map((finding) =>
    html`
      <p id="named-${finding.incident}">
        ${boatLink(page, finding.imei, words.finding(finding)[0])}
        ${acknowledgementOf(page, incidents.withId(finding.incident)!)}
      </p>
    `
  );
  const more = count > named.length && html`<p><a href="${root}/#alarms">${words.more(count - named.length)}</a></p>`;
  return line(id, tone, `${title}: ${names.join(", ")}`, html`${button}${items}${more}`);
}

function line(id: string, tone: Tone, text: string, rest: Html | string | undefined): Html {
  return html`<details class="line" id="line-${id}"><summary>${tag(tone, text)}</summary>${rest}</details>`;
}

function isOfIncident(finding: Finding): finding is IncidentFinding {
  return "incident" in finding;
}

/** Green is kept for positions that are reaching the broker. */
function toneOf({ kind, level }: Finding): Tone {
  if (level === "ok") return kind === "forwarding" ? "good" : "calm";
  return GRAVE.includes(kind) ? "bad" : "warn";
}
