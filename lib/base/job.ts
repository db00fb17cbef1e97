// Long work, such as reading a large workbook, that must not hold up the boats' messages. It is written as a generator
// that yields wherever it can pause.

import { setImmediate as pause } from "node:timers/promises";

const TURN_MS = 5;

export type Job<Result> = Generator<void, Result>;

export function finish<Result>(job: Job<Result>): Result {
  for (;;) {
    const { done, value } = job.next();
    if (done) return value;
  }
}

/** Lets the event loop run meanwhile. Throws once `signal` is aborted. */
export async function finishInTurns<Result>(job: Job<Result>, signal?: AbortSignal): Promise<Result> {
  for (let until = performance.now() + TURN_MS;;) {
    // `return` lets the job close its files. It could take a `throw` for a fault in what it reads.
    if (signal?.aborted) job.return(undefined as never);
    signal?.throwIfAborted();
    const { done, value } = job.next();
    if (done) return value;
    if (performance.now() < until) continue;
    await pause();
    until = performance.now() + TURN_MS;
  }
}
