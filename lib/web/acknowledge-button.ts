// The Acknowledge button of one incident, and what stands in its place for a few seconds after it was tapped.

import { html } from "hono/html";
import { asksForPerson, type Incident, isAcknowledgedWithin, isUntold } from "../alarms/incident.ts";
import type { Html, Page } from "./page.ts";
import { tag } from "./parts.ts";

const UNDO_SECONDS = 10;

/** An incident keeps its place on the page meanwhile, so that a second tap meets no other incident's button. */
export function canBeUndone({ fleet }: Page, incident: Incident): boolean {
  return isAcknowledgedWithin(UNDO_SECONDS, incident, fleet.moment);
}

/** A lesser alarm asks for nobody, but a person can stop the tries to tell a webhook that will not take it. */
export function canBeAcknowledged({ fleet, status }: Page, incident: Incident): boolean {
  const isStuck = isUntold(incident) && status.findings.some(({ kind }) => kind === "notify-failing");
  return asksForPerson(incident, fleet.moment) || (isStuck && !incident.acknowledgement);
}

/**
 * `where` keeps its id apart from that of the same incident's button elsewhere on the page. `shown` is the order of the
 * headline's cards, which the next page keeps.
 */
export function acknowledgeButton(page: Page, incident: Incident, where: string, shown: string[] = []): Html | false {
  const { words, status } = page;
  const { id, imei } = incident;
  const query = queryBack(page, { incident: id, shown: shown.join() });
  if (canBeAcknowledged(page, incident)) {
    return html`
      <form class="act" method="post" action="${page.root}/devices/${imei}/acknowledge?${query}" data-acknowledge>
        <button id="acknowledge-${where}-${id}">${words.acknowledge}</button>
      </form>
    `;
  }
  // Undo stands beside the spot that was tapped, or a double tap would undo its own first half.
  const isUnsaved = status.findings.some(({ kind }) => kind === "alarms-unsaved");
  return canBeUndone(page, incident) && html`
    <form class="act" method="post" action="${page.root}/devices/${imei}/unacknowledge?${query}"
      data-acknowledge="undo">
      <span class="done">${tag("good", words.acknowledged)}</span>
      <button id="undo-${where}-${id}">${words.undo}</button>
      ${isUnsaved && html`<p role="alert">${tag("bad", words.acknowledgementUnsaved)}</p>`}
    </form>
  `;
}

/** After a blackout there are hundreds. Only those that had opened when this page was made are acknowledged. */
export function acknowledgePowerCutsButton(page: Page, count: number): Html {
  const newest = [...page.incidents.all()].findLast(({ kind }) => kind === "power-cut")!;
  const query = queryBack(page, { upTo: newest.id, shown: "" });
  return html`
    <form class="act" method="post" action="${page.root}/power-cuts/acknowledge?${query}" data-acknowledge>
      <button id="acknowledge-power-cuts">${page.words.acknowledgePowerCuts(count)}</button>
    </form>
  `;
}

/** The form's own fields, and all that it takes to come back to this page with its search and filter. */
function queryBack({ url }: Page, fields: Record<string, string>): string {
  const from = url.pathname === "/" ? "" : url.pathname === "/episodes" ? "episodes" : "boat";
  const query = Object.entries({ ...Object.fromEntries(url.searchParams), from, ...fields });
  return new URLSearchParams(query.filter(([, value]) => value !== "")).toString();
}
