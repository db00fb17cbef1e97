// The map's place in a page, and what its script draws.

import { html } from "hono/html";
import { placeOf } from "../alarms/callers.ts";
import { asksForPerson, HOUR_SECONDS, type Incident, isAcknowledgedWithin } from "../alarms/incident.ts";
import { isWithin, type Moment } from "../base/clock.ts";
import { type State, stateOf } from "../boats/boat.ts";
import { trackOf } from "../boats/listing.ts";
import { filterNamed, FILTERS, type Row, surveyBoats, type Surveyed } from "./survey.ts";
import { DRIFT_METRES, metresBetween, type Place } from "../base/motion.ts";
import { boxOf } from "../zones/ring.ts";
import type { Html, Page } from "./page.ts";

/** More would weigh on the link and on a phone. Zooming in shows the rest. */
const MAX_MARKERS = 500;
const MAX_SOS_MARKERS = 200;

/** Boats further than this from the middle of the fleet are left out of the first view. */
const FAR_METRES = 100_000;
const VENICE = { lat: 45.435, lon: 12.338 };

/** `sos` is where a boat called for help, `located` the place of another alarm, and `caller` where the boat has gone since. */
type Look = "sos" | "located" | "caller" | "alarm" | "problem" | "under-way" | "moored";
/** `state` is the API's; `isOld` says that its fix is too old for that to be true. */
type Marker = [imei: string, label: string, lat: number, lon: number, ...Rest];
type Rest = [course: number | null, state: State, look: Look, isOld: 0 | 1];
type Bounds = [south: number, west: number][];

export interface MapData {
  markers: Marker[];
  /** Boats in view, drawn or not. */
  total: number;
  track: [number, number][];
  /** Of the fleet, in view or not, and of it with the `far` boats too. */
  bounds: { near?: Bounds; all?: Bounds };
  far: number;
  /** The SOS that nobody has acknowledged. The map turns to a new one. */
  calls: { incident: string; imei: string }[];
}

export function mapSection({ words, mapTiles, status }: Page, imei?: string): Html {
  const states = Object.fromEntries(Object.entries(words.states).map(([state, [name]]) => [state, name]));
  const texts = JSON.stringify({ ...words.onMap, states, rules: words.zoneKinds });
  return html`
    <section class="card map-card" id="map-card" hidden>
      <div id="map" role="region" aria-label="${words.map}" data-tiles="${mapTiles}" data-imei="${imei}"
        data-words="${texts}"></div>
      <button id="map-all">${words.showAll}</button>
      <p class="muted legend">
        <span id="map-legend" data-live data-zones="${status.zones?.loadedAt}">
          ${words.mapLegend}${status.zones && ` · ${words.zoneLegend}`}
        </span>
        <span id="map-note"></span>
        <button id="map-far" hidden></button>
      </p>
    </section>
  `;
}

/**
 * For one `imei`, or for the search `q` and the filter `show` within `view`: west, south, east and north.
 * No search, filter or view hides an SOS, or the incident whose id is `locate`.
 */
export function mapData(surveyed: Surveyed, query: Record<string, string | undefined>): MapData {
  const { fleet, fleet: { moment }, incidents } = surveyed;
  const { imei, q, show, view, locate } = query;
  const [west = -180, south = -90, east = 180, north = 90] = view?.split(",").map(Number) ?? [];
  const [markers, places]: [Marker[], Place[]] = [[], []];
  const add = (each: string, { lat, lon }: Place, ...rest: Rest): void => {
    const label = fleet.labelOf(each);
    markers.push([each, label === each ? "" : label, round(lat), round(lon), ...rest]);
  };
  const rescues = incidents.all().filter((each) => isRescue(each, moment) && (!imei || each.imei === imei));
  const calls = incidents.inOrder(rescues).slice(0, MAX_SOS_MARKERS);
  const located = incidents.withId(locate ?? "");
  // A boat has one such marker: of the located incident, or else of its latest SOS.
  const pinned = new Map([...calls.toReversed(), ...located ? [located] : []].map((each) => [each.imei, each]));
  for (const call of pinned.values()) {
    const { lat, lon } = placeOf(fleet, call);
    if (lat === null) continue;
    const [place, boat] = [{ lat, lon: lon! }, fleet.boats.get(call.imei)];
    const state = boat ? stateOf(boat, fleet.moment) : "rejected";
    add(call.imei, place, null, state, call.kind === "sos" ? "sos" : "located", 0);
    places.push(place);
    if (!boat?.fix || metresBetween(place, boat.fix) < DRIFT_METRES) continue;
    add(call.imei, boat.fix, boat.fix.course && Math.round(boat.fix.course), state, "caller", 0);
    places.push(boat.fix);
  }
  let total = markers.length;
  const filter = filterNamed(show);
  for (const row of surveyBoats(surveyed, imei ?? q)) {
    const fix = fleet.boats.get(row.imei)?.fix;
    if (!fix || pinned.has(row.imei) || (imei && row.imei !== imei) || (filter && !FILTERS[filter](row))) continue;
    places.push(fix);
    if (fix.lat < south || fix.lat > north || fix.lon < west || fix.lon > east || ++total > MAX_MARKERS) continue;
    add(row.imei, fix, fix.course && Math.round(fix.course), row.state, lookOf(row), row.isOld ? 1 : 0);
  }
  const track = imei ? trackOf(fleet, imei) : [];
  const near = nearMiddle(places);
  const ofTrack = track.map(([lat, lon]) => ({ lat, lon })).filter((point) =>
    near.some((each) => metresBetween(each, point) < FAR_METRES)
  );
  return {
    markers,
    total,
    track,
    bounds: { near: boundsOf(near.concat(ofTrack)), all: boundsOf(places) },
    far: places.length - near.length,
    calls: calls.filter((call) => !call.acknowledgement).map(({ id, imei }) => ({ incident: id, imei })),
  };
}

/** Acknowledging an SOS only begins the rescue, so its marker stays for an hour after that, and while the boat calls. */
function isRescue(incident: Incident, moment: Moment): boolean {
  if (incident.kind !== "sos") return false;
  return asksForPerson(incident, moment) || isAcknowledgedWithin(HOUR_SECONDS, incident, moment) ||
    isWithin(HOUR_SECONDS, incident.calledAt, moment);
}

/** The middle is the boat that is halfway in distance from Venice, so of two it is the nearer. */
function nearMiddle(places: Place[]): Place[] {
  const distances = Float64Array.from(places, (place) => metresBetween(VENICE, place));
  const middle = places[distances.indexOf(distances.toSorted()[(places.length - 1) >> 1])];
  return places.filter((place) => metresBetween(middle, place) < FAR_METRES);
}

function boundsOf(places: Place[]): Bounds | undefined {
  if (places.length === 0) return;
  const [west, south, east, north] = boxOf(places.flatMap(({ lat, lon }) => [lon, lat])).map(round);
  return [[south, west], [north, east]];
}

/** The tile server as a source for the content security policy. */
export function tileSource(template: string): string[] {
  return template === "none" ? [] : [/^https?:\/\/[^/?]+/.exec(template)![0].replace("{s}", "*")];
}

function lookOf({ alarm, isProblem, state }: Row): Look {
  if (alarm) return "alarm";
  return isProblem ? "problem" : state === "under-way" ? state : "moored";
}

function round(degrees: number): number {
  return Math.round(degrees * 1e5) / 1e5;
}
