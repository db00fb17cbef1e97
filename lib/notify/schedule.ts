// Decides what goes to the webhook next. It does no I/O and keeps no time.
//
// The most urgent lane that may send goes first. A few items are told one by one, and a flood leaves together. A failure
// holds back only the items that met it: they wait, ever longer, while the others go on. So a notice that the webhook
// always refuses blocks nothing, and nothing that a lesser notice was answered can hold back an urgent one for long.

import type { Instant } from "../base/clock.ts";
import type { Finding, WebhookFault } from "../health/health.ts";
import type { DailyLimit } from "./daily-limit.ts";
import type { Lane } from "./lane.ts";
import { Pace } from "./pace.ts";
import type { Answer } from "./webhook.ts";

/** A lane may send so many notices in ten minutes at the webhook's pace. Beyond that it sends one each GROUP_GAP_MS. */
const ALLOWANCE = { trusted: 20, strangers: 5 };
const ALLOWANCE_MS = 10 * 60_000;
const GROUP_GAP_MS = 25_000;
/** From the start of one try to the next. It doubles with each failure, up to these. */
const RETRY_MS = { first: 1000, sos: 15_000, urgent: 20_000, other: 5 * 60_000 };
/** A notice of priority 5 waits no longer than this, whatever Retry-After says. */
const URGENT_PATIENCE_MS = 15_000;
/** So many failures running are taken for an outage of the webhook, and not for a fault of the notices. */
const FAILURES_OF_AN_OUTAGE = 4;
/** The page says that the webhook fails after so many failures, or once a notice has waited so long. */
const WORTH_SAYING = { failures: 3, waitedMs: 30_000 };

/** What is to be sent now. */
export interface Turn {
  lane: Lane;
  items: object[];
  sentAt: number;
}

/** What is remembered of a lane from one turn to the next. Its times are uptimes. */
interface LaneHistory {
  /** When the webhook took its notices of the last ten minutes. */
  takenAt: number[];
  /** Since when it has had items that no notice has reached. */
  waitingSince: number | undefined;
  /** Of its last tries, if they failed. */
  failure: { fault: WebhookFault; count: number; retryAt: number } | undefined;
  triedAt?: number;
  /** Its last turn was for items that had failed. */
  wasRetry?: boolean;
}

/** The last try of an item that failed. The items of one request share it. */
interface FailedTry {
  at: number;
  /** The most items in the next try. It halves each time, which finds the one item that the webhook refuses. */
  mostInRetry: number;
  /** The item was refused alone, just after a request that worked. It is never put in a group again. */
  isOwnFault: boolean;
  /** How many outages had ended before it. A failure in an outage is forgiven once one more has ended. */
  outagesBefore: number;
}

export class Schedule {
  private pace = new Pace();
  private histories = new Map<string, LaneHistory>();
  /** A lane offers the same object each time for the same item. */
  private failed = new WeakMap<object, FailedTry>();
  private outagesEnded = 0;
  /** What Retry-After asked for, as uptimes. */
  private heldUntil = { urgent: 0, others: 0 };
  /** Of the last requests, if they all failed. */
  private lastFailure: { fault: WebhookFault; count: number } | undefined;

  constructor(private dailyLimit: DailyLimit) {}

  /**
   * The turn to take now, or else the uptime at which to ask again, which may be never: also ask once a second.
   * Give each turn's answer to `noteAnswer`.
   */
  next(lanes: Lane[], { now, uptime }: Instant): Turn | { askAt: number } {
    this.noteWaiting(lanes, uptime);
    let askAt = Infinity;
    for (const lane of this.inTurn(lanes)) {
      if (!this.dailyLimit.allows(lane, now)) continue;
      const isRetry = this.isRetryNext(lane, uptime);
      const readyAt = this.readyAt(lane, isRetry, uptime);
      if (readyAt > uptime) {
        askAt = Math.min(askAt, readyAt);
        continue;
      }
      const items = this.itemsToSend(lane, isRetry, uptime);
      this.historyOf(lane).wasRetry = isRetry;
      this.historyOf(lane).triedAt = uptime;
      this.pace.noteRequest(uptime);
      return { lane, items, sentAt: uptime };
    }
    return { askAt };
  }

  noteAnswer(turn: Turn, { fault, retryAfterMs }: Pick<Answer, "fault" | "retryAfterMs">, moment: Instant): void {
    this.pace.noteAnswer(moment.uptime);
    // A webhook that did not answer may have sent the notice on, and counted it.
    if (!fault || fault.cause === "silent") this.dailyLimit.noteSent(turn.lane, moment.now);
    if (fault) this.noteFailure(turn, fault, retryAfterMs, moment.uptime);
    else this.noteSuccess(turn, moment);
  }

  /** What the page should say of the webhook, given the lanes that are due. */
  findings(lanes: Lane[], { now, uptime }: Instant): Finding[] {
    const { allowed = [], heldBack = [] } = Object.groupBy(
      lanes,
      (lane) => this.dailyLimit.allows(lane, now) ? "allowed" : "heldBack",
    );
    const fault = this.faultWorthSaying(allowed, uptime);
    const findings: Finding[] = [];
    if (fault) findings.push({ level: "attention", kind: "notify-failing", ...fault, count: countItems(lanes) });
    if (heldBack.length > 0) {
      const { limit } = this.dailyLimit;
      findings.push({ level: "attention", kind: "notify-limited", limit, count: countItems(heldBack) });
    }
    return findings;
  }

  private faultWorthSaying(lanes: Lane[], uptime: number): WebhookFault | undefined {
    const { lastFailure } = this;
    if (lastFailure && lastFailure.count >= WORTH_SAYING.failures) return lastFailure.fault;
    for (const lane of lanes) {
      const { failure, waitingSince = uptime } = this.historyOf(lane);
      const hasWaited = uptime - waitingSince >= WORTH_SAYING.waitedMs;
      if (failure && (hasWaited || failure.count >= WORTH_SAYING.failures)) return failure.fault;
      if (lastFailure && hasWaited) return lastFailure.fault;
    }
  }

  /** The most urgent first. Lanes that are equally urgent take turns. */
  private inTurn(lanes: Lane[]): Lane[] {
    const triedAt = (lane: Lane): number => this.historyOf(lane).triedAt ?? 0;
    return lanes.toSorted((a, b) => byUrgency(a, b) || triedAt(a) - triedAt(b));
  }

  private readyAt(lane: Lane, isRetry: boolean, uptime: number): number {
    const { failure, takenAt } = this.historyOf(lane);
    const heldUntil = lane.priority === 5 ? this.heldUntil.urgent : this.heldUntil.others;
    const earliest = Math.max(this.pace.nextTurn(lane, uptime), heldUntil);
    if (isRetry) return Math.max(earliest, failure!.retryAt);
    return this.hasAllowance(lane, uptime) ? earliest : Math.max(earliest, takenAt.at(-1)! + GROUP_GAP_MS);
  }

  /** A lane that has both failed and untried items sends them in turns, so that neither can starve the other. */
  private isRetryNext(lane: Lane, uptime: number): boolean {
    const { failure, wasRetry } = this.historyOf(lane);
    if (!failure) return false;
    const hasUntried = lane.items.some((item) => !this.countsAsFailed(item));
    return !hasUntried || (!wasRetry && uptime >= failure.retryAt);
  }

  private itemsToSend(lane: Lane, isRetry: boolean, uptime: number): object[] {
    const canGoSingly = this.hasAllowance(lane, uptime) && this.pace.isQuick(lane, uptime);
    const most = canGoSingly ? 1 : lane.mostInOne;
    if (!isRetry) return lane.items.filter((item) => !this.countsAsFailed(item)).slice(0, most);
    const tries = lane.items.flatMap((item) => this.countsAsFailed(item) ? [this.failed.get(item)!] : []);
    const earliest = tries.reduce((one, other) => other.at < one.at ? other : one);
    return lane.items.filter((item) => this.failed.get(item) === earliest).slice(
      0,
      Math.min(most, earliest.mostInRetry),
    );
  }

  private countsAsFailed(item: object): boolean {
    const failedTry = this.failed.get(item);
    return failedTry !== undefined && (failedTry.isOwnFault || failedTry.outagesBefore === this.outagesEnded);
  }

  private hasAllowance(lane: Lane, uptime: number): boolean {
    const history = this.historyOf(lane);
    history.takenAt = history.takenAt.filter((at) => uptime - at < ALLOWANCE_MS);
    return history.takenAt.length < ALLOWANCE[lane.isOfStrangers ? "strangers" : "trusted"];
  }

  private noteFailure({ lane, items, sentAt }: Turn, fault: WebhookFault, retryAfterMs: number, uptime: number): void {
    const history = this.historyOf(lane);
    // New items do not inherit the long wait of an older one that keeps failing.
    const count = history.wasRetry ? (history.failure?.count ?? 0) + 1 : 1;
    const longest = lane.isSos ? RETRY_MS.sos : lane.priority === 5 ? RETRY_MS.urgent : RETRY_MS.other;
    const backOff = Math.min(RETRY_MS.first * 2 ** (count - 1), longest);
    const retryAt = Math.max(sentAt + backOff, uptime + Math.min(retryAfterMs, URGENT_PATIENCE_MS));
    history.failure = { fault, count, retryAt };
    const isOwnFault = this.failed.get(items[0])?.isOwnFault ||
      (items.length === 1 && !this.lastFailure && mayBeCausedByNotice(fault));
    const failedTry = {
      at: uptime,
      mostInRetry: Math.max(1, Math.floor(items.length / 2)),
      isOwnFault,
      outagesBefore: this.outagesEnded,
    };
    for (const item of items) this.failed.set(item, failedTry);
    this.lastFailure = { fault, count: (this.lastFailure?.count ?? 0) + 1 };
    this.heldUntil.others = Math.max(this.heldUntil.others, uptime + retryAfterMs);
    // A short Retry-After is a rate limit, which other urgent notices would meet too. They ignore a longer one.
    if (retryAfterMs <= URGENT_PATIENCE_MS) this.heldUntil.urgent = uptime + retryAfterMs;
  }

  private noteSuccess({ lane, items }: Turn, moment: Instant): void {
    const own = this.historyOf(lane);
    own.takenAt.push(moment.uptime);
    own.waitingSince = undefined;
    // The other half of a group need not wait.
    if (own.failure && own.wasRetry) own.failure = { ...own.failure, count: 0, retryAt: 0 };
    for (const item of items) this.failed.delete(item);
    // After an outage every item is as good as new, so those that were tried apart can leave together.
    const { lastFailure } = this;
    if (lastFailure && (lastFailure.count >= FAILURES_OF_AN_OUTAGE || !mayBeCausedByNotice(lastFailure.fault))) {
      this.outagesEnded++;
    }
    this.lastFailure = undefined;
    lane.noteTaken(items, moment);
  }

  private noteWaiting(lanes: Lane[], uptime: number): void {
    for (const lane of lanes) this.historyOf(lane).waitingSince ??= uptime;
    for (const [name, history] of this.histories) {
      const lane = lanes.find((each) => each.name === name);
      if (!lane) history.waitingSince = undefined;
      if (!lane?.items.some((item) => this.countsAsFailed(item))) history.failure = undefined;
    }
  }

  private historyOf({ name }: Lane): LaneHistory {
    if (!this.histories.has(name)) {
      this.histories.set(name, { takenAt: [], waitingSince: undefined, failure: undefined });
    }
    return this.histories.get(name)!;
  }
}

/**
 * An SOS first, and then by priority. Within a priority the essential lanes, which are those of news and not of
 * reminders, and then trusted boats before strangers.
 */
function byUrgency(a: Lane, b: Lane): number {
  return Number(b.isSos) - Number(a.isSos) || b.priority - a.priority ||
    Number(b.isEssential) - Number(a.isEssential) || Number(a.isOfStrangers) - Number(b.isOfStrangers);
}

/** A 4xx or 5xx may be the answer to this one notice. No other fault depends on what was sent. */
function mayBeCausedByNotice({ cause }: WebhookFault): boolean {
  return cause === "refused" || cause === "failing";
}

function countItems(lanes: Lane[]): number {
  return lanes.reduce((sum, { items }) => sum + items.length, 0);
}
