// How many connections fit within the process's limit of file descriptors. Neither runtime tells that limit, and the
// two fail differently on reaching it. So the room is measured before it is needed, by opening and closing files.

import { closeSync, openSync } from "node:fs";

export const MAX_CONNECTIONS = 10_000;
/** Kept free for the uplink, the spool and the page. */
const RESERVE = 32;
/** Each measurement looks for room for this many more connections. */
const LOOK_AHEAD = 64;
/** Once the limit has been found, it is measured again no sooner than this. */
const RECHECK_MS = 10_000;

export class Capacity {
  limit = MAX_CONNECTIONS;
  /** The number of connections for which the last measurement found room. */
  private provenRoom = 0;
  private recheckAt = 0;

  /** The limit, when `open` connections are open. */
  limitAt(open: number, uptime: number): number {
    if (open < this.provenRoom || open > MAX_CONNECTIONS || uptime < this.recheckAt) return this.limit;
    const spare = spareDescriptors(RESERVE + LOOK_AHEAD);
    const hasFoundLimit = spare < RESERVE + LOOK_AHEAD;
    this.provenRoom = open + spare - RESERVE;
    this.limit = hasFoundLimit ? Math.max(1, Math.min(this.provenRoom, MAX_CONNECTIONS)) : MAX_CONNECTIONS;
    this.recheckAt = hasFoundLimit ? uptime + RECHECK_MS : 0;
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
