// The gateway's state in one piece: `/api/status`, and the source of the page and the metrics.

import process from "node:process";
import { secondsSince } from "../fleet/device.ts";
import { isRecentSos, type Totals } from "../fleet/events.ts";
import { type Fleet, MAX_DEVICES } from "../fleet/fleet.ts";
import type { RegistryFile } from "../fleet/registry-file.ts";
import type { UplinkWatch } from "./health-trend.ts";
import { inEnglish } from "./health-words.ts";
import { type Finding, judgeHealth, type Level, type Sos } from "./health.ts";
import type { Listener, ListenerStatus } from "../ingest/listener.ts";
import type { Log } from "../log.ts";
import { EARLIEST_CLOCK } from "../protocol/fix-time.ts";
import { RUNTIME } from "../runtime.ts";
import type { Uplink, UplinkStatus } from "./uplink.ts";
import { VERSION } from "../version.ts";

export interface GatewayStatus {
  /** The first of `findings`. */
  health: { level: Level; text: string };
  /** The worst first. Later releases may add kinds. */
  findings: (Finding & { text: string; advice: string | null })[];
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
  watch: UplinkWatch;
  fleet: Fleet;
  registry: RegistryFile;
  log: Log;
}

export function gatewayStatus(parts: Parts): GatewayStatus {
  const { gatewayId, watch, fleet, registry, log } = parts;
  const { now, uptime } = fleet.moment;
  const { devices, forgotten, events } = fleet;
  const [listener, uplink] = [parts.listener.status(), parts.uplink.status()];
  const date = { time: new Date(now).toISOString(), clockIsSet: now >= EARLIEST_CLOCK };
  const findings = judgeHealth({
    ...date,
    port: listener.port,
    uplink,
    trend: watch.trend(uplink),
    traffic: fleet.traffic(),
    sos: recentSos(fleet),
    registryProblem: registry.problem,
  }).map((finding) => {
    const [text, advice = null] = inEnglish(finding);
    return { ...finding, text, advice };
  });
  return {
    health: { level: findings[0].level, text: findings[0].text },
    findings,
    gateway: gatewayId,
    version: VERSION,
    runtime: RUNTIME,
    ...date,
    uptimeSeconds: Math.floor(uptime / 1000),
    memoryBytes: process.memoryUsage().rss,
    logLinesFolded: log.folded,
    listener,
    uplink,
    reports: events.totals,
    devices: { heardLastMinute: fleet.heardInLastMinute(), known: devices.size, limit: MAX_DEVICES, forgotten },
    registry: registry.path === undefined
      ? null
      : { file: registry.path, boats: registry.boats.size, problem: registry.problem ?? null },
  };
}

function recentSos({ events, registry, moment }: Fleet): Sos[] {
  return events.alarms.filter((alarm) => isRecentSos(alarm, moment)).map(({ imei, at }) => {
    const boat = registry.get(imei);
    return { imei, boat: boat?.name ?? boat?.plate ?? imei, seconds: secondsSince(at, moment) ?? 0 };
  });
}
