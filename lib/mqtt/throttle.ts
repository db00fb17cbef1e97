// Keeps just under a broker's quota: slower at each "quota exceeded", then a little faster each second.

const MIN_RATE = 2;
const SLOWER = 0.75;
const FASTER_A_SECOND = 1.1;
const PAUSE_MS = 250;
/** The refusals of one round trip, or of one of the broker's own seconds, count once. */
const SETTLE_MS = 1000;
const FORGET_MS = 60_000;
const BURST_SECONDS = 0.2;

export class Throttle {
  private refusedAt = -Infinity;
  private slowedAt = -Infinity;
  /** Publishes a second, as of `slowedAt`. */
  private rate = MIN_RATE;
  private nextAt = 0;
  /** The publishes accepted in this second and the one before. */
  private accepted = { second: 0, count: 0, before: 0 };

  allows(uptime: number): boolean {
    return uptime >= this.nextAt;
  }

  noteSent(uptime: number): void {
    if (uptime - this.refusedAt > FORGET_MS) return;
    this.nextAt = Math.max(this.nextAt, uptime - BURST_SECONDS * 1000) + 1000 / this.rateAt(uptime);
  }

  noteAccepted(uptime: number): void {
    this.acceptedAt(uptime).count++;
  }

  slowDown(uptime: number): void {
    if (uptime - this.slowedAt >= SETTLE_MS) {
      const { count, before } = this.acceptedAt(uptime);
      const reached = uptime - this.refusedAt > FORGET_MS ? Math.max(count, before) : this.rateAt(uptime);
      this.rate = Math.max(MIN_RATE, reached * SLOWER);
      this.slowedAt = uptime;
    }
    this.refusedAt = uptime;
    this.nextAt = uptime + PAUSE_MS;
  }

  private rateAt(uptime: number): number {
    return this.rate * FASTER_A_SECOND ** ((uptime - this.slowedAt) / 1000);
  }

  private acceptedAt(uptime: number): Throttle["accepted"] {
    const second = Math.floor(uptime / 1000);
    const { accepted } = this;
    if (second === accepted.second) return accepted;
    return this.accepted = { second, count: 0, before: second === accepted.second + 1 ? accepted.count : 0 };
  }
}
