// Decides what goes to the webhook next. It does no I/O and keeps no time.
//
// There is one queue, in the order of `inOrder`, and the first item that may go now goes. An item may have to wait for:
//
// - the webhook's rates (pace.ts) and its daily quota (daily-limit.ts);
// - its kind, which in a flood sends only now and then, about all its items together (floods.ts);
// - its own next try, if its last one failed (retries.ts).
//
// An item that waits is passed over, so one that always fails holds back no other.

import type { Instant } from "../base/clock.ts";
import type { Finding } from "../health/health.ts";
import type { DailyLimit } from "./daily-limit.ts";
import { Floods, isSameKind } from "./floods.ts";
import type { Item } from "./item.ts";
import { MAX_IMEIS } from "./notice.ts";
import { Pace } from "./pace.ts";
import { Retries } from "./retries.ts";
import type { Answer } from "./webhook.ts";

const PURPOSES_IN_ORDER: Item["purpose"][] = ["first", "reminder", "seen", "over"];

/** One notice, about these items. `sentAt` is an uptime. */
export interface Request {
  items: Item[];
  sentAt: number;
}

export class Queue {
  private pace = new Pace();
  private floods = new Floods();
  private retries = new Retries();

  constructor(private dailyLimit: DailyLimit) {}

  /**
   * Takes all the items that are due, the oldest first. Returns the request to make now, whose answer must be given to
   * `noteAnswer`. Or else it returns the uptime at which to ask again, which may be never: also ask once a second.
   */
  next(items: Item[], { now, uptime }: Instant): Request | { askAt: number } {
    const { pace, floods, retries } = this;
    const readyAt = (item: Item): number =>
      Math.max(pace.readyAt(item, uptime), floods.readyAt(item, uptime), retries.readyAt(item));
    const allowed = items.filter((item) => this.dailyLimit.allows(item, now));
    const ready = this.inOrder(allowed.filter((item) => readyAt(item) <= uptime));
    if (ready.length === 0) {
      return { askAt: allowed.reduce((soonest, item) => Math.min(soonest, readyAt(item)), Infinity) };
    }

    // What the webhook has refused goes behind all that has not been tried.
    const first = retries.isRefused(ready[0]) ? ready.find((item) => !retries.hasFailed(item)) ?? ready[0] : ready[0];
    const request = { items: this.sharingWith(first, ready, uptime), sentAt: uptime };
    pace.noteRequest(uptime);
    return request;
  }

  noteAnswer({ items, sentAt }: Request, { fault, retryAfterMs }: Omit<Answer, "text">, moment: Instant): void {
    const { now, uptime } = moment;
    this.pace.noteAnswer(uptime);
    // A webhook that did not answer may have sent the notice on, and counted it.
    if (!fault || fault.cause === "silent") this.dailyLimit.noteSent(items[0], now);
    if (fault) return this.retries.noteFailure(items, { fault, retryAfterMs, sentAt }, uptime);
    this.retries.noteSuccess(items, sentAt);
    this.floods.noteTaken(items[0], sentAt);
    for (const item of items) item.noteTaken(moment);
  }

  /** What the page should say of the webhook, given the items that are due. */
  findings(items: Item[], { now, uptime }: Instant): Finding[] {
    const allowed = items.filter((item) => this.dailyLimit.allows(item, now));
    const fault = this.retries.faultWorthSaying(allowed, uptime);
    const findings: Finding[] = [];
    if (fault) findings.push({ level: "attention", kind: "notify-failing", ...fault, count: items.length });
    if (allowed.length < items.length) {
      const { limit } = this.dailyLimit;
      findings.push({ level: "attention", kind: "notify-limited", limit, count: items.length - allowed.length });
    }
    return findings;
  }

  /** Items that are equal in all this stay in their order, which has the oldest first. */
  private inOrder(items: Item[]): Item[] {
    // Of the refused items the most overdue goes first, or a few that are always refused would starve the others.
    const overdueSince = (item: Item): number => this.retries.isRefused(item) ? this.retries.readyAt(item) : 0;
    return items.toSorted((a, b) =>
      Number(b.isSos ?? false) - Number(a.isSos ?? false) ||
      b.priority - a.priority ||
      PURPOSES_IN_ORDER.indexOf(a.purpose) - PURPOSES_IN_ORDER.indexOf(b.purpose) ||
      Number(a.isStranger ?? false) - Number(b.isStranger ?? false) ||
      overdueSince(a) - overdueSince(b)
    );
  }

  /** The items of the next notice. While there is time each has its own, and otherwise a kind's go together. */
  private sharingWith(first: Item, ready: Item[], uptime: number): Item[] {
    const { pace, floods, retries } = this;
    const hasTime = pace.isQuick(first, uptime) && !floods.isFlooding(first, uptime);
    if (hasTime || retries.isRefused(first)) return [first];
    // An item that has not been tried never shares the fate of those that have failed.
    const items = ready.filter((item) =>
      isSameKind(item, first) && !retries.isRefused(item) && retries.hasFailed(item) === retries.hasFailed(first)
    );
    // Every real boat has its IMEI in some notice. Strangers beyond the most that fit are only counted.
    return first.isStranger ? items : items.slice(0, MAX_IMEIS);
  }
}
