// When an item whose notice failed is tried again. Each item has its own time for that. All times are uptimes.

import { MINUTE_MS } from "../base/clock.ts";
import type { WebhookFault } from "../health/health.ts";
import type { Item } from "./item.ts";

/** From the start of one try to the next. It doubles with each failure, up to these. */
const WAIT_MS = { first: 1000, sos: 15_000, urgent: 20_000, other: 5 * MINUTE_MS };
/** A notice of priority 5 waits no longer than this, whatever Retry-After says. */
const URGENT_PATIENCE_MS = 15_000;
/** ntfy sends no Retry-After, but it bans an address that keeps asking after a 429, for up to a day. */
const PAUSE_WHEN_BUSY_MS = 10_000;
const PAUSE_WITHOUT_QUOTA: Pause = { urgent: MINUTE_MS, others: 10 * MINUTE_MS };
/** After so many failures in a row, the fault is taken for the webhook's, and not for that of the notices. */
const FAILURES_OF_AN_OUTAGE = 3;
/** The page also says that the webhook fails once it has kept a notice waiting for so long. */
const WORTH_SAYING_MS = 30_000;

export interface Failure {
  fault: WebhookFault;
  retryAfterMs: number;
  sentAt: number;
}

/** Milliseconds in which no request goes to the webhook, for notices of priority 5 and for the others. */
interface Pause {
  urgent: number;
  others: number;
}

interface Retry {
  /** Of the item's last try. */
  fault: WebhookFault;
  /** The item itself may be the cause, so it must share a notice with no other. */
  isRefused: boolean;
  /** The subjects of all the items that shared that try. */
  sentWith: object[];
  failures: number;
  firstTryAt: number;
  lastTryAt: number;
  nextTryAt: number;
}

export class Retries {
  /** By each item's subject. */
  private retries = new WeakMap<object, Retry>();
  private failuresInARow = 0;
  private outageEndedAt = -Infinity;
  private lastFault: WebhookFault | undefined;
  /** The end of the pause that the webhook asked for. It holds for all items, whether or not they were tried. */
  private heldUntil = { urgent: 0, others: 0 };

  readyAt(item: Item): number {
    const heldUntil = item.priority === 5 ? this.heldUntil.urgent : this.heldUntil.others;
    return Math.max(heldUntil, this.retryOf(item)?.nextTryAt ?? 0);
  }

  hasFailed(item: Item): boolean {
    return this.retries.has(item.subject);
  }

  isRefused(item: Item): boolean {
    return this.retryOf(item)?.isRefused ?? false;
  }

  noteFailure(items: Item[], failure: Failure, uptime: number): void {
    const { fault, sentAt } = failure;
    const sentWith = items.map(({ subject }) => subject);
    for (const item of items) {
      const { failures = 0, firstTryAt = sentAt } = this.retries.get(item.subject) ?? {};
      const nextTryAt = sentAt + Math.min(WAIT_MS.first * 2 ** failures, longestWaitOf(item));
      // A 4xx other than 429 refuses this very notice. A 5xx may do so too, if it keeps coming.
      const isRefused = fault.cause === "refused" || (fault.cause === "failing" && failures >= FAILURES_OF_AN_OUTAGE);
      this.retries.set(item.subject, {
        fault,
        isRefused,
        sentWith,
        failures: failures + 1,
        firstTryAt,
        lastTryAt: sentAt,
        nextTryAt,
      });
    }
    this.failuresInARow++;
    this.lastFault = fault;
    const pause = pauseAfter(failure);
    this.heldUntil.others = Math.max(this.heldUntil.others, uptime + pause.others);
    // A short pause is a rate limit, which an urgent notice would meet too. A long one may be only for the lesser
    // notices, so it holds the urgent ones only once one of them has met it.
    if (pause.others <= URGENT_PATIENCE_MS || items[0].priority === 5) this.heldUntil.urgent = uptime + pause.urgent;
  }

  noteSuccess(items: Item[], sentAt: number): void {
    // One refusal of a thousand boats may have been a hiccup, and must not become a thousand notices. So once one of them
    // is taken, the others get a second try together.
    for (const subject of this.retries.get(items[0].subject)?.sentWith ?? []) {
      const other = this.retries.get(subject);
      if (other?.failures === 1) other.isRefused = false;
    }
    for (const item of items) this.retries.delete(item.subject);
    if (this.failuresInARow >= FAILURES_OF_AN_OUTAGE) this.outageEndedAt = sentAt;
    this.failuresInARow = 0;
  }

  /** Why these items are not told, unless it is only a hiccup. */
  faultWorthSaying(items: Item[], uptime: number): WebhookFault | undefined {
    if (this.failuresInARow >= FAILURES_OF_AN_OUTAGE) return this.lastFault;
    for (const item of items) {
      const retry = this.retryOf(item);
      if (retry && uptime - retry.firstTryAt >= WORTH_SAYING_MS) return retry.fault;
      if (this.readyAt(item) - uptime >= WORTH_SAYING_MS) return this.lastFault;
    }
  }

  /** Once an outage is over, such as that of a wrong token, all that failed in it may go at once, and together. */
  private retryOf(item: Item): Retry | undefined {
    const retry = this.retries.get(item.subject);
    return retry && retry.lastTryAt > this.outageEndedAt ? retry : undefined;
  }
}

function longestWaitOf({ isSos, priority }: Item): number {
  if (isSos) return WAIT_MS.sos;
  return priority === 5 ? WAIT_MS.urgent : WAIT_MS.other;
}

function pauseAfter({ fault, retryAfterMs }: Failure): Pause {
  if (fault.cause === "quota") return PAUSE_WITHOUT_QUOTA;
  const asked = retryAfterMs || (fault.cause === "busy" ? PAUSE_WHEN_BUSY_MS : 0);
  return { urgent: Math.min(asked, URGENT_PATIENCE_MS), others: asked };
}
