// The gateway's state in one piece: `/api/status`, and the source of the page and the metrics.

import process from "node:process";
import { MAX_BOATS } from "../boats/boats.ts";
import { isClockSet, secondsSince } from "../base/clock.ts";
import type { Totals } from "../boats/events.ts";
import type { Fleet } from "../boats/fleet.ts";
import { RegistryError, type RegistrySource, type RegistryWarning } from "../registry/words/en.ts";
import type { RegistryFile } from "../registry/file.ts";
import { inEnglish } from "../health/words/en.ts";
import { type Departure, type Facts, type Finding, judgeHealth, type Level } from "../health/health.ts";
import type { Listener, ListenerStatus } from "../ingest/listener.ts";
import type { Log } from "../base/log.ts";
import type { Notifier } from "../notify/notifier.ts";
import { RUNTIME } from "../base/runtime.ts";
import type { Uplink } from "../uplink/uplink.ts";
import type { UplinkStatus } from "../uplink/uplink-status.ts";
import type { Rule } from "../zones/zone.ts";
import { ZonesError, type ZonesWarning } from "../zones/words/en.ts";
import type { Intake } from "./intake.ts";
import type { ZonesFile } from "../zones/file.ts";
import { VERSION } from "../base/version.ts";

const MAX_DEPARTURES = 200;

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
  devices: {
    /** Those that sent anything with their IMEI, rejects too. */
    heardLastMinute: number;
    /** Those that sent a position, while the link is up and does not refuse their topic. */
    forwardedLastMinute: number;
    known: number;
    limit: number;
    forgotten: number;
  };
  registry: {
    file: string;
    boats: number;
    problem: string | null;
    sources: RegistrySource[];
    warnings: RegistryWarning[];
  } | null;
  zones: {
    file: string;
    count: number;
    loadedAt: string;
    problem: string | null;
    hasHours: boolean;
    warnings: ZonesWarning[];
  } | null;
  /** Since the start, but for `openEpisodes`. */
  track: { doubted: number; thinned: number; episodes: Record<Rule, number>; openEpisodes: number };
}

export interface Parts {
  gatewayId: string;
  listener: Listener;
  uplink: Uplink;
  fleet: Fleet;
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
    alarms: openAlarms(fleet),
    departures: departures(fleet),
    ofParts: [notifier?.finding ?? [], staleFiles(parts)].flat(),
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

function openAlarms(fleet: Fleet): Facts["alarms"] {
  const { moment, alarms } = fleet;
  const open = [...alarms.open("sos", moment), ...alarms.open("theft", moment)];
  return open.map(({ alarm, imei, at, count, delivery, time, lat, lon }) => {
    const kind = alarm as Facts["alarms"][number]["kind"];
    const receivedAt = new Date(at.now).toISOString();
    const seconds = secondsSince(at, moment) ?? 0;
    return { kind, imei, boat: fleet.labelOf(imei), seconds, receivedAt, count, delivery, time, lat, lon };
  });
}

/** The surest boats first, as with alarms. */
function departures(fleet: Fleet): Departure[] {
  const { alarms, episodes, moment } = fleet;
  return episodes.asking(moment).sort((a, b) => alarms.rankOf(b) - alarms.rankOf(a)).slice(0, MAX_DEPARTURES)
    .map(({ imei, zone, leftAt, time }) => ({ imei, boat: fleet.labelOf(imei), zone, time: leftAt ?? time }));
}

function staleFiles({ registry, zonesFile, intake }: Parts): Finding[] {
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
  return found;
}
