// How fast the outbox may work through its backlog: at --backlog-rate, and without hogging the processor.

/** Messages of refused topics cost no sending, but reading them takes time. */
const MAX_SKIPPED_A_TICK = 1000;
/** What was not used of the rate is kept for this long. */
const BURST_SECONDS = 0.2;

export class BacklogPace {
  /** How many messages may be sent now. */
  private allowance = 1;
  private skipped = 0;

  /** `rate` is in messages a second, and 0 is no limit. */
  constructor(private rate: number, private tickedAt: number) {}

  get allowsMore(): boolean {
    return (this.rate === 0 || this.allowance >= 1) && this.skipped < MAX_SKIPPED_A_TICK;
  }

  tick(uptime: number): void {
    const earned = this.rate * (uptime - this.tickedAt) / 1000;
    this.allowance = Math.min(this.allowance + earned, 1 + this.rate * BURST_SECONDS);
    this.skipped = 0;
    this.tickedAt = uptime;
  }

  noteSent(): void {
    this.allowance--;
  }

  noteSkipped(): void {
    this.skipped++;
  }
}
