import { setTimeout as sleep } from "node:timers/promises";
import { Hono } from "hono";
import { writeCsv } from "../fleet/csv.ts";
import type { RecentReject } from "../fleet/events.ts";
import type { Fleet } from "../fleet/fleet.ts";
import { type DeviceView, listBoats, trackOf, viewOf } from "../fleet/listing.ts";
import type { GatewayStatus } from "../gateway/status.ts";

const DEVICES_AT_ONCE = 200;

const CSV_COLUMNS: Record<string, (device: DeviceView) => string | number | null | undefined> = {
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
};

export function createApi(fleet: Fleet, status: () => GatewayStatus): Hono {
  const api = new Hono();
  api.get("/status", (c) => c.json(status()));
  api.get("/rejects", (c) => c.json(fleet.events.rejects.map(rejectView)));
  api.get("/devices", (c) => {
    const toJson = (batch: DeviceView[], isFirst: boolean): string =>
      (isFirst ? "" : ",") + JSON.stringify(batch).slice(1, -1);
    return c.body(streamDevices(fleet, c.req.query("q"), "[", toJson, "]"), 200, {
      "Content-Type": "application/json",
    });
  });
  api.get("/devices.csv", (c) => {
    const columns = Object.values(CSV_COLUMNS);
    const toCsv = (batch: DeviceView[]): string => writeCsv(batch.map((d) => columns.map((cell) => cell(d) ?? null)));
    // Without the byte-order mark Excel misreads accents.
    const head = `\ufeff${writeCsv([Object.keys(CSV_COLUMNS)])}`;
    return c.body(streamDevices(fleet, c.req.query("q"), head, toCsv, ""), 200, {
      "Content-Type": "text/csv; charset=utf-8",
      "Content-Disposition": 'attachment; filename="devices.csv"',
    });
  });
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

/** In batches with a pause between, as the list may run to tens of megabytes. */
function streamDevices(
  fleet: Fleet,
  search: string | undefined,
  head: string,
  write: (batch: DeviceView[], isFirst: boolean) => string,
  tail: string,
): ReadableStream<Uint8Array> {
  const imeis = listBoats(fleet, search);
  const encoder = new TextEncoder();
  let isFirst = true;
  return new ReadableStream({
    start: (controller) => controller.enqueue(encoder.encode(head)),
    async pull(controller) {
      await sleep(1);
      const batch = imeis.splice(0, DEVICES_AT_ONCE).flatMap((imei) => viewOf(fleet, imei) ?? []);
      const text = batch.length > 0 ? write(batch, isFirst) : "";
      isFirst &&= batch.length === 0;
      controller.enqueue(encoder.encode(imeis.length === 0 ? text + tail : text));
      if (imeis.length === 0) controller.close();
    },
  });
}
