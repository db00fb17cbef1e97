// Turns the bytes of one connection into reports. This file says only when the unread text is looked at:
// - at each line end;
// - at each stop, which is a checksum or a TK tail, since a message with no line end may be complete there;
// - when the sender pauses or closes;
// - when no more can be held.
//
// Line ends and stops depend only on bytes already seen, so the reports do not depend on how TCP split the input. The
// text up to such a place is called a run, and `runs.ts` reads it.

import { endsAsCentreLine } from "./centre.ts";
import type { Context } from "./format.ts";
import { CHECKSUM } from "./nmea.ts";
import type { Report } from "./report.ts";
import { Runs } from "./runs.ts";
import { TAIL_STOP } from "./tk-tail.ts";

export const MAX_MESSAGE_BYTES = 1024;

const LINE_END_OR_STOP = new RegExp(`[\r\n]|${CHECKSUM.source}|${TAIL_STOP.source}`, "g");

export class Decoder {
  private context: Context;
  private runs: Runs;
  private patient: boolean;
  /** Input that may still be needed: at most MAX_MESSAGE_BYTES between calls. */
  private pending = "";
  /** The line ends and stops before this offset of `pending` have been looked at. */
  private searchedUpTo = 0;

  /**
   * A centre's line that has come up to its checksum may yet go on to an "imei:". A `patient` decoder waits for
   * more, `quiet` or `end`. Otherwise it reports the line at once, for a caller that has no timer.
   */
  constructor({ acceptBadChecksum = false, patient = false } = {}) {
    this.patient = patient;
    this.context = { now: 0, acceptBadChecksum };
    this.runs = new Runs(this.context);
  }

  /** Takes the next bytes, as Latin-1 text. `now` is the wall clock. */
  push(text: string, now: number): Report[] {
    this.context.now = now;
    const input = this.pending + text;
    let runStart = 0;
    for (;;) {
      LINE_END_OR_STOP.lastIndex = this.searchedUpTo;
      if (!LINE_END_OR_STOP.test(input)) break;
      this.searchedUpTo = LINE_END_OR_STOP.lastIndex;
      runStart = this.lookAt(input, runStart, this.searchedUpTo);
    }
    this.pending = input;
    this.drop(this.keepWithinLimit(input, runStart, input.length));
    if (!this.patient && endsAsCentreLine(this.pending)) this.drop(this.runs.withoutWaiting(this.pending));
    return this.runs.collect();
  }

  /** Whether `quiet` could have something to report. */
  get isWaiting(): boolean {
    return this.pending !== "" || this.runs.isHolding;
  }

  /** Reports what can be said without the bytes that a sender who has paused may yet add. */
  quiet(now: number): Report[] {
    this.context.now = now;
    this.drop(this.runs.atPause(this.pending));
    return this.runs.collect();
  }

  /** Reports what is left at the end of the input. */
  end(now: number): Report[] {
    this.context.now = now;
    this.runs.atClose(this.pending);
    this.drop(this.pending.length);
    return this.runs.collect();
  }

  /**
   * Reads the input from `runStart` to `end`, which is just after a line end or a stop. Returns the next `runStart`.
   */
  private lookAt(input: string, runStart: number, end: number): number {
    const last = input[end - 1];
    const isLineEnd = last === "\r" || last === "\n";
    // A stop is part of its run, and a line end is not.
    const runEnd = isLineEnd ? end - 1 : end;
    const start = this.keepWithinLimit(input, runStart, runEnd);
    const run = input.slice(start, runEnd);
    if (isLineEnd) return this.runs.atLineEnd(run, last) ? end : start;
    return isWorthALook(run) ? start + this.runs.atStop(run) : start;
  }

  /** Reads the front of a run until the rest is short enough to be held. Returns where that rest starts. */
  private keepWithinLimit(input: string, runStart: number, runEnd: number): number {
    let start = runStart;
    while (runEnd - start > MAX_MESSAGE_BYTES) {
      start += this.runs.whenFull(input.slice(start, start + MAX_MESSAGE_BYTES));
    }
    return start;
  }

  private drop(length: number): void {
    this.pending = this.pending.slice(length);
    this.searchedUpTo = Math.max(0, this.searchedUpTo - length);
  }
}

/** `run` ends in a stop. */
function isWorthALook(run: string): boolean {
  // A long run waits for its end, so that one full of near misses is not read again at each of them.
  if (run.length > MAX_MESSAGE_BYTES / 2) return false;
  const star = run.length - "*6A".length;
  const endsInTkTail = run[star] !== "*";
  if (endsInTkTail) return true;
  // A checksum matters only if it ends an RMC sentence that could be a TLT record, or that follows an earlier message.
  const firstRmc = run.indexOf("RMC,");
  if (firstRmc < 0) return false;
  const hasTwoRmcs = run.includes("RMC,", firstRmc + 1);
  if (!hasTwoRmcs && !run.includes("#")) return false;
  const lastRmc = hasTwoRmcs ? run.lastIndexOf("RMC,") : firstRmc;
  return run.indexOf("*", lastRmc) === star;
}
