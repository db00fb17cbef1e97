// Gathers the gateway's findings and its status from its parts.

import process from "node:process";
import type { IncidentsFile } from "../alarms/incidents-file.ts";
import type { Incidents } from "../alarms/incidents.ts";
import type { GatewayStatus } from "../health/gateway-status.ts";
import { incidentFindings } from "../health/incident-findings.ts";
import { MAX_BOATS } from "../boats/boats.ts";
import { isClockSet } from "../base/clock.ts";
import type { Fleet } from "../boats/fleet.ts";
import { RegistryError } from "../registry/words/en.ts";
import type { RegistryFile } from "../registry/file.ts";
import { inEnglish } from "../health/words/en.ts";
import { type Facts, type Finding, judgeHealth } from "../health/health.ts";
import type { Listener } from "../ingest/listener.ts";
import type { Log } from "../base/log.ts";
import type { Notifier } from "../notify/notifier.ts";
import { RUNTIME } from "../base/runtime.ts";
import type { Uplink } from "../uplink/uplink.ts";
import { ZonesError } from "../zones/words/en.ts";
import type { Intake } from "./intake.ts";
import type { ZonesFile } from "../zones/file.ts";
import { VERSION } from "../base/version.ts";

export interface Parts {
  gatewayId: string;
  listener: Listener;
  uplink: Uplink;
  fleet: Fleet;
  incidents: Incidents;
  incidentsFile: IncidentsFile;
  registry: RegistryFile;
  zonesFile: ZonesFile | undefined;
  intake: Intake;
  notifier: Notifier | undefined;
  log: Log;
}

/** For those who ask often, and need no more. */
export function findingsOf(parts: Parts): Finding[] {
  return judgeHealth(factsOf(parts));
}

function factsOf(parts: Parts): Facts {
  const { fleet, fleet: { moment }, listener, notifier } = parts;
  const uplink = parts.uplink.status();
  return {
    time: new Date(moment.now).toISOString(),
    clockIsSet: isClockSet(moment.now),
    port: listener.status().port,
    uplink,
    trend: parts.uplink.watch.trend(uplink),
    traffic: fleet.arrivals.traffic(
      fleet.boats.all.values(),
      fleet.registry,
      moment,
      (imei) => parts.uplink.carries(imei),
    ),
    incidents: incidentFindings(parts.incidents, fleet, moment),
    ofParts: [...notifier?.findings() ?? [], ...staleFiles(parts)],
  };
}

export function gatewayStatus(parts: Parts): GatewayStatus {
  const { gatewayId, fleet, registry, zonesFile, log } = parts;
  const { boats: { all, totals: { doubted, thinned, forgotten }, episodes }, events } = fleet;
  const facts = factsOf(parts);
  const { time, clockIsSet, uplink, traffic } = facts;
  const findings = judgeHealth(facts).map((finding) => {
    const [text, advice = null] = inEnglish(finding);
    return { ...finding, text, advice };
  });
  return {
    health: { level: findings[0].level, text: findings[0].text },
    findings,
    gateway: gatewayId,
    version: VERSION,
    runtime: RUNTIME,
    time,
    clockIsSet,
    uptimeSeconds: Math.floor(fleet.moment.uptime / 1000),
    memoryBytes: process.memoryUsage().rss,
    logLinesFolded: log.folded,
    listener: parts.listener.status(),
    uplink,
    reports: events.totals,
    devices: {
      heardLastMinute: traffic.heard,
      forwardedLastMinute: traffic.forwarded,
      known: all.size,
      limit: MAX_BOATS,
      forgotten,
    },
    registry: registry.path === undefined ? null : {
      file: registry.path,
      boats: registry.boats.size,
      problem: registry.problem ?? null,
      sources: registry.sources,
      warnings: registry.warnings,
    },
    zones: !zonesFile ? null : {
      file: zonesFile.path!,
      count: zonesFile.zones.size,
      loadedAt: zonesFile.loadedAt,
      problem: zonesFile.problem ?? null,
      hasHours: zonesFile.zones.hasHours,
      warnings: zonesFile.warnings,
    },
    track: {
      doubted,
      thinned,
      episodes: fleet.episodes.started,
      openEpisodes: episodes.boats.values().reduce((sum, boat) => sum + boat.episodes!.length, 0),
    },
  };
}

function staleFiles({ registry, zonesFile, intake, incidents, incidentsFile }: Parts): Finding[] {
  const found: Finding[] = [];
  const level = "attention";
  if (registry.error instanceof RegistryError) {
    const { message, file, fault } = registry.error;
    found.push({ level, kind: "registry-stale", problem: message, file, fault });
  }
  if (zonesFile?.error instanceof ZonesError) {
    const { message, file, fault, feature } = zonesFile.error;
    found.push({ level, kind: "zones-stale", problem: message, file, fault, feature });
  }
  if (intake.episodeFile.file.problem) found.push({ level, kind: "episodes-unsaved" });
  if (incidentsFile.problem && incidents.size > 0) found.push({ level, kind: "alarms-unsaved" });
  return found;
}
