/** The Pi has no battery clock, so durations use `uptime`, and `now` is only ever a date. */
export interface Clock {
  /** Milliseconds since 1970. It may be wrong, and may jump. */
  now(): number;
  /** Milliseconds that only count up. */
  uptime(): number;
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
