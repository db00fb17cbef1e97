// The map's place in a page, and what its script draws.

import { html } from "hono/html";
import type { Fleet } from "../fleet/fleet.ts";
import { stateOf } from "../fleet/device.ts";
import { listBoats, trackOf } from "../fleet/listing.ts";
import type { Html, Page } from "./layout.ts";

/** More would weigh on the link and on a phone. Zooming in shows the rest. */
const MAX_MARKERS = 500;

type Marker = [imei: string, label: string, lat: number, lon: number, course: number | null, state: string];

export interface MapData {
  markers: Marker[];
  /** Boats in view, drawn or not. */
  total: number;
  track: [number, number][];
}

export function mapSection({ words, mapTiles }: Page, imei?: string): Html {
  return html`
    <section class="card map-card" id="map-card" hidden>
      <div id="map" role="region" aria-label="${words.map}" data-tiles="${mapTiles}" data-imei="${imei}"></div>
      <p class="muted legend">${words.mapLegend} <span id="map-note" data-text="${words.mapNote}"></span></p>
    </section>
  `;
}

/** For one `imei`, or for the search `q` within `view`: west, south, east and north. */
export function mapData(fleet: Fleet, { imei, q, view }: Record<string, string | undefined>): MapData {
  const [west = -180, south = -90, east = 180, north = 90] = view?.split(",").map(Number) ?? [];
  const { moment } = fleet;
  const data: MapData = { markers: [], total: 0, track: imei ? trackOf(fleet, imei) : [] };
  for (const each of imei ? [imei] : listBoats(fleet, q)) {
    const device = fleet.devices.get(each);
    if (!device?.fix) continue;
    const { lat, lon, course } = device.fix;
    if (lat < south || lat > north || lon < west || lon > east || ++data.total > MAX_MARKERS) continue;
    const boat = fleet.registry.get(each);
    const state = stateOf(device, moment, boat?.interval ?? undefined);
    data.markers.push([
      each,
      boat?.name ?? boat?.plate ?? "",
      round(lat),
      round(lon),
      course && Math.round(course),
      state,
    ]);
  }
  return data;
}

/** The tile server as a source for the content security policy. */
export function tileSource(template: string): string[] {
  return template === "none" ? [] : [/^https?:\/\/[^/?]+/.exec(template)![0].replace("{s}", "*")];
}

function round(degrees: number): number {
  return Math.round(degrees * 1e5) / 1e5;
}
