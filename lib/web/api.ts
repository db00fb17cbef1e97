import { type Context, Hono } from "hono";
import type { RecentAlarm } from "../boats/alarms.ts";
import type { RecentReject } from "../boats/events.ts";
import type { Fleet } from "../boats/fleet.ts";
import { type DeviceView, trackOf, viewOf } from "../boats/listing.ts";
import { listBoats } from "../boats/survey.ts";
import type { GatewayStatus } from "../gateway/status.ts";
import { verticesOf } from "../zones/ring.ts";
import type { ZoneReport } from "../zones/zone.ts";
import type { Shape, Zones } from "../zones/zones.ts";
import { secondsOf } from "./episode-list.ts";
import { type Columns, sendCsv, sendJson } from "./stream.ts";

const SHAPES_AT_ONCE = 20;

export interface Sources {
  fleet: Fleet;
  status(): GatewayStatus;
  zones(): Zones | undefined;
  /** Open and ended, newest first. */
  episodes(): ZoneReport[];
}

type EpisodeView = ZoneReport & { plate: string | null; name: string | null; seconds: number };

const EPISODE_FIELDS = "imei plate name zone rule phase since time seconds limitKmh peakKmh meanKmh fixes lat lon";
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

export function createApi({ fleet, status, zones, episodes }: Sources): Hono {
  const api = new Hono();
  const devicesFor = (c: Context): IteratorObject<DeviceView> =>
    listBoats(fleet, c.req.query("q")).values().flatMap((imei) => [viewOf(fleet, imei) ?? []].flat());
  const episodesFor = (c: Context): IteratorObject<EpisodeView> => {
    const wanted = c.req.query("imei");
    return episodes().values().filter(({ imei }) => !wanted || imei === wanted).map((episode) => {
      const { plate = null, name = null } = fleet.registry.get(episode.imei) ?? {};
      return { ...episode, plate, name, seconds: secondsOf(episode) };
    });
  };
  api.get("/status", (c) => c.json(status()));
  api.get("/rejects", (c) => c.json(fleet.events.rejects.map(rejectView)));
  api.get("/alarms", (c) => c.json(fleet.alarms.list.map(alarmView)));
  api.get("/zones", (c) => {
    const features = (zones()?.shapes ?? []).values().map(featureOf);
    return sendJson(c, features, ['{"type":"FeatureCollection","features":[', "]}"], SHAPES_AT_ONCE);
  });
  api.get("/episodes", (c) => sendJson(c, episodesFor(c)));
  api.get("/episodes.csv", (c) => sendCsv(c, "episodes.csv", episodesFor(c), EPISODE_COLUMNS));
  api.get("/devices", (c) => sendJson(c, devicesFor(c)));
  api.get("/devices.csv", (c) => sendCsv(c, "devices.csv", devicesFor(c), DEVICE_COLUMNS));
  api.get("/devices/:imei", (c) => {
    const imei = c.req.param("imei");
    const device = viewOf(fleet, imei);
    if (!device) return c.json({ error: "This IMEI has not been heard and is not in the registry." }, 404);
    const recentRejects = fleet.events.rejects.filter((reject) => reject.imei === imei).map(rejectView);
    return c.json({ ...device, track: trackOf(fleet, imei), recentRejects });
  });
  return api;
}

function rejectView({ at, imei, ...reject }: RecentReject): object {
  return { receivedAt: new Date(at.now).toISOString(), imei: imei ?? null, ...reject };
}

function alarmView({ imei, alarm, at, time, lat, lon, delivery, count, isAcknowledged }: RecentAlarm): object {
  const receivedAt = new Date(at.now).toISOString();
  return { imei, alarm, receivedAt, time, lat, lon, delivery, count, acknowledged: isAcknowledged ?? false };
}

/** With the properties of a file of zones, so that it can serve as one. */
function featureOf({ zone, rule, limitKmh, polygons }: Shape): object {
  const coordinates = polygons.map((rings) => rings.map((ring) => verticesOf(ring)));
  const properties = { name: zone, rule, limitKmh, closed: rule === "closed" };
  return { type: "Feature", properties, geometry: { type: "MultiPolygon", coordinates } };
}
