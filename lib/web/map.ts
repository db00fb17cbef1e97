// The map's place in a page, and what its script draws.

import { html } from "hono/html";
import type { State } from "../boats/boat.ts";
import type { Fleet } from "../boats/fleet.ts";
import { trackOf } from "../boats/listing.ts";
import { filterNamed, FILTERS, type Row, surveyBoats } from "../boats/survey.ts";
import type { Html, Page } from "./page.ts";

/** More would weigh on the link and on a phone. Zooming in shows the rest. */
const MAX_MARKERS = 500;

type Look = "sos" | "alarm" | "problem" | "under-way" | "moored";
/** `state` is the API's; `isOld` says that its fix is too old for that to be true. */
type Marker = [imei: string, label: string, lat: number, lon: number, ...Rest];
type Rest = [course: number | null, state: State, look: Look, isOld: 0 | 1];

export interface MapData {
  markers: Marker[];
  /** Boats in view, drawn or not. */
  total: number;
  track: [number, number][];
}

export function mapSection({ words, mapTiles, status }: Page, imei?: string): Html {
  const states = Object.fromEntries(Object.entries(words.states).map(([state, [name]]) => [state, name]));
  const texts = JSON.stringify({ ...words.onMap, states, rules: words.zoneKinds });
  return html`
    <section class="card map-card" id="map-card" hidden>
      <div id="map" role="region" aria-label="${words.map}" data-tiles="${mapTiles}" data-imei="${imei}"
        data-words="${texts}"></div>
      <p class="muted legend">
        <span id="map-legend" data-live data-zones="${status.zones?.loadedAt}">
          ${words.mapLegend}${status.zones && ` · ${words.zoneLegend}`}
        </span>
        <span id="map-note"></span>
      </p>
    </section>
  `;
}

/** For one `imei`, or for the search `q` and the filter `show` within `view`: west, south, east and north. */
export function mapData(fleet: Fleet, { imei, q, show, view }: Record<string, string | undefined>): MapData {
  const [west = -180, south = -90, east = 180, north = 90] = view?.split(",").map(Number) ?? [];
  const data: MapData = { markers: [], total: 0, track: imei ? trackOf(fleet, imei) : [] };
  const add = (each: string, { lat, lon }: { lat: number; lon: number }, ...rest: Rest): void => {
    if (lat < south || lat > north || lon < west || lon > east || ++data.total > MAX_MARKERS) return;
    const label = fleet.labelOf(each);
    data.markers.push([each, label === each ? "" : label, round(lat), round(lon), ...rest]);
  };
  // A boat that --registered-only keeps out has no other place than that of its SOS.
  for (const { imei: each, lat, lon } of fleet.alarms.open("sos", fleet.moment)) {
    const isWanted = each.includes(imei ?? q ?? "") && !fleet.boats.all.get(each)?.fix;
    if (isWanted && lat !== null) add(each, { lat, lon: lon! }, null, "rejected", "sos", 0);
  }
  const filter = filterNamed(show);
  for (const row of surveyBoats(fleet, imei ?? q)) {
    const fix = fleet.boats.all.get(row.imei)?.fix;
    if (!fix || (imei && row.imei !== imei) || (filter && !FILTERS[filter](row))) continue;
    add(row.imei, fix, fix.course && Math.round(fix.course), row.state, lookOf(row), row.isOld ? 1 : 0);
  }
  return data;
}

/** The tile server as a source for the content security policy. */
export function tileSource(template: string): string[] {
  return template === "none" ? [] : [/^https?:\/\/[^/?]+/.exec(template)![0].replace("{s}", "*")];
}

function lookOf({ alarm, isProblem, state }: Row): Look {
  if (alarm) return alarm === "sos" ? alarm : "alarm";
  return isProblem ? "problem" : state === "under-way" ? state : "moored";
}

function round(degrees: number): number {
  return Math.round(degrees * 1e5) / 1e5;
}
