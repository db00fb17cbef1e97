// The Acknowledge button of one incident, and what stands in its place for a few seconds after it was tapped.

import { html } from "hono/html";
import { asksForPerson, type Incident, isAcknowledgedWithin, isUntold } from "../alarms/incident.ts";
import type { Incidents } from "../alarms/incidents.ts";
import { localTime } from "../base/local-time.ts";
import type { Html, Page } from "./page.ts";
import { tag } from "./parts.ts";

const UNDO_SECONDS = 10;
const POWER_CUTS_WORTH_ONE_BUTTON = 4;

type Where = "headline" | "list" | "episode";

/** An incident keeps its place in the list of alarms meanwhile. */
export function canBeUndone({ fleet }: Page, incident: Incident): boolean {
  return isAcknowledgedWithin(UNDO_SECONDS, incident, fleet.moment);
}

/** A lesser alarm asks for nobody, but a person can stop the tries to tell a webhook that will not take it. */
export function canBeAcknowledged({ fleet, status }: Page, incident: Incident): boolean {
  const isStuck = isUntold(incident) && status.findings.some(({ kind }) => kind === "notify-failing");
  return asksForPerson(incident, fleet.moment) || (isStuck && !incident.acknowledgement);
}

/**
 * `where` keeps its id apart from that of the same incident's button elsewhere on the page. Undo has the same id as
 * Acknowledge, so that the keyboard's focus passes from one to the other.
 */
export function acknowledgeButton(page: Page, incident: Incident, where: Where): Html | false {
  const { words, incidents, fleet, root } = page;
  const { id, imei } = incident;
  const query = queryBack(page, { incident: id });
  if (canBeAcknowledged(page, incident)) {
    return html`
      <form class="act" method="post" action="${root}/devices/${imei}/acknowledge?${query}" data-acknowledge>
        <button id="act-${where}-${id}">${words.acknowledge}</button>
      </form>
    `;
  }
  if (!canBeUndone(page, incident)) return false;
  const undoOne = { id: `act-${where}-${id}`, action: `${root}/devices/${imei}/unacknowledge?${query}` };
  if (where !== "headline") return undoForm(page, words.acknowledged, undoOne);

  // In the headline it no longer stands with its boat, and is for all that the tap acknowledged.
  const cuts = acknowledgedWith(incidents, incident).length;
  if (cuts <= 1) return undoForm(page, `${words.acknowledged}: ${fleet.labelOf(imei)}`, undoOne);
  const undoAll = { id: "act-headline-power-cuts", action: `${root}/power-cuts/unacknowledge?${query}` };
  return undoForm(page, `${words.acknowledged}: ${words.counted["power-cut"](cuts)}`, undoAll);
}

/** The power cuts that were acknowledged by the same tap as this one, which is among them. */
export function acknowledgedWith(incidents: Incidents, { kind, acknowledgement }: Incident): Incident[] {
  const uptime = acknowledgement?.at?.uptime;
  if (kind !== "power-cut" || uptime === undefined) return [];
  return incidents.all().filter((each) => each.kind === kind && each.acknowledgement?.at?.uptime === uptime).toArray();
}

function undoForm({ words, status }: Page, done: string, { id, action }: { id: string; action: string }): Html {
  const isUnsaved = status.findings.some(({ kind }) => kind === "alarms-unsaved");
  // Undo stands beside the spot that was tapped, or a double tap would undo its own first half.
  return html`
    <form class="act" method="post" action="${action}" data-acknowledge="undo">
      <span class="done">${tag("good", done)}</span>
      <button id="${id}">${words.undo}</button>
      ${isUnsaved && html`<p role="alert">${tag("bad", words.acknowledgementUnsaved)}</p>`}
    </form>
  `;
}

/** After a blackout there are hundreds. Only those that had opened when this page was made are acknowledged. */
export function acknowledgePowerCutsButton(page: Page, where: Where): Html | false {
  const { incidents, fleet, words, root } = page;
  const cuts = [...incidents.all().filter((each) => each.kind === "power-cut" && asksForPerson(each, fleet.moment))];
  if (cuts.length < POWER_CUTS_WORTH_ONE_BUTTON) return false;
  const query = queryBack(page, { upTo: cuts.at(-1)!.id });
  return html`
    <form class="act" method="post" action="${root}/power-cuts/acknowledge?${query}" data-acknowledge>
      <button id="act-${where}-power-cuts">${words.acknowledgePowerCuts(cuts.length)}</button>
    </form>
  `;
}

/** When it was acknowledged, and from which address. */
export function acknowledgementOf({ words, fleet }: Page, { acknowledgement }: Incident): Html | undefined {
  if (!acknowledgement) return;
  const { at, from } = acknowledgement;
  const details = [at && localTime(at.now, fleet.moment.now), from].filter(Boolean);
  return tag("calm", [words.acknowledged, ...details].join(" · "));
}

/** The form's own fields, and all that it takes to come back to this page with its search and filter. */
function queryBack({ url }: Page, fields: Record<string, string>): string {
  const from = url.pathname === "/" ? "" : url.pathname === "/episodes" ? "episodes" : "boat";
  const query = Object.entries({ ...Object.fromEntries(url.searchParams), from, ...fields });
  return new URLSearchParams(query.filter(([, value]) => value !== "")).toString();
}
