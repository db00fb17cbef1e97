// Is the gateway working? The one judgement behind the page's headline, `/api/status`, `status`, systemd's status
// line, the status topic and the webhook. It is data: `words/` puts it into words.

import type { BatchProblem } from "../uplink/batch/format.ts";
import type { HistoryProblem } from "../history/problem.ts";
import type { IncidentFinding } from "./incident-findings.ts";
import type { RegistryFault } from "../registry/words/en.ts";
import type { ZonesError } from "../zones/words/en.ts";
import type { CommonSilence } from "../episodes/lost-contact.ts";
import type { Traffic } from "../boats/traffic.ts";
import type { TrialResult } from "../boats/trial.ts";
import type { Trend } from "../uplink/trend.ts";
import type { LinkProblem } from "../uplink/mqtt/link-problem.ts";
import type { Refusal } from "../uplink/mqtt/channel.ts";
import type { DiskProblem } from "../uplink/spool/disk-problem.ts";
import type { UplinkStatus } from "../uplink/uplink-status.ts";

/** A few messages pass through the spool whenever the link hesitates. */
const BACKLOG_WORTH_SAYING = 100;

/** From the worst to the best. */
const LEVELS = ["alarm", "attention", "ok"] as const;
export type Level = typeof LEVELS[number];

/** Messages that the broker has not acknowledged, and what a power cut would do to them. */
export interface Waiting {
  count: number;
  safety: "safe" | "unsure" | "in-memory";
}

/** Why a webhook did not take a request. It holds nothing of the URL, which is a secret. */
export interface WebhookFault {
  cause: "unreachable" | "certificate" | "silent" | "redirect" | "busy" | "quota" | "refused" | "failing";
  /** The HTTP status, if it answered. */
  status: number | null;
}

/** The gateway has no `--broker`. */
export interface NoServer {
  hasHistory: boolean;
  /** Messages that wait in the spool for a server, from when there was one. */
  spooled: number;
}

export type Finding =
  | IncidentFinding & { hasServer?: boolean }
  | { level: "attention"; kind: "notify-failing"; count: number } & WebhookFault
  | { level: "attention"; kind: "notify-limited"; count: number; limit: number }
  | { level: "attention"; kind: "alarms-unsaved" }
  | { level: "attention"; kind: "link-down"; problem: LinkProblem; seconds: number; waiting: Waiting }
  | { level: "attention"; kind: "connecting" | "stalled"; waiting: Waiting }
  | { level: "attention"; kind: "falling-behind"; waiting: Waiting; quota: number | null }
  | { level: "attention"; kind: "refusing"; refusal: Refusal; waiting: Waiting }
  | { level: "attention"; kind: "batches-unused" } & BatchProblem
  | { level: "attention"; kind: "disk"; problem: DiskProblem }
  | { level: "attention"; kind: "all-rejected" | "no-fixes" | "clock-not-set" | "episodes-unsaved" }
  | { level: "attention"; kind: "salvaging"; percent: number }
  | { level: "attention"; kind: "all-silent"; port: number }
  | { level: "attention"; kind: "zone-silent" } & CommonSilence
  | { level: "attention"; kind: "clock-behind"; date: string }
  | { level: "attention"; kind: "clock-wrong"; seconds: number; isAhead: boolean }
  | { level: "attention"; kind: "registry-stale"; problem: string; file: string; fault: RegistryFault }
  | { level: "attention"; kind: "zones-stale"; problem: string } & Pick<ZonesError, "file" | "fault" | "feature">
  | { level: "attention" | "ok"; kind: "dropped" | "damaged"; count: number }
  | { level: "ok"; kind: "trial"; isBrokerConnected: boolean } & TrialResult
  | { level: "attention"; kind: "history" } & HistoryProblem
  | { level: "ok"; kind: "no-server" } & NoServer
  | { level: "ok"; kind: "forwarding"; count: number; hasServer: boolean }
  | { level: "ok"; kind: "catching-up"; count: number }
  | { level: "ok"; kind: "no-boat-yet" | "quiet"; port: number };

export interface Facts {
  time: string;
  clockIsSet: boolean;
  /** How far our clock is ahead, if the boats' fixes show that it is wrong. */
  clockErrorMs?: number;
  port: number;
  uplink: UplinkStatus;
  trend: Trend;
  noServer?: NoServer;
  historyProblem?: HistoryProblem;
  traffic: Traffic;
  trial?: TrialResult;
  commonSilence?: CommonSilence;
  /** Those that ask for a person, the most pressing first. */
  incidents: IncidentFinding[];
  /** Of the webhook, the registry, the zones, and the files of episodes and incidents. */
  ofParts: Finding[];
}

/** For a refusal that stands beside another finding of the link, which already gives the count. */
const NONE: Waiting = { count: 0, safety: "safe" };

type Perhaps = Finding | false | null | undefined;

/** The worst first, and never none. The first is the headline, and its level is the gateway's. */
export function judgeHealth(facts: Facts): Finding[] {
  const { uplink: { spool, dropped, backlog, refusal, batchProblem }, trend } = facts;
  const hasServer = !facts.noServer;
  const link = judgeLink(facts);
  const boats = judgeBoats(facts);
  // A loss cannot be mended, and `dropped` counts over all runs: it must not ask for attention for ever.
  const lossLevel = trend.hasRecentLoss ? "attention" : "ok";
  // These three say nothing of whether a tracker was heard lately.
  const hasCaller = facts.incidents.some(({ kind }) => !["unacknowledged", "left-zone", "lost-contact"].includes(kind));
  // Good news of the boats is false while the link is bad. And "no boat was heard" is false beside a boat's alarm,
  // which may be from before the last restart.
  const isWorthSaying = boats.level !== "ok" || (!link && (boats.kind === "forwarding" || !hasCaller));
  const all: Perhaps[] = [
    ...facts.incidents.filter(({ kind }) => kind !== "unacknowledged").map((each) => ({ ...each, hasServer })),
    link,
    link?.kind !== "refusing" && refusal && { level: "attention", kind: "refusing", refusal, waiting: NONE },
    spool.problem && { level: "attention", kind: "disk", problem: spool.problem },
    batchProblem && { level: "attention", kind: "batches-unused", ...batchProblem },
    facts.trial && { level: "ok", kind: "trial", ...facts.trial, isBrokerConnected: hasServer && !link },
    isWorthSaying && boats,
    !link && backlog >= BACKLOG_WORTH_SAYING && { level: "ok", kind: "catching-up", count: backlog },
    judgeClock(facts),
    dropped > 0 && { level: lossLevel, kind: "dropped", count: dropped },
    // While a damaged spool is being read, its progress is shown in the place of the count.
    typeof spool.salvagedPercent === "number"
      ? { level: "attention", kind: "salvaging", percent: spool.salvagedPercent }
      : spool.damaged > 0 && { level: lossLevel, kind: "damaged", count: spool.damaged },
    facts.historyProblem && { level: "attention", kind: "history", ...facts.historyProblem },
    ...facts.ofParts,
    facts.noServer && { level: "ok", kind: "no-server", ...facts.noServer },
    // These may stand for a week, and must not keep what is wrong now out of the headline.
    ...facts.incidents.filter(({ kind }) => kind === "unacknowledged"),
  ];
  return all.filter((finding) => !!finding).sort((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level));
}

function judgeLink({ uplink, trend }: Facts): Finding | undefined {
  const { state, problem, refusal, backlog, secondsInState, spool, quota } = uplink;
  const waiting: Waiting = { count: backlog, safety: safetyOf(spool.problem) };
  const level = "attention";
  if (problem) return { level, kind: "link-down", problem, seconds: secondsInState, waiting };
  if (state !== "connected") return { level, kind: "connecting", waiting };
  if (refusal) return { level, kind: "refusing", refusal, waiting };
  if (trend.isStalled) return { level, kind: "stalled", waiting };
  if (trend.isGrowing && backlog >= BACKLOG_WORTH_SAYING) return { level, kind: "falling-behind", waiting, quota };
}

function safetyOf(problem: DiskProblem | null): Waiting["safety"] {
  if (!problem || problem.cause === "nearly-full") return "safe";
  return problem.cause === "in-memory" ? "in-memory" : "unsure";
}

/** A gateway that has no boats yet has no fault, but nor does it say that it is forwarding. */
function judgeBoats({ traffic, commonSilence, port, noServer }: Facts): Finding {
  if (traffic.isAllRejected) return { level: "attention", kind: "all-rejected" };
  if (traffic.isAllSilent) return { level: "attention", kind: "all-silent", port };
  if (traffic.isAllWithoutFix) return { level: "attention", kind: "no-fixes" };
  if (commonSilence) return { level: "attention", kind: "zone-silent", ...commonSilence };
  if (traffic.boatsHeard > 0) {
    return { level: "ok", kind: "forwarding", count: traffic.boatsHeard, hasServer: !noServer };
  }
  return { level: "ok", kind: traffic.hasHadBoats ? "quiet" : "no-boat-yet", port };
}

function judgeClock({ clockIsSet, clockErrorMs, traffic, time }: Facts): Finding | undefined {
  // Once the boats agree on the time, their fixes go to `live` again.
  const isLiveEmpty = traffic.isAllFuture && clockErrorMs === undefined;
  if (isLiveEmpty) return { level: "attention", kind: "clock-behind", date: time.slice(0, 10) };
  if (!clockIsSet) return { level: "attention", kind: "clock-not-set" };
  if (clockErrorMs === undefined) return undefined;
  // To the minute, as a fix is some seconds old when it arrives.
  const seconds = Math.round(Math.abs(clockErrorMs) / 60_000) * 60;
  return { level: "attention", kind: "clock-wrong", seconds, isAhead: clockErrorMs > 0 };
}
