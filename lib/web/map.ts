// The map's place in a page, and what its script draws.

import { html } from "hono/html";
import type { Fleet } from "../boats/fleet.ts";
import { placeOf } from "../alarms/callers.ts";
import { asksForPerson, type Incident, isRecent } from "../alarms/incident.ts";
import type { Moment } from "../base/clock.ts";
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
 * For one `imei`, or for the search `q` and the filter `show` within `view`.
 * No search, filter or view hides an SOS, or the incident whose id is `locate`.
 */
export function mapData(surveyed: Surveyed, query: Record<string, string | undefined>): MapData {
  const { fleet, incidents } = surveyed;
  const { imei, q, show, view, locate } = query;
  const rescues = incidents.all().filter((each) => isRescue(each, fleet.moment) && (!imei || each.imei === imei));
  const calls = incidents.inOrder(rescues).slice(0, MAX_SOS_MARKERS);

  // A boat's pinned places are that of its latest SOS and, beside it, that of another alarm that is being located.
  const located = incidents.withId(locate ?? "");
  const pinned = Map.groupBy(located ? [located, ...calls] : calls, ({ imei }) => imei);
  const markers = [...pinned.values().flatMap((ofBoat) => markersOfCaller(fleet, ofBoat))];
  const places: Place[] = markers.map(([, , lat, lon]) => ({ lat, lon }));

  let total = markers.length;
  const filter = filterNamed(show);
  const isInView = viewOf(view);
  for (const row of surveyBoats(surveyed, imei ?? q)) {
    const fix = fleet.boats.get(row.imei)?.fix;
    const isWanted = (!imei || row.imei === imei) && (!filter || FILTERS[filter](row));
    if (!fix || !isWanted || pinned.has(row.imei)) continue;
    places.push(fix);
    if (!isInView(fix)) continue;
    total++;
    if (total <= MAX_MARKERS) markers.push(markerOf(fleet, row.imei, fix, row.state, lookOf(row), row.isOld));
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

/** Where one boat called from, the SOS first, and where it is now if that is elsewhere. */
function markersOfCaller(fleet: Fleet, incidents: Incident[]): Marker[] {
  const [{ imei }] = incidents;
  const boat = fleet.boats.get(imei);
  const state = boat ? stateOf(boat, fleet.moment) : "rejected";
  const byLook = Object.groupBy(incidents, ({ kind }) => kind === "sos" ? "sos" : "located");
  const pins = (["sos", "located"] as const).flatMap((look) => {
    const place = byLook[look] && placeOf(fleet, byLook[look][0]);
    return place && place.lat !== null ? [{ look, lat: place.lat, lon: place.lon! }] : [];
  });
  const markers = pins.map((pin) => markerOf(fleet, imei, pin, state, pin.look));
  const hasMovedOn = boat?.fix && pins.length > 0 && metresBetween(pins[0], boat.fix) >= DRIFT_METRES;
  if (hasMovedOn) markers.push(markerOf(fleet, imei, boat.fix!, state, "caller"));
  return markers;
}

function markerOf(
  fleet: Fleet,
  imei: string,
  { lat, lon, course = null }: Place & { course?: number | null },
  state: State,
  look: Look,
  isOld = false,
): Marker {
  // To save bytes, a label that is only the IMEI is left out.
  const label = fleet.labelOf(imei);
  const heading = course === null ? null : Math.round(course);
  return [imei, label === imei ? "" : label, round(lat), round(lon), heading, state, look, isOld ? 1 : 0];
}

/** `view` is west, south, east and north, separated by commas. Without one, every place is in view. */
function viewOf(view: string | undefined): (place: Place) => boolean {
  const [west = -180, south = -90, east = 180, north = 90] = view?.split(",").map(Number) ?? [];
  return ({ lat, lon }) => !(lat < south || lat > north || lon < west || lon > east);
}

/** Acknowledging an SOS only begins the rescue, so its marker stays for an hour after that, and while the boat calls. */
function isRescue(incident: Incident, moment: Moment): boolean {
  return incident.kind === "sos" && (asksForPerson(incident, moment) || isRecent(incident, moment));
}

/** The places near the middle of the fleet. The middle is the place at the median distance from Venice. */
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
