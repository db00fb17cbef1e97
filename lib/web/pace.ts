import { setTimeout as sleep } from "node:timers/promises";
import type { MiddlewareHandler } from "hono";
import { notice } from "./language.ts";

const MAX_WAITING = 64;
/** A request that is still waiting after this long, for an upload or the disk, no longer holds up the next. */
const PATIENCE_MS = 250;

/** Serves one request at a time and then rests for as long, so that the page never takes over from the boats. */
export function pace(): MiddlewareHandler {
  let rested = Promise.resolve();
  let waiting = 0;
  return async (c, next) => {
    if (waiting >= MAX_WAITING) return c.text(notice(c, "busy"), 503, { "Retry-After": "1" });
    waiting++;
    let started = 0;
    const served = rested.then(() => {
      started = performance.now();
      // A client that gave up while it waited costs no work.
      if (!c.req.raw.signal.aborted) return next();
      c.res = c.body(null, 503);
    });
    const overdue = rested.then(() => sleep(PATIENCE_MS));
    rested = Promise.race([served.catch(() => {}), overdue]).then(() => {
      waiting--;
      return sleep(performance.now() - started);
    });
    await served;
  };
}
