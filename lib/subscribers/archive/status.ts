// The archive's `/api/status`, from which its page and its metrics are made too.

import type { LinkProblem } from "../../uplink/mqtt/link-problem.ts";
import type { Subscription } from "../subscription.ts";
import type { DiskFault } from "./intake.ts";
import type { SkipReason } from "./message.ts";
import type { Marina, MarinaFinding } from "./watch/marina.ts";

/** `problem` is null while the archive is connecting, or the broker has not taken its subscription. */
export type OwnFinding =
  | { kind: "nothing-heard" }
  | { kind: "link-down"; problem: LinkProblem | null }
  | { kind: "disk" } & DiskFault;

export type ArchiveFinding = OwnFinding | MarinaFinding;

export interface MarinaStatus {
  gateway: string;
  /** `unknown` until its first status, while it is given time to connect again, and while the archive itself cannot hear. */
  state: "online" | "offline" | "unknown";
  heardAt: string;
  missing: number;
  /** These are from its last status. */
  version: string | null;
  health: Marina["facts"]["health"];
  reason: Marina["facts"]["reason"];
  backlog: number | null;
  dropped: number | null;
}

export interface ArchiveStatus {
  version: string;
  runtime: string;
  time: string;
  uptimeSeconds: number;
  memoryBytes: number;
  health: { level: "ok" | "attention" | "alarm"; text: string };
  /** The archive's own come first. */
  findings: ArchiveFinding[];
  /** Messages since the start. */
  archived: number;
  skipped: Record<SkipReason, number>;
  unwatched: number;
  marinas: MarinaStatus[];
}

/** Before the archive has started it has no `subscription`. */
export function ownFindings(
  subscription: Subscription | undefined,
  diskFault: DiskFault | undefined,
  hearsNothing: boolean,
): OwnFinding[] {
  const problem = subscription?.linkProblem ?? null;
  const linkDown: OwnFinding = { kind: "link-down", problem };
  if (!diskFault && !subscription?.isListening) return [linkDown];
  if (!diskFault) return hearsNothing ? [{ kind: "nothing-heard" }] : [];

  // While the disk fails nothing is read from the broker, so its answers seem not to come.
  const disk: OwnFinding = { kind: "disk", ...diskFault };
  return problem && problem.cause !== "silent" ? [disk, linkDown] : [disk];
}

export function skippedInAll({ skipped }: ArchiveStatus): number {
  return Object.values(skipped).reduce((sum, count) => sum + count);
}

/** By name. */
export function marinaStatuses(marinas: Iterable<Marina>, findings: ArchiveFinding[]): MarinaStatus[] {
  const { own, ofMarinas = [] } = Object.groupBy(findings, (finding) => "gateway" in finding ? "ofMarinas" : "own");
  const byMarina = Map.groupBy(ofMarinas as MarinaFinding[], ({ gateway }) => gateway);
  const statuses = [...marinas].map(({ name, facts }): MarinaStatus => {
    const { heardAt, hasSentStatus, offline, version, health, reason, backlog, dropped } = facts;
    const its = byMarina.get(name) ?? [];
    const isOffline = its.some(({ kind }) => kind === "gateway-offline");
    const stateUnlessOffline = hasSentStatus && !offline && !own ? "online" : "unknown";
    return {
      gateway: name,
      state: isOffline ? "offline" : stateUnlessOffline,
      heardAt: new Date(heardAt).toISOString(),
      missing: its.reduce((sum, finding) => sum + ("count" in finding ? finding.count : 0), 0),
      version,
      health,
      reason,
      backlog,
      dropped,
    };
  });
  return statuses.sort((a, b) => a.gateway < b.gateway ? -1 : 1);
}
