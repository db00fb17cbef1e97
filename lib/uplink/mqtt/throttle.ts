// Finds a broker's quota of publishes a second, and keeps just under it.
//
// When a publish is over the quota, the quota is what was sent in the second before it. That limit is held for a while,
// and then rises until it is met again or is far behind. Each time it is met again, the next hold is twice as long.

/** Fewer publishes in a second break no quota. */
export const LEAST_QUOTA = 5;
/** The limit counts over eleven tenths, so that no second of the broker's own clock can hold more. */
const SLOTS = 11;
const SLOT_MS = 100;
const MIN_LIMIT = 2;
const HOLD_MS = { first: 10_000, most: 10 * 60_000 };
const RISE_A_SECOND = 1.07;
const FORGET_AT_RISE = 16;
/** For a limit that proved too high while it was held. */
const LOWER = 0.9;
/** A limit that was passed by this much before it was met has been raised. */
const RAISED = 2;
/** Of the limit, for alarms and the status. */
const RESERVE = 0.05;
/** A sender within this share of its limit is pressing on it. */
const NEAR_QUOTA = 0.7;

export interface Sending {
  sentAt: number;
  /** Publishes in the second before it. */
  sentInLastSecond: number;
}

export class Throttle {
  private found: { limit: number; at: number; holdMs: number } | undefined;
  private counts: number[] = new Array(SLOTS).fill(0);
  private slot = 0;
  private total = 0;

  /** Publishes a second, while a quota is known. */
  get rate(): number | null {
    return this.found?.limit ?? null;
  }

  allows(uptime: number, isAlarm: boolean): boolean {
    if (!this.found) return true;
    const limit = Math.floor(this.limitAt(uptime));
    this.advance(uptime);
    if (isAlarm) return this.total < limit;
    // Evenly, as some brokers allow no bursts.
    return this.total < limit - Math.ceil(limit * RESERVE) && this.counts[this.slot % SLOTS] < limit / (SLOTS - 1);
  }

  /** Returns its `sentInLastSecond`. */
  noteSent(uptime: number): number {
    this.advance(uptime);
    this.counts[this.slot % SLOTS]++;
    return this.total++ - this.counts[(this.slot + 1) % SLOTS];
  }

  wasNearQuota({ sentAt, sentInLastSecond }: Sending): boolean {
    return sentInLastSecond >= NEAR_QUOTA * this.limitAt(sentAt);
  }

  /** This publish was over the quota. Those that left before the last such news say nothing new. */
  slowDown(sending: Sending, uptime: number): void {
    const { sentAt, sentInLastSecond } = sending;
    const { found } = this;
    if (found && sentAt <= found.at) return;
    let limit = sentInLastSecond;
    let holdMs = HOLD_MS.first;
    if (found && sentAt - found.at < found.holdMs) {
      limit = LOWER * Math.min(sentInLastSecond, found.limit);
      holdMs = found.holdMs;
    } else if (found && this.wasNearQuota(sending) && sentInLastSecond < RAISED * found.limit) {
      // A broker that allows bursts objects only some time after its quota was passed.
      limit = Math.min(sentInLastSecond, Math.sqrt(sentInLastSecond * found.limit));
      holdMs = Math.min(2 * found.holdMs, HOLD_MS.most);
    }
    this.found = { limit: Math.max(MIN_LIMIT, Math.floor(limit)), at: uptime, holdMs };
  }

  /** What looked like a quota had another cause. */
  forget(): void {
    this.found = undefined;
  }

  private limitAt(uptime: number): number {
    const { found } = this;
    const rise = found ? RISE_A_SECOND ** (Math.max(0, uptime - found.at - found.holdMs) / 1000) : Infinity;
    if (rise > FORGET_AT_RISE) this.forget();
    return this.found ? rise * this.found.limit : Infinity;
  }

  private advance(uptime: number): void {
    const slot = Math.floor(uptime / SLOT_MS);
    for (let next = Math.max(this.slot, slot - SLOTS) + 1; next <= slot; next++) {
      this.total -= this.counts[next % SLOTS];
      this.counts[next % SLOTS] = 0;
    }
    this.slot = slot;
  }
}
