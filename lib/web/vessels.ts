// The boat that a request is about. An address names a tracker, and means the boat that it is on. With `boat`, which is
// a plate or else a name, it means a boat that the tracker was on before.

import type { Context } from "hono";
import { html } from "hono/html";
import { hasPlate, isNameless } from "../boats/fittings/fitting.ts";
import type { Fittings, Vessel } from "../boats/fittings/fittings.ts";
import { type Named, plateKey } from "../boats/search.ts";
import type { Html, Page } from "./page.ts";
import { refuse } from "./refusal.ts";

export function findVessel(fittings: Fittings, imei: string, wanted?: string | null): Vessel | undefined {
  const vessels = fittings.vesselsOf(imei);
  return wanted ? vessels.find((vessel) => plateKey(plateOrName(vessel)) === plateKey(wanted)) : vessels[0];
}

/** Ends the request if there is no such boat. */
export function vesselOf(c: Context, fittings: Fittings, imei = c.req.param("imei")!): Vessel {
  return findVessel(fittings, imei, c.req.query("boat")) ??
    refuse(c, "This tracker has been on no boat with that plate or name.", 404);
}

/** What an address under `/devices/<imei>` needs in its query to mean this boat. */
export function queryFor(vessel: Vessel, imei: string): { boat?: string } {
  return vessel.imeis.includes(imei) ? {} : { boat: plateOrName(vessel) };
}

/** Like "/devices/350000000000014/track?boat=6V+1". */
export function pathFor(vessel: Vessel, imei: string, leaf: string, more: Record<string, string> = {}): string {
  const query = new URLSearchParams({ ...queryFor(vessel, imei), ...more });
  return `/devices/${imei}/${leaf}${query.size > 0 ? `?${query}` : ""}`;
}

export function labelOf({ name, plate }: Named, imei: string): string {
  return name ?? plate ?? imei;
}

/** Like "Caigo (6V 00001)". */
export function fullLabelOf(boat: Named, imei: string): string {
  return boat.name && boat.plate ? `${boat.name} (${boat.plate})` : labelOf(boat, imei);
}

/** Like "Caigo-6V-00001". It has only letters, digits and dashes, so that a name can do no harm in a header. */
export function inFileName({ name, plate }: Named, imei: string): string {
  const withoutAccents = `${name ?? ""} ${plate ?? ""}`.normalize("NFKD").replace(/\p{Mark}/gu, "");
  return withoutAccents.match(/[a-z\d]+/gi)?.join("-").slice(0, 80) ?? imei;
}

export function earlierVessels({ fleet }: Page, imei: string): Vessel[] {
  return fleet.fittings.vesselsOf(imei).slice(1).filter((vessel) => !isNameless(vessel));
}

/** For a tracker's page: its boat's other trackers, and the way to the boats that it was on before. */
export function relativesCard(page: Page, imei: string): Html {
  const { words, fleet, root } = page;
  const others = findVessel(fleet.fittings, imei)!.imeis.filter((other) => other !== imei);
  const earlier = earlierVessels(page, imei);
  return html`
    <section class="card" id="relatives" data-live ${others.length + earlier.length === 0 && "hidden"}>
      ${others.length > 0 && html`
        <h2>${words.otherTrackers}</h2>
        <ul class="list">${others.map((other) =>
          html`<li><a href="${root}/devices/${other}">IMEI ${other}</a></li>`
        )}</ul>
      `}
      ${earlier.length > 0 && html`
        <h2>${words.earlierBoats}</h2>
        <ul class="list">${earlier.map((vessel) => earlierVesselItem(page, vessel, imei))}</ul>
      `}
    </section>
  `;
}

/** A boat with no tracker has no page of its own, so all that can be done with it is offered here. */
function earlierVesselItem({ words, root, status }: Page, vessel: Vessel, imei: string): Html {
  const label = fullLabelOf(vessel, imei);
  if (vessel.imeis.length > 0) return html`<li><a href="${root}/devices/${vessel.imeis[0]}">${label}</a></li>`;
  const episodes = new URLSearchParams({ boatOf: imei, ...queryFor(vessel, imei) });
  return html`
    <li>
      <b>${label}</b>
      <p class="filters">
        <a href="${root}/episodes?${episodes.toString()}">${words.recentEpisodes}</a>
        ${status.history && html`<a href="${root}${pathFor(vessel, imei, "track")}">${words.itsTrack}</a>`}
        <a href="${root}${pathFor(vessel, imei, "forget")}">${words.forget}…</a>
      </p>
    </li>
  `;
}

function plateOrName(vessel: Vessel): string {
  return (hasPlate(vessel) ? vessel.plate : vessel.name) ?? "";
}
