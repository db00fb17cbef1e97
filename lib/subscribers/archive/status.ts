// The archive's `/api/status`, from which its page and its metrics are made too.

import type { LinkProblem } from "../../uplink/mqtt/link-problem.ts";
import type { Subscription } from "../subscription.ts";
import type { DiskFault } from "./intake.ts";
import type { SkipReason } from "./message.ts";
import type { Marina, MarinaFinding } from "./watch/marina.ts";

/** `problem` is null while the archive is connecting, or the broker has not taken its subscription. */
export type OwnFinding = { kind: "link-down"; problem: LinkProblem | null } | { kind: "disk" } & DiskFault;

export type ArchiveFinding = OwnFinding | MarinaFinding;

export interface MarinaStatus {
  gateway: string;
  /** `unknown` until its first status, and while the archive itself cannot hear. */
  state: "online" | "offline" | "unknown";
  heardAt: string;
  missing: number;
  /** These are from its last status. */
  version: string | null;
  health: Marina["facts"]["health"];
  backlog: number | null;
  dropped: number | null;
}

export interface ArchiveStatus {
  version: string;
  runtime: string;
  time: string;
  uptimeSeconds: number;
  memoryBytes: number;
  health: { level: "ok" | "attention"; text: string };
  /** The archive's own come first. */
  findings: ArchiveFinding[];
  /** Messages since the start. */
  archived: number;
  skipped: Record<SkipReason, number>;
  unwatched: number;
  marinas: MarinaStatus[];
}

/** Before the archive has started it has no `subscription`. */
export function ownFindings(subscription: Subscription | undefined, diskFault: DiskFault | undefined): OwnFinding[] {
  const problem = subscription?.linkProblem ?? null;
  const linkDown: OwnFinding = { kind: "link-down", problem };
  if (!diskFault) return subscription?.isListening ? [] : [linkDown];

  // While the disk fails nothing is read from the broker, so its answers seem not to come.
  const disk: OwnFinding = { kind: "disk", ...diskFault };
  return problem && problem.cause !== "silent" ? [disk, linkDown] : [disk];
}

/** By name. */
export function marinaStatuses(marinas: Iterable<Marina>, findings: ArchiveFinding[]): MarinaStatus[] {
  const { own, ofMarinas = [] } = Object.groupBy(findings, (finding) => "gateway" in finding ? "ofMarinas" : "own");
  const byMarina = Map.groupBy(ofMarinas as MarinaFinding[], ({ gateway }) => gateway);
  const statuses = [...marinas].map(({ name, facts }): MarinaStatus => {
    const { heardAt, hasSentStatus, version, health, backlog, dropped } = facts;
    const its = byMarina.get(name) ?? [];
    const isOffline = its.some(({ kind }) => kind === "gateway-offline");
    const stateUnlessOffline = hasSentStatus && !own ? "online" : "unknown";
    return {
      gateway: name,
      state: isOffline ? "offline" : stateUnlessOffline,
      heardAt: new Date(heardAt).toISOString(),
      missing: its.find((finding) => finding.kind === "messages-missing")?.count ?? 0,
      version,
      health,
      backlog,
      dropped,
    };
  });
  return statuses.sort((a, b) => a.gateway < b.gateway ? -1 : 1);
}
