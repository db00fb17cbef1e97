/** The Pi has no battery clock, so durations use `uptime`, and `now` is only ever a date. */
export interface Clock {
  /** Milliseconds since 1970. It may be wrong, and may jump. */
  now(): number;
  /** Milliseconds that only count up. */
  uptime(): number;
}

export const systemClock: Clock = { now: () => Date.now(), uptime: () => performance.now() };
