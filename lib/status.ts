// The gateway's state in one piece: `/api/status`, and the source of the page and the metrics.

import process from "node:process";
import type { Totals } from "./fleet/events.ts";
import { type Fleet, MAX_DEVICES } from "./fleet/fleet.ts";
import type { RegistryFile } from "./fleet/registry-file.ts";
import type { Listener, ListenerStatus } from "./ingest/listener.ts";
import type { Log } from "./log.ts";
import { EARLIEST_CLOCK } from "./protocol/fix-time.ts";
import { RUNTIME } from "./runtime.ts";
import type { Uplink, UplinkStatus } from "./uplink.ts";
import { VERSION } from "./version.ts";

export interface GatewayStatus {
  gateway: string;
  version: string;
  runtime: string;
  time: string;
  clockIsSet: boolean;
  uptimeSeconds: number;
  memoryBytes: number;
  logLinesFolded: number;
  listener: ListenerStatus;
  uplink: UplinkStatus;
  /** Since the start. */
  reports: Totals;
  devices: { heardLastMinute: number; known: number; limit: number; forgotten: number };
  registry: { file: string; boats: number; problem: string | null } | null;
}

interface Parts {
  gatewayId: string;
  listener: Listener;
  uplink: Uplink;
  fleet: Fleet;
  registry: RegistryFile;
  log: Log;
}

export function gatewayStatus({ gatewayId, listener, uplink, fleet, registry, log }: Parts): GatewayStatus {
  const { now, uptime } = fleet.moment;
  const { devices, forgotten, events } = fleet;
  return {
    gateway: gatewayId,
    version: VERSION,
    runtime: RUNTIME,
    time: new Date(now).toISOString(),
    clockIsSet: now >= EARLIEST_CLOCK,
    uptimeSeconds: Math.floor(uptime / 1000),
    memoryBytes: process.memoryUsage().rss,
    logLinesFolded: log.folded,
    listener: listener.status(),
    uplink: uplink.status(),
    reports: events.totals,
    devices: { heardLastMinute: fleet.heardInLastMinute(), known: devices.size, limit: MAX_DEVICES, forgotten },
    registry: registry.path === undefined
      ? null
      : { file: registry.path, boats: registry.boats.size, problem: registry.problem ?? null },
  };
}
