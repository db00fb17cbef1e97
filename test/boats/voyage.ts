// Boats and zones on a plane, in metres east and north of one spot.

import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { addEvidence, judge, noEvidence } from "../../lib/boats/conformance.ts";
import { parseZones } from "../../lib/zones/geojson.ts";
import { Fleet, NO_CLOCK } from "../../lib/boats/fleet.ts";
import { Episodes } from "../../lib/episodes/episodes.ts";
import { NightWatch } from "../../lib/episodes/night-watch.ts";
import { BOAT, decodeAll, line, timeOf } from "../support/wire.ts";

const lonOf = (east) => 12.34 + east / 111_195 / Math.cos(45.43 * Math.PI / 180);
const latOf = (north) => 45.43 + north / 111_195;

export function fix(seconds, east, kmh, { north = 0, ...changes } = {}) {
  return {
    type: "position",
    imei: BOAT,
    time: new Date(timeOf(seconds)).toISOString(),
    lat: latOf(north),
    lon: lonOf(east),
    speedKnots: kmh === null ? null : kmh / 1.852,
    speedKmh: kmh,
    course: 90,
    flags: [],
    ...changes,
  };
}

/** Eastward, with a fix at each of the speeds. */
export function sail(speeds, { seconds = 0, east = 0, every = 10, ...changes } = {}) {
  return speeds.map((kmh, index) => {
    if (index > 0) east += (speeds[index - 1] + kmh) / 2 / 3.6 * every;
    return fix(seconds + index * every, east, kmh, changes);
  });
}

export function ring(west, east, halfWidth = 1000) {
  return [[west, -1], [east, -1], [east, 1], [west, 1], [west, -1]].map((
    [x, side],
  ) => [lonOf(x), latOf(side * halfWidth)]);
}

export function box(properties, west = -1000, east = 30_000, halfWidth = 1000) {
  return { type: "Feature", properties, geometry: { type: "Polygon", coordinates: [ring(west, east, halfWidth)] } };
}

export const collection = (...features) => ({ type: "FeatureCollection", features });
export const zonesOf = (...features) =>
  parseZones(Buffer.from(JSON.stringify(collection(...features))), "zones.geojson").zones;

/** The fleet, its episodes and the night watch, joined as in the gateway. */
export class Harbour {
  constructor({ zones, speedTolerance, saves, registered = [], ...options } = {}) {
    const registry = { boats: new Map(registered.map((imei) => [imei, {}])) };
    this.episodes = new Episodes({ zones, speedTolerance, saves });
    this.nightWatch = new NightWatch(this.episodes, { saves });
    this.fleet = new Fleet({ registry, ...options, isInEpisode: (imei) => this.episodes.isInAny(imei) });
  }

  endAll = () => reportsIn(this.episodes.endAll());
  tick = (uptime) => reportsIn(this.episodes.tick(uptime));
}

export const reportsIn = (news) => news.map(({ report }) => report);

/** What a harbour makes of one batch. */
export function run({ fleet, episodes, nightWatch }, reports, instant = NO_CLOCK) {
  const [forwarded, news] = [[], []];
  reports.forEach((report, index) => {
    const fate = instant === NO_CLOCK
      ? fleet.judge(report, instant, reports[index + 1]?.type === "alarm" && reports[index + 1].imei === report.imei)
      : fleet.take(report, reports[index + 1], "192.0.2.1", instant);
    if (!fate.isThinned) forwarded.push(report);
    if (instant !== NO_CLOCK) news.push(...nightWatch.note(fate, instant));
    news.push(...episodes.take(fate));
  });
  const doubted = forwarded.filter(({ doubts }) => doubts).map(({ time }) => time);
  return { forwarded, news, zones: reportsIn(news), doubted };
}

export const secondsOf = (time) => (Date.parse(time) - timeOf(0)) / 1000;
export const brief = (reports) =>
  reports.map(({ phase, zone, since, time, fixes }) =>
    `${phase} ${zone} ${secondsOf(since)}-${secondsOf(time)} ${fixes}`
  );

export function conformanceOf(reports, fixes = Infinity) {
  const evidence = noEvidence();
  for (const report of reports) addEvidence(evidence, report, { fixes, messages: Infinity });
  return judge(evidence);
}

export const readCase = (name) => readFileSync(new URL(`../cases/tracks/${name}`, import.meta.url));
export const EXPECTED = Object.entries(JSON.parse(readCase("expected.json")));
export const CASE_ZONES = parseZones(readCase("zones.geojson"), "zones.geojson").zones;
export const reportsOf = (name) => decodeAll(readCase(name).toString("latin1"));

/** Seeded: `uniform` from 0 to 1, and `normal` with a standard deviation. */
export function dice(seed) {
  const uniform = () => (seed = seed * 48_271 % 2_147_483_647) / 2_147_483_647;
  const normal = (spread) => spread * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal };
}

/** The line that a tracker sends when it is so many metres east of the place from which `fix` measures. */
export function fixAt(imei, time, east, speedKnots = 0) {
  const { lat, lon } = fix(0, east, 0);
  return line(imei, time, { lat, lon, speedKnots, course: 90 });
}
