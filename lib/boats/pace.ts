// Do a tracker's fixes come in real time? Then their times advance as fast as our uptime does, however wrong its date
// or ours may be. Stored fixes come faster, and a stuck receiver's time stands still.

/** Fixes that arrive within this time may be one batch. Only the first of a batch is held to the pace. */
export const BATCH_MS = 5000;
/** Fixes that have kept pace for this long are no replay of stored ones. */
export const PROOF_MS = 2 * 60_000;
/** How much the link's delay may vary. */
export const MAX_DRIFT_MS = 45_000;

export interface Pace {
  /** Fix time less our uptime. */
  offset: number;
  /** The uptimes at which the first and the latest fix with that offset came. */
  from: number;
  until: number;
}

export function beginPace(time: number, uptime: number): Pace {
  return { offset: time - uptime, from: uptime, until: uptime };
}

/** What the pace becomes with one more fix. It is the same object, unless the fix has broken it. */
export function paceAfter(pace: Pace | undefined, time: number, uptime: number): Pace {
  if (!pace) return beginPace(time, uptime);
  if (keepsPace(pace, time, uptime)) pace.until = uptime;
  return uptime - pace.until < BATCH_MS ? pace : beginPace(time, uptime);
}

/** Early on, less drift is allowed, or any replay would keep pace for its first seconds. */
export function keepsPace({ offset, from }: Pace, time: number, uptime: number): boolean {
  return Math.abs(time - uptime - offset) < Math.min((uptime - from) / 3, MAX_DRIFT_MS);
}

/** For how long the fixes have come in real time. */
export function keptMs(pace: Pace | undefined): number {
  return pace ? pace.until - pace.from : 0;
}
