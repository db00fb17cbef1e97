// Which fix is a boat's newest. One wrong date must not shut out the right ones after it, and a replay of
// stored fixes must not pass for the present.

/** A newest fix that has stood this long may have had a wrong date. */
const DOUBT_MS = 4 * 60_000;
/** Older fixes must keep pace with real time for this long to show that they are no replay. */
const PACE_MS = 2 * 60_000;
const TOLERANCE_MS = 45_000;

/** Both clocks, read once. */
export interface Instant {
  now: number;
  uptime: number;
}

/** Whoever keeps a boat's newest fix keeps this beside it, and clears `rival` when the fix is replaced. */
export interface Contested {
  /** A run of older fixes: their time less our uptime, which stays steady unless they are replayed. */
  rival?: { offset: number; since: number };
}

/**
 * Whether a fix at `time`, which is not newer, shows the newest one's date to be wrong: by our clock or by its
 * own pace. The newest one arrived `stoodMs` ago.
 */
export function disproves(newest: Contested, stoodMs: number, time: number, { now, uptime }: Instant): boolean {
  const offset = time - uptime;
  if (!newest.rival || Math.abs(offset - newest.rival.offset) > TOLERANCE_MS) newest.rival = { offset, since: uptime };
  if (stoodMs < DOUBT_MS) return false;
  return Math.abs(time - now) < TOLERANCE_MS || uptime - newest.rival.since >= PACE_MS;
}
