// Wires the parts, starts them and stops them.

import { hostname } from "node:os";
import { type Address, bindHost, formatAddress } from "./base/address.ts";
import { everySecond, systemClock as clock } from "./base/clock.ts";
import { claimDataDir, clientSuffix } from "./base/data-dir.ts";
import { listenError } from "./base/errors.ts";
import { restoreCallers } from "./alarms/callers.ts";
import { takeEarlierAlarms } from "./alarms/earlier-files.ts";
import { COST_OF_NO_FILE, INCIDENTS_FILE, IncidentsFile } from "./alarms/incidents-file.ts";
import { Incidents } from "./alarms/incidents.ts";
import { KeptFile } from "./base/kept-file.ts";
import type { GatewayStatus } from "./health/gateway-status.ts";
import { isToBeTold, loadNotifier } from "./gateway/notifying.ts";
import { FleetFile } from "./boats/fleet-file.ts";
import { noteRun } from "./boats/last-run.ts";
import { Fleet } from "./boats/fleet.ts";
import { RegistryFile } from "./registry/file.ts";
import { Intake } from "./gateway/intake.ts";
import { Office } from "./gateway/office.ts";
import { findingsOf, gatewayStatus, type Parts } from "./gateway/status.ts";
import { Uplink } from "./uplink/uplink.ts";
import type { ZonesFile } from "./zones/file.ts";
import type { AllowList } from "./ingest/allow-list.ts";
import { Listener } from "./ingest/listener.ts";
import type { Log } from "./base/log.ts";
import type { Broker } from "./uplink/mqtt/broker.ts";
import type { NotifierOptions } from "./notify/notifier.ts";
import { createApp } from "./web/app.ts";
import { serveHttp } from "./web/server.ts";

export interface GatewayOptions
  extends Partial<Pick<NotifierOptions, "notifyUrl" | "notify" | "notifyDailyLimit" | "language">> {
  listen: Address;
  idleTimeout: number;
  allowFrom: AllowList | undefined;
  registry: string | undefined;
  registeredOnly: boolean;
  acceptBadChecksum: boolean;
  zones?: string;
  speedTolerance?: number;
  mooredInterval?: number;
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
  batch?: number;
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
  const stops: (() => void | Promise<void>)[] = [await claimDataDir(options.dataDir, log)];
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
  const zonesFile = options.zones === undefined ? undefined : await followZones(options.zones, dataDir, log);
  onStop(() => zonesFile?.stop());

  const fleet = new Fleet(clock, registry, { ...options, zones: undefined });
  const fleetFile = new FleetFile(dataDir, fleet, log);
  fleetFile.start();
  const noteStop = await noteRun(dataDir, fleet.boats, log);
  onStop(() => fleetFile.file.problem ? undefined : noteStop());
  onStop(() => fleetFile.stop());
  const incidents = new Incidents(fleet, { isToBeTold: (kind) => isToBeTold(options, kind) });
  const incidentsFile = new IncidentsFile(new KeptFile(dataDir, INCIDENTS_FILE, COST_OF_NO_FILE, log), incidents);
  incidentsFile.load(fleet.moment);
  onStop(() => incidentsFile.rewrite());
  onStop(everySecond(() => incidentsFile.tick()));

  const notifier = await loadNotifier({ fleet, incidents, incidentsFile }, options, log);
  onStop(() => notifier?.stop());

  const uplink: Uplink = new Uplink({
    ...options,
    broker: { ...options.broker, clientId: options.clientId ?? `${gatewayId}-${await clientSuffix(dataDir)}` },
    gateway: gatewayId,
    retain: !options.noRetain,
    clock,
    log,
    slotOf: (imei) => fleet.boats.all.get(imei),
    findings: () => findingsOf(parts),
    onRoom: () => listener.wake(),
    onAlarmDelivered: (id) => incidents.noteDelivered(id),
  });
  const intake = new Intake(fleet, { incidents, incidentsFile, notifier }, uplink, options, log);
  onStop(() => intake.stop());
  // No reload may end an episode once the uplink is stopping. Its copy is waited for after the spool is saved.
  onStop(() => void zonesFile?.stop());
  await intake.start(zonesFile?.zones);
  if (zonesFile) zonesFile.onChange = () => intake.setZones(zonesFile.zones);

  // Earlier releases kept alarms among the boats and the episodes too, so this waits until both are read.
  const earlier = { dataDir, alarmsOfBoatsFile: fleetFile.earlierAlarms, endedEpisodes: fleet.episodes.ended };
  const emptyEarlierFiles = takeEarlierAlarms(incidents, earlier, fleet.moment, log);
  restoreCallers(fleet, incidents.all());
  await incidentsFile.rewrite();
  if (!incidentsFile.problem) await emptyEarlierFiles();

  const listener = new Listener({ ...options, idleSeconds: options.idleTimeout, sink: intake, clock, log });
  const trackerPort = await listener.listen(options.listen);
  onStop(() => listener.stop());

  onStop(everySecond(() => uplink.isDrained && incidents.noteBacklogEmpty()));
  const parts: Parts = {
    gatewayId,
    listener,
    uplink,
    fleet,
    incidents,
    incidentsFile,
    registry,
    zonesFile,
    intake,
    notifier,
    log,
  };
  const status = (): GatewayStatus => gatewayStatus(parts);

  const app = createApp({
    fleet,
    incidents,
    status,
    office: new Office({ fleet, fleetFile, incidents, incidentsFile, intake, uplink, log }),
    zones: () => zonesFile?.zones,
    trackerHost: options.listen.host,
    password: options.httpPassword,
    hostNames: [hostname(), options.http.host],
    mapTiles: options.mapTiles,
    log,
  });
  const http = await bindHost(
    options.http.host,
    (host) => serveHttp(host, options.http.port, (request, peer) => app.fetch(request, { peer })),
  ).catch((error) => Promise.reject(listenError(error, "--http", formatAddress(options.http))));
  onStop(() => http.close());

  uplink.start();
  notifier?.start(() => notifier.troublesOf(findingsOf(parts)));
  return { trackers: { ...options.listen, port: trackerPort }, page: { ...options.http, port: http.port }, status };
}

async function followZones(path: string, dataDir: string, log: Log): Promise<ZonesFile> {
  const file = new (await import("./zones/file.ts")).ZonesFile(path, dataDir, log);
  await file.start();
  return file;
}
