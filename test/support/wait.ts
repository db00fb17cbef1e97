import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE_MS = 60_000;

/** Polls until `check` gives something truthy, and returns that. `what` may be a function, to add figures. */
export async function until(what, check, patience = PATIENCE_MS) {
  const started = performance.now();
  for (;;) {
    const result = await check();
    if (result) return result;
    const waited = performance.now() - started;
    if (waited > patience) throw new Error(`Gave up waiting for ${what instanceof Function ? what() : what}`);
    // A long wait asks less often, which leaves the cores to the tests beside it.
    await sleep(Math.min(15 + waited / 25, 100));
  }
}

/** Numbers from 0 to 1, the same for the same seed. */
export function seededRandom(seed) {
  let state = seed % 2147483646 + 1;
  const next = () => (state = state * 48271 % 2147483647) / 2147483647;
  for (let warmUp = 0; warmUp < 4; warmUp++) next();
  return next;
}
