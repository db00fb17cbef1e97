// The gateway's state in one piece. It is `/api/status`, and the source of the page and the metrics.

import type { Totals } from "../boats/events.ts";
import type { HistoryStatus } from "../history/problem.ts";
import type { ListenerStatus } from "../ingest/listener.ts";
import type { RegistrySource, RegistryWarning } from "../registry/words/en.ts";
import type { UplinkStatus } from "../uplink/uplink-status.ts";
import type { ZonesWarning } from "../zones/words/en.ts";
import type { Rule } from "../zones/zone.ts";
import type { Finding, Level } from "./health.ts";

/** `fingerprint` is the certificate's SHA-256, as "AB:CD:…". It is null if `problem` says why there is none. */
export interface HttpsStatus {
  port: number;
  fingerprint: string | null;
  problem: string | null;
}

export interface GatewayStatus {
  /** The first of `findings`. */
  health: { level: Level; text: string };
  /** The worst first. Later releases may add kinds. */
  findings: (Finding & { text: string; advice: string | null })[];
  gateway: string;
  version: string;
  runtime: string;
  time: string;
  timeZone: string;
  clockIsSet: boolean;
  uptimeSeconds: number;
  memoryBytes: number;
  logLinesFolded: number;
  listener: ListenerStatus;
  /** Null without `--https`. */
  https: HttpsStatus | null;
  uplink: UplinkStatus;
  /** Null with `--history 0`. */
  history: HistoryStatus | null;
  /** Since the start. */
  reports: Totals;
  devices: {
    /** Those that sent anything with their IMEI, rejects too. */
    heardLastMinute: number;
    /** Those that sent a position, while the link is up and does not refuse their topic. */
    forwardedLastMinute: number;
    /** Those whose state is `silent`. */
    silent: number;
    known: number;
    limit: number;
    forgotten: number;
  };
  /** Here and in `zones`, `file` is the name of an upload if there is an `uploadedAt`, and otherwise a path. */
  registry: {
    file: string;
    uploadedAt: string | null;
    boats: number;
    problem: string | null;
    sources: RegistrySource[];
    warnings: RegistryWarning[];
  } | null;
  zones: {
    file: string;
    uploadedAt: string | null;
    count: number;
    loadedAt: string;
    problem: string | null;
    hasHours: boolean;
    warnings: ZonesWarning[];
  } | null;
  /** Since the start, but for `openEpisodes`. */
  track: { doubted: number; thinned: number; episodes: Record<Rule, number>; openEpisodes: number };
  /** The text of each setting in force, or null. A secret is shown as "***". */
  settings: Record<string, string | null>;
}
