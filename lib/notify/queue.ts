// The notices that wait for the webhook, and the bound on how many a person gets.
//
// Each lane, which is one urgency from boats of one standing, has its own allowance. So no flood in one lane takes
// anything from another. What is beyond an allowance is only counted, and the counts leave as one summary.

import { type Standing, STANDINGS } from "../alarms/alarms.ts";
import { type Kind, kindOf, type Notice, type Summary } from "./notice.ts";

const ROUND_MS = 10 * 60_000;
/** Notices of a lane in a round, and waiting at once. */
const ALLOWANCES: Record<Standing, number> = { stranger: 5, known: 20, registered: 20 };
const REGISTERED_SOS = 200;
/** A summary waits for the flood to pause, but not for ever. */
const GATHER_MS = { pause: 3000, most: 30_000 };

/** In the order in which they leave. */
const URGENCIES = ["sos", "theft", "left", "health", "other", "zone"] as const;
type Lane = [urgency: typeof URGENCIES[number], standing: Standing];

export interface Waiting {
  notice: Notice;
  /** The lower, the sooner. Each lane has its own. */
  rank: number;
}

export class NoticeQueue {
  /** The next first. */
  waiting: Waiting[] = [];
  /** Of what has been left out since the last summary. */
  summary: Summary | undefined;
  private round = { until: 0, byRank: new Map<number, number>() };
  private gathering = { first: 0, last: 0 };
  private lastSummary = { at: -Infinity, hadSos: false };

  get next(): Notice | undefined {
    return this.waiting[0]?.notice;
  }

  find(isWanted: (notice: Notice) => boolean): Notice | undefined {
    return this.waiting.find(({ notice }) => isWanted(notice))?.notice;
  }

  /** False if it went into the summary. */
  add(notice: Notice, lane: Lane, uptime: number): boolean {
    if (uptime >= this.round.until) this.round = { until: uptime + ROUND_MS, byRank: new Map() };
    const rank = rankOf(lane);
    const allowance = lane[0] === "sos" && lane[1] === "registered" ? REGISTERED_SOS : ALLOWANCES[lane[1]];
    const used = this.round.byRank.get(rank) ?? 0;
    if (used < allowance && this.waiting.filter((other) => other.rank === rank).length < allowance) {
      this.round.byRank.set(rank, used + 1);
      this.insert(notice, rank);
      return true;
    }
    this.gathering = { first: this.summary ? this.gathering.first : uptime, last: uptime };
    const { counts } = this.summary ??= { about: "summary", at: notice.at, counts: {} };
    const kind = kindOf(notice) as Kind;
    counts[kind] = (counts[kind] ?? 0) + 1;
    return false;
  }

  /** Returns whether there was any. */
  remove(isGone: (notice: Notice) => boolean): boolean {
    const before = this.waiting.length;
    this.waiting = this.waiting.filter(({ notice }) => !isGone(notice));
    return this.waiting.length < before;
  }

  /** Lets a summary go, once in a round. One without an SOS does not hold back one that has. */
  tick(uptime: number): void {
    const { summary, gathering: { first, last }, lastSummary } = this;
    if (!summary || (uptime - last < GATHER_MS.pause && uptime - first < GATHER_MS.most)) return;
    const hadSos = kindOf(summary) === "sos";
    if (uptime - lastSummary.at < ROUND_MS && (lastSummary.hadSos || !hadSos)) return;
    if (this.find((other) => other.about === "summary" && kindOf(other) === kindOf(summary))) return;
    // Between lanes, so that it counts towards none.
    this.insert(summary, rankOf([hadSos ? "sos" : "other", "stranger"]) + 0.5);
    [this.summary, this.lastSummary] = [undefined, { at: uptime, hadSos }];
  }

  private insert(notice: Notice, rank: number): void {
    this.waiting.splice(this.waiting.findLastIndex((other) => other.rank <= rank) + 1, 0, { notice, rank });
  }
}

function rankOf([urgency, standing]: Lane): number {
  return 10 * URGENCIES.indexOf(urgency) - STANDINGS[standing];
}
