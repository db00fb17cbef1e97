// Wires the parts, starts them and stops them.

import { hostname } from "node:os";
import { type Address, bindHost, formatAddress } from "./address.ts";
import { systemClock as clock } from "./clock.ts";
import { claimDataDir, clientSuffix } from "./data-dir.ts";
import { listenError } from "./errors.ts";
import { FleetFile } from "./fleet/fleet-file.ts";
import { Fleet } from "./fleet/fleet.ts";
import { RegistryFile } from "./fleet/registry-file.ts";
import { SAMPLE_EVERY_MS, UplinkWatch } from "./gateway/health-trend.ts";
import type { AllowList } from "./ingest/allow-list.ts";
import type { Sink } from "./ingest/connection.ts";
import { Listener } from "./ingest/listener.ts";
import type { Log } from "./log.ts";
import { reject } from "./protocol/reject.ts";
import type { Report } from "./protocol/report.ts";
import { type HttpServer, keepMemoryDown, serveHttp } from "./runtime.ts";
import { type GatewayStatus, gatewayStatus } from "./gateway/status.ts";
import type { Broker } from "./mqtt/broker.ts";
import { Uplink } from "./gateway/uplink.ts";
import { createApp } from "./web/app.ts";

export interface GatewayOptions {
  listen: Address;
  idleTimeout: number;
  allowFrom: AllowList | undefined;
  registry: string | undefined;
  registeredOnly: boolean;
  acceptBadChecksum: boolean;
  broker: Omit<Broker, "clientId">;
  gatewayId: string;
  topicPrefix: string;
  clientId: string | undefined;
  noRetain: boolean;
  dataDir: string;
  /** The data folder is deleted after the run, so it may as well be in memory. */
  isThrowaway?: boolean;
  spoolLimit: number;
  backlogRate: number;
  http: Address;
  httpPassword: string | undefined;
  mapTiles: string;
}

export interface Gateway {
  /** With the ports really in use. */
  trackers: Address;
  page: Address;
  status(): GatewayStatus;
  stop(): Promise<void>;
}

export async function startGateway(options: GatewayOptions, log: Log): Promise<Gateway> {
  const stops: (() => void | Promise<void>)[] = [await claimDataDir(options.dataDir, log), keepMemoryDown()];
  const stop = async (): Promise<void> => {
    for (const step of stops.splice(0).reverse()) await step();
  };
  try {
    return { ...await startParts(options, log, (step) => stops.push(step)), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** The parts stop in the opposite order. */
async function startParts(
  options: GatewayOptions,
  log: Log,
  onStop: (step: () => void | Promise<void>) => void,
): Promise<Omit<Gateway, "stop">> {
  const { dataDir, gatewayId } = options;
  const registry = new RegistryFile(options.registry, dataDir, log);
  await registry.start();
  onStop(() => registry.stop());

  const fleet = new Fleet(clock, registry);
  const fleetFile = new FleetFile(dataDir, fleet, log);
  fleetFile.load();
  fleetFile.start();
  onStop(() => fleetFile.stop());

  const uplink = new Uplink({
    ...options,
    broker: { ...options.broker, clientId: options.clientId ?? `${gatewayId}-${await clientSuffix(dataDir)}` },
    gateway: gatewayId,
    retain: !options.noRetain,
    clock,
    log,
    onRoom: () => listener.wake(),
  });
  onStop(() => uplink.stop());
  for (const { imei, fix } of fleet.devices.values()) {
    if (fix && !fix.flags.includes("future-time")) uplink.outbox.live.remember(imei, fix.time);
  }

  const sink = createSink(fleet, uplink, options.registeredOnly, log);
  const listener = new Listener({ ...options, idleSeconds: options.idleTimeout, sink, clock, log });
  const trackerPort = await listener.listen(options.listen);
  onStop(() => listener.stop());

  const watch = new UplinkWatch(uplink.status());
  const sampling = setInterval(() => watch.sample(uplink.status()), SAMPLE_EVERY_MS);
  onStop(() => clearInterval(sampling));
  const status = (): GatewayStatus => gatewayStatus({ gatewayId, listener, uplink, watch, fleet, registry, log });

  const app = createApp({
    fleet,
    status,
    password: options.httpPassword,
    hostNames: [hostname(), options.http.host],
    mapTiles: options.mapTiles,
    log,
  });
  const http: HttpServer = await bindHost(
    options.http.host,
    (host) => serveHttp(host, options.http.port, (request, peer) => app.fetch(request, { peer })),
  ).catch((error) => Promise.reject(listenError(error, "--http", formatAddress(options.http))));
  onStop(() => http.close());

  uplink.start();
  return { trackers: { ...options.listen, port: trackerPort }, page: { ...options.http, port: http.port }, status };
}

/** Where each connection's reports go. */
function createSink(fleet: Fleet, uplink: Uplink, registeredOnly: boolean, log: Log): Sink {
  const screen = (report: Report): Report => {
    if (!registeredOnly || report.type === "reject" || fleet.registry.has(report.imei)) return report;
    const message = `IMEI ${report.imei} is not in the registry. Add it, or turn off --registered-only.`;
    return reject("unregistered", message, report.type === "position" ? report.nmea : report.type, report.imei);
  };
  return {
    hasRoom: ({ id }) => uplink.outbox.hasRoom(id),
    take(reports, { id, ip }, arrivedAt) {
      const { moment } = fleet;
      const receivedAt = new Date(moment.now).toISOString();
      let anySound = false;
      for (const decoded of reports) {
        const report = screen(decoded);
        fleet.add(report, ip, moment);
        if (report.type === "reject") {
          log.complain(report.reason, `Rejected from ${ip} (${report.reason}): ${report.message}`);
        } else if (report.type !== "no-fix") uplink.forward(report, id, receivedAt, arrivedAt);
        anySound ||= report.type !== "reject";
      }
      uplink.outbox.flush();
      return anySound;
    },
  };
}
