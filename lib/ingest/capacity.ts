// How many connections fit. Neither runtime tells its descriptor limit or survives reaching it alike,
// so it is found out ahead of need, by opening files.

import { closeSync, openSync } from "node:fs";

export const MAX_CONNECTIONS = 10_000;
/** Kept free for the uplink, the spool and the page. */
const RESERVE = 32;
const STEP = 64;
const RECHECK_MS = 10_000;

export class Capacity {
  limit = MAX_CONNECTIONS;
  private proven = 0;
  private recheckAt = 0;

  /** The limit, when `open` connections are open. */
  limitAt(open: number, uptime: number): number {
    if (open >= this.proven && open <= MAX_CONNECTIONS && uptime >= this.recheckAt) {
      const spare = spareDescriptors(RESERVE + STEP);
      const isShort = spare < RESERVE + STEP;
      this.proven = open + spare - RESERVE;
      this.limit = isShort ? Math.max(1, Math.min(this.proven, MAX_CONNECTIONS)) : MAX_CONNECTIONS;
      this.recheckAt = isShort ? uptime + RECHECK_MS : 0;
    }
    return this.limit;
  }
}

function spareDescriptors(wanted: number): number {
  const opened: number[] = [];
  try {
    while (opened.length < wanted) opened.push(openSync("/dev/null", "r"));
  } catch {
    // That was the limit.
  }
  opened.forEach((descriptor) => closeSync(descriptor));
  return opened.length;
}
