export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;

/** The Pi has no battery clock, so durations use `uptime`, and `now` is only ever a date. */
export interface Clock {
  /** Milliseconds since 1970. It may be wrong, and may jump. */
  now(): number;
  /** Milliseconds that only count up. */
  uptime(): number;
}

/** Both clocks, read once. */
export interface Instant {
  now: number;
  uptime: number;
}

/** As `Instant`, but `uptime` is absent when it was in an earlier run. */
export type Moment = { now: number; uptime?: number };

/** A clock that reads earlier than this was never set: the program did not exist yet. */
export const EARLIEST_CLOCK = Date.UTC(2026, 11, 1);

export function isClockSet(now: number): boolean {
  return now >= EARLIEST_CLOCK;
}

/** Whether a value from a file is a time that a `Date` can hold. */
export function isTime(value: unknown): boolean {
  return typeof value === "number" && !Number.isNaN(new Date(value).getTime());
}

/** Null when the clock has since been set back, so that it cannot be told. */
export function secondsSince(then: Moment, moment: Moment): number | null {
  const elapsed = then.uptime === undefined ? moment.now - then.now : moment.uptime! - then.uptime;
  return elapsed < 0 ? null : Math.floor(elapsed / 1000);
}

/** Whether less than so many seconds lie between the two. A restart can set the clock back, so either may be first. */
export function isWithin(seconds: number, then: Moment, moment: Moment): boolean {
  return (secondsSince(then, moment) ?? (then.now - moment.now) / 1000) < seconds;
}

/** Seconds of uptime since `then`. For a moment of an earlier run, they count from the start of this one. */
export function uptimeSince(then: Moment, moment: Moment): number {
  return (moment.uptime! - (then.uptime ?? 0)) / 1000;
}

/** The date and the uptime drift apart by less than this, unless the date is stepped. */
const JUMP_MS = 2000;

/** `then` with the date that the clock would now give it, or the same object if the clock has not jumped since. */
export function redated(then: Moment, moment: Instant): Moment {
  if (then.uptime === undefined) return then;
  const now = Math.round(moment.now - (moment.uptime - then.uptime));
  return Math.abs(now - then.now) < JUMP_MS ? then : { now, uptime: then.uptime };
}

export const systemClock: Clock = { now: () => Date.now(), uptime: () => performance.now() };

const tasks = new Set<() => void>();
let timer: ReturnType<typeof setInterval> | undefined;

/** All share one timer, since waking up is most of what an idle gateway costs. Returns what stops it. */
export function everySecond(task: () => void): () => void {
  tasks.add(task);
  timer ??= setInterval(() => tasks.forEach((each) => each()), 1000);
  return () => {
    if (!tasks.delete(task) || tasks.size > 0) return;
    clearInterval(timer);
    timer = undefined;
  };
}

/** A timer that is this late shows that the process was not running. */
export const STALL_MS = 250;

/**
 * A timeout on an answer. After a stall of the process, timers fire before the input that came meanwhile is read, so
 * one that is late waits a little more. Returns what cancels it.
 */
export function setDeadline(onExpiry: () => void, milliseconds: number): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const wait = (length: number): void => {
    const due = performance.now() + length;
    timer = setTimeout(() => performance.now() - due < STALL_MS ? onExpiry() : wait(STALL_MS), length);
  };
  wait(milliseconds);
  return () => clearTimeout(timer);
}
