// The routes under /api that only read.

import { type Context, Hono } from "hono";
import { type Incident, isTrackerAlarm, placeOfCall } from "../alarms/incident.ts";
import type { Incidents } from "../alarms/incidents.ts";
import { latestFirst } from "./alarm-list.ts";
import type { Episodes } from "../episodes/episodes.ts";
import { type BoatsEpisode, type EpisodeQuery, findEpisodes, withBoat } from "../episodes/episode-search.ts";
import type { RecentReject } from "../boats/events.ts";
import type { Fleet } from "../boats/fleet.ts";
import { type DeviceView, trackOf, viewOf } from "../boats/listing.ts";
import { listBoats } from "./survey.ts";
import { callsOf } from "../health/incident-findings.ts";
import type { GatewayStatus } from "../health/gateway-status.ts";
import { geojsonOf } from "../zones/to-geojson.ts";
import { type Rule, RULES, type ZoneReport } from "../zones/zone.ts";
import type { Zones } from "../zones/zones.ts";
import { secondsOf } from "./episode-list.ts";
import { periodInName, periodOf } from "./period.ts";
import { refuse } from "./refusal.ts";
import { type Columns, sendCsv, sendJson, sendPieces } from "./stream.ts";
import { inFileName, vesselOf } from "./vessels.ts";
import { english, type Words } from "./words/en.ts";
import { italian } from "./words/it.ts";

export interface Sources {
  fleet: Fleet;
  episodes: Episodes;
  incidents: Incidents;
  status(): GatewayStatus;
  zones(): Zones | undefined;
}

interface EpisodeView extends ZoneReport {
  plate: string | null;
  name: string | null;
  seconds: number;
  /** A boat left a `watch` zone between these two fixes. */
  leftAt: string | null;
  leftAfter: string | null;
}

const EPISODE_FIELDS = "imei plate name zone rule phase since time seconds limitKmh peakKmh meanKmh fixes lat lon " +
  "leftAt leftAfter";
const EPISODE_COLUMNS: Columns<EpisodeView> = Object.fromEntries(
  EPISODE_FIELDS.split(" ").map((field) => [field, (episode) => episode[field as keyof EpisodeView]]),
);

const DEVICE_COLUMNS: Columns<DeviceView> = {
  imei: (d) => d.imei,
  plate: (d) => d.plate,
  name: (d) => d.name,
  state: (d) => d.state,
  verdict: (d) => d.conformance?.verdict,
  heardAt: (d) => d.heardAt,
  time: (d) => d.fix?.time,
  lat: (d) => d.fix?.lat,
  lon: (d) => d.fix?.lon,
  speedKnots: (d) => d.fix?.speedKnots,
  speedKmh: (d) => d.fix?.speedKmh,
  course: (d) => d.fix?.course,
  format: (d) => d.format,
  batteryVolts: (d) => d.fix?.batteryVolts,
  positions: (d) => d.positions,
  rejects: (d) => d.rejects,
  medianGapSeconds: (d) => d.conformance?.medianGapSeconds,
  fixAgeSeconds: (d) => d.fix?.fixAgeSeconds,
  word: (d) => d.word?.text,
};

export function createApi(sources: Sources): Hono {
  const { fleet, incidents, status, zones } = sources;
  const api = new Hono();
  const devicesFor = (c: Context): IteratorObject<DeviceView> =>
    listBoats(sources, c.req.query("q")).values().flatMap((imei) => [viewOf(fleet, imei) ?? []].flat());
  const episodesFor = (c: Context): BoatsEpisode[] =>
    findEpisodes(sources.episodes, fleet, episodeQueryOf(c, fleet)).map((each) => withBoat(each, fleet.fittings));
  api.get("/status", (c) => c.json(status()));
  api.get("/rejects", (c) => c.json(fleet.events.rejects.map(rejectView)));
  api.get(
    "/alarms",
    (c) =>
      sendJson(
        c,
        latestFirst([...incidents.all().filter(isTrackerAlarm)]).values().map((each) => alarmView(each, fleet)),
      ),
  );
  api.get("/zones", (c) => sendPieces(c, [geojsonOf(zones())], { "Content-Type": "application/json" }));
  api.get("/episodes", (c) => sendJson(c, episodesFor(c).values().map(episodeView)));
  api.get("/episodes.csv", (c) => {
    const found = episodesFor(c);
    return sendCsv(c, episodesFileName(c, fleet, found), found.values().map(episodeView), EPISODE_COLUMNS);
  });
  api.get("/devices", (c) => sendJson(c, devicesFor(c)));
  api.get("/devices.csv", (c) => sendCsv(c, `${csvWords(c).fileNames.devices}.csv`, devicesFor(c), DEVICE_COLUMNS));
  api.get("/devices/:imei", (c) => {
    const imei = c.req.param("imei");
    const device = viewOf(fleet, imei);
    if (!device) {
      return c.json({ error: "This IMEI is not in the registry, and no message from it was accepted." }, 404);
    }
    const recentRejects = fleet.events.rejects.filter((reject) => reject.imei === imei).map(rejectView);
    return c.json({ ...device, track: trackOf(fleet, imei), recentRejects });
  });
  return api;
}

function episodeQueryOf(c: Context, fleet: Fleet): EpisodeQuery {
  const ruleNamed = (name: string): Rule =>
    RULES.find((rule) => rule === name) ?? refuse(c, '"rule" must be speed, closed or watch.');
  const { imei, q: search, rule, boatOf } = c.req.query();
  const boat = boatOf && vesselOf(c, fleet.fittings, boatOf).boat;
  return { imei, boat, search, rules: rule ? rule.split(",").map(ruleNamed) : undefined, ...periodOf(c) };
}

/** Like "episodes-Caigo-6V-00001-speed-from-2025-06-01-to-2025-06-30.csv", if one boat was asked for and found. */
function episodesFileName(c: Context, fleet: Fleet, found: BoatsEpisode[]): string {
  const { fileNames, rulesInFileName } = csvWords(c);
  const { imei, boat, search, rules = [] } = episodeQueryOf(c, fleet);
  const isOfOneBoat = Boolean(imei || boat || search) && new Set(found.map((episode) => episode.boat)).size === 1;
  const parts = [
    fileNames.episodes,
    ...isOfOneBoat ? [inFileName(found[0], found[0].imei)] : [],
    ...new Set(rules.map((rule) => rulesInFileName[rule])),
    ...periodInName(periodOf(c), fileNames),
  ];
  return `${parts.join("-")}.csv`;
}

/** A program's CSV must not change with its `Accept-Language`. */
function csvWords(c: Context): Words {
  return c.req.query("lang") === "it" ? italian : english;
}

function episodeView(episode: BoatsEpisode): EpisodeView {
  const { type, imei, zone, rule, phase, since, time, lat, lon, limitKmh, peakKmh, meanKmh, fixes } = episode;
  const { plate = null, name = null, leftAt = null, leftAfter = null } = episode;
  const report = { type, imei, zone, rule, phase, since, time, lat, lon, limitKmh, peakKmh, meanKmh, fixes };
  return { ...report, plate, name, seconds: secondsOf(episode), leftAt, leftAfter };
}

function rejectView({ at, imei, ...reject }: RecentReject): object {
  return { receivedAt: new Date(at.now).toISOString(), imei: imei ?? null, ...reject };
}

function alarmView(incident: Incident, fleet: Fleet): object {
  const { id, imei, kind, calledAt, delivery, count, acknowledgement } = incident;
  return {
    incident: id,
    imei,
    alarm: kind,
    receivedAt: new Date(calledAt.now).toISOString(),
    ...callsOf(incident, fleet),
    ...placeOfCall(incident),
    delivery,
    count,
    acknowledged: acknowledgement !== undefined,
    acknowledgedAt: acknowledgement?.at ? new Date(acknowledgement.at.now).toISOString() : null,
    acknowledgedFrom: acknowledgement?.from ?? null,
  };
}
