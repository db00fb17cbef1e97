// Wires the parts, starts them and stops them. What happens to each report is in gateway/intake.ts.

import type { Address } from "./base/address.ts";
import { everySecond, systemClock as clock } from "./base/clock.ts";
import { claimDataDir } from "./base/data-dir.ts";
import { useTimeZone } from "./base/local-time.ts";
import type { Log } from "./base/log.ts";
import { type DestinationOptions, openDestination } from "./gateway/destination.ts";
import { Intake } from "./gateway/intake.ts";
import { isToBeTold, loadNotifier } from "./gateway/notifying.ts";
import { Office } from "./gateway/office.ts";
import { openHistory } from "./gateway/open-history.ts";
import { gatewayStatus, healthOf, outlookOf, type Parts } from "./gateway/status.ts";
import { startWithStops, type Stops } from "./gateway/stops.ts";
import { openTables, type TableOptions } from "./gateway/tables.ts";
import { ZoneStage } from "./gateway/zone-stage.ts";
import type { GatewayStatus } from "./health/gateway-status.ts";
import type { AllowList } from "./ingest/allow-list.ts";
import { Listener } from "./ingest/listener.ts";
import type { NotifierOptions } from "./notify/notifier.ts";
import { Uplink } from "./uplink/uplink.ts";
import type { AccessOptions } from "./web/access.ts";
import { createApp } from "./web/app.ts";
import { type PageServer, serveApp, type ServerOptions } from "./web/server.ts";

export interface GatewayOptions
  extends
    TableOptions,
    DestinationOptions,
    AccessOptions,
    ServerOptions,
    Partial<Pick<NotifierOptions, "notifyUrl" | "notify" | "notifyDailyLimit" | "language">> {
  listen: Address;
  idleTimeout: number;
  allowFrom: AllowList | undefined;
  registeredOnly: boolean;
  acceptBadChecksum: boolean;
  topicPrefix: string;
  noRetain: boolean;
  /** The data folder is deleted after the run, so it may as well be in memory. */
  isThrowaway?: boolean;
  spoolLimit: number;
  backlogRate: number;
  /** Days. */
  history?: number;
  mapTiles: string;
  timeZone?: string;
  /** Shown in the status as they are, so they must hold no secret. */
  shownSettings?: GatewayStatus["settings"];
}

export interface Gateway {
  /** With the ports really in use. */
  trackers: Address;
  page: Address;
  status(): GatewayStatus;
  stop(): Promise<void>;
}

export async function startGateway(options: GatewayOptions, log: Log): Promise<Gateway> {
  useTimeZone(options.timeZone);
  return await startWithStops(async (stops) => {
    stops.add(await claimDataDir(options.dataDir, log));
    return await startParts(options, log, stops);
  });
}

/** Each part is made from parts above it. They stop in the opposite order. */
async function startParts(options: GatewayOptions, log: Log, stops: Stops): Promise<Gateway> {
  const { gatewayId, registeredOnly } = options;

  const tables = await openTables({ ...options, isToBeTold: (kind) => isToBeTold(options, kind) }, log, stops);
  const { incidents } = tables;

  const notifier = await loadNotifier(tables, options, log);
  stops.add(() => notifier?.stop());

  const { noServer, ...destination } = await openDestination(options, log, stops);
  const uplink: Uplink = new Uplink({
    ...options,
    ...destination,
    gateway: gatewayId,
    retain: !options.noRetain,
    clock,
    log,
    onAlarmDelivered: (id) => incidents.noteDelivered(id),
    onMessage: (message, json) => history?.add(message, json),
  });
  const zoneStage = new ZoneStage({ ...tables, notifier, uplink, log });
  stops.add(() => zoneStage.save());
  stops.add(() => uplink.stop());
  const history = openHistory({ ...options, hasServer: !noServer }, uplink, log, stops);
  stops.add(zoneStage.start());
  stops.add(everySecond(() => uplink.isDrained && incidents.noteBacklogEmpty()));

  const intake = new Intake({ ...tables, registeredOnly, zoneStage, notifier, uplink, log });
  const listener = new Listener({ ...options, idleSeconds: options.idleTimeout, sink: intake, clock, log });
  const trackerPort = await listener.listen(options.listen);
  stops.add(() => listener.stop());

  const settings = options.shownSettings;
  const parts: Parts = { ...tables, gatewayId, listener, uplink, noServer, history, notifier, log, settings };
  const page = await servePage(parts, new Office({ ...parts, zoneStage }), options);
  stops.add(() => page.close());
  parts.https = page.https;

  uplink.start({ outlook: () => outlookOf(parts), onRoom: () => listener.wake() });
  notifier?.start(() => notifier.surveyOf(healthOf(parts)));
  return {
    trackers: { ...options.listen, port: trackerPort },
    page: { ...options.http, port: page.port },
    status: () => gatewayStatus(parts),
    stop: () => stops.run(),
  };
}

function servePage(parts: Parts, office: Office, options: GatewayOptions): Promise<PageServer> {
  const { fleet, episodes, incidents, registry, zonesFile, samples, history, uplink, log } = parts;
  const app = createApp({
    ...options,
    fleet,
    episodes,
    incidents,
    office,
    files: { registry, zones: zonesFile, hasWebhook: isToBeTold(options, "left-zone") },
    samples,
    history,
    uplink,
    status: () => gatewayStatus(parts),
    zones: () => zonesFile.zones,
    trackerHost: options.listen.host,
    log,
  });
  return serveApp(app, options, log);
}
