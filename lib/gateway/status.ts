// Gathers the gateway's findings and its status from its parts.

import process from "node:process";
import { isClockSet, MINUTE_MS } from "../base/clock.ts";
import { zoneName } from "../base/local-time.ts";
import type { Log } from "../base/log.ts";
import type { OfficeFile } from "../base/office-file.ts";
import { RUNTIME } from "../base/runtime.ts";
import { VERSION } from "../base/version.ts";
import { MAX_BOATS } from "../boats/room.ts";
import type { GatewayStatus, HttpsStatus } from "../health/gateway-status.ts";
import { type Facts, type Finding, judgeHealth } from "../health/health.ts";
import { incidentFindings } from "../health/incident-findings.ts";
import { inEnglish } from "../health/words/en.ts";
import type { History } from "../history/history.ts";
import type { Listener } from "../ingest/listener.ts";
import type { Health } from "../notify/gateway-troubles.ts";
import type { Notifier } from "../notify/notifier.ts";
import { RegistryError } from "../registry/words/en.ts";
import type { Outlook } from "../uplink/status-topic.ts";
import type { Uplink } from "../uplink/uplink.ts";
import { ZonesError } from "../zones/words/en.ts";
import type { Destination } from "./destination.ts";
import type { Tables } from "./tables.ts";

export interface Parts extends Tables {
  gatewayId: string;
  listener: Listener;
  uplink: Uplink;
  noServer: Destination["noServer"];
  history: History | undefined;
  notifier: Notifier | undefined;
  /** Set once the page is served. */
  https?: HttpsStatus | null;
  settings?: GatewayStatus["settings"];
  log: Log;
}

/** For the status topic. */
export function outlookOf(parts: Parts): Outlook {
  // A status is retained and archived, and a trial must leave nothing there.
  const facts = { ...factsOf(parts), trial: undefined };
  return { findings: judgeHealth(facts), silent: facts.traffic.silent };
}

/** For the notifier, which asks each second. It reads the incidents by itself, and in a blackout they are thousands. */
export function healthOf(parts: Parts): Health {
  const { fleet, fleet: { moment }, zonesFile } = parts;
  const facts = factsOf(parts, []);
  const silenceRules = [...zonesFile.zones?.silenceRules.values() ?? []];
  return {
    findings: judgeHealth(facts),
    isTrackerHeard: facts.traffic.boatsHeard > 0,
    isClockRight: fleet.clockCheck.isRoughlyRight(moment),
    isZoneSilenceKnown: silenceRules.every(({ silenceMinutes }) => moment.uptime >= silenceMinutes! * MINUTE_MS),
  };
}

function factsOf(parts: Parts, incidents = incidentFindings(parts.incidents, parts.fleet, parts.fleet.moment)): Facts {
  const { fleet, fleet: { moment }, listener, noServer, history, notifier } = parts;
  const uplink = parts.uplink.status();
  return {
    time: new Date(moment.now).toISOString(),
    clockIsSet: isClockSet(moment.now),
    clockErrorMs: fleet.clockCheck.errorMs(moment),
    port: listener.status().port,
    uplink,
    trend: parts.uplink.watch.trend(uplink),
    noServer: noServer && { ...noServer, hasHistory: history !== undefined },
    historyProblem: history?.problem,
    traffic: fleet.arrivals.traffic(
      fleet.boats.values(),
      fleet.registry,
      moment,
      (imei) => parts.uplink.carries(imei),
    ),
    trial: fleet.trial.result(moment.uptime),
    commonSilence: parts.nightWatch.commonSilence,
    incidents,
    ofParts: [...notifier?.findings() ?? [], ...fileFindings(parts)],
  };
}

export function gatewayStatus(parts: Parts): GatewayStatus {
  const { gatewayId, fleet, episodes, registry, zonesFile, log } = parts;
  const { doubted, thinned, forgotten } = fleet.totals;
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
    timeZone: zoneName(),
    clockIsSet,
    uptimeSeconds: Math.floor(fleet.moment.uptime / 1000),
    memoryBytes: process.memoryUsage().rss,
    logLinesFolded: log.folded,
    listener: parts.listener.status(),
    https: parts.https ?? null,
    uplink,
    history: parts.history?.status() ?? null,
    reports: fleet.events.totals,
    devices: {
      heardLastMinute: traffic.heard,
      forwardedLastMinute: traffic.forwarded,
      silent: traffic.silent,
      known: fleet.boats.size,
      limit: MAX_BOATS,
      forgotten,
    },
    registry: registry.name === undefined ? null : {
      file: registry.name,
      uploadedAt: uploadedAt(registry),
      boats: registry.boats.size,
      problem: registry.problem ?? null,
      sources: registry.sources,
      warnings: registry.warnings,
    },
    zones: !zonesFile.zones ? null : {
      file: zonesFile.name!,
      uploadedAt: uploadedAt(zonesFile),
      count: zonesFile.zones.size,
      loadedAt: zonesFile.loadedAt,
      problem: zonesFile.problem ?? null,
      hasHours: zonesFile.zones.hasHours,
      warnings: zonesFile.warnings,
    },
    track: {
      doubted,
      thinned,
      episodes: episodes.recent.started,
      openEpisodes: episodes.inAny.values().reduce((sum, { open }) => sum + open.length, 0),
    },
    settings: parts.settings ?? {},
  };
}

function uploadedAt({ upload }: OfficeFile<unknown>): string | null {
  return upload ? new Date(upload.at).toISOString() : null;
}

function fileFindings({ registry, zonesFile, episodeFile, incidents, incidentsFile }: Parts): Finding[] {
  const found: Finding[] = [];
  const level = "attention";
  if (registry.error instanceof RegistryError) {
    const { message, file, fault } = registry.error;
    found.push({ level, kind: "registry-stale", problem: message, file, fault });
  }
  if (zonesFile.error instanceof ZonesError) {
    const { message, file, fault, feature } = zonesFile.error;
    found.push({ level, kind: "zones-stale", problem: message, file, fault, feature });
  }
  if (episodeFile.file.problem) found.push({ level, kind: "episodes-unsaved" });
  if (incidentsFile.problem && incidents.size > 0) found.push({ level, kind: "alarms-unsaved" });
  return found;
}
