// Turns the bytes of one connection into reports. This file says when the input is looked at: on each line end and
// each stop, at a pause, and when no more can be held. Those places depend only on bytes already seen, so the
// reports do not depend on how TCP split the input. `runs.ts` does the looking.

import { CHECKSUM } from "./nmea.ts";
import type { Report } from "./report.ts";
import { Runs } from "./runs.ts";
import { TAIL_STOP } from "./tk-tail.ts";

export const MAX_MESSAGE_BYTES = 1024;

const STOPS = new RegExp(`[\r\n]|${CHECKSUM.source}|${TAIL_STOP.source}`, "g");
const CENTRE_LINE = /^(?![^]*(?:STX,|,\+|imei))[^]*\d ?, ?\$[^$]*\*\w\w$/i;

export class Decoder {
  private runs: Runs;
  private patient: boolean;
  /** Input that may still be needed: at most MAX_MESSAGE_BYTES between calls. */
  private pending = "";
  /** Stops before this offset of `pending` have been looked at. */
  private tried = 0;

  /**
   * A centre's line that has come up to its checksum may yet go on to an "imei:". A `patient` decoder waits for
   * more, `quiet` or `end`. Otherwise it reports the line at once, for a caller that has no timer.
   */
  constructor({ acceptBadChecksum = false, patient = false } = {}) {
    this.patient = patient;
    this.runs = new Runs({ now: 0, acceptBadChecksum });
  }

  /** Takes the next bytes, as Latin-1 text. `now` is the wall clock. */
  push(text: string, now: number): Report[] {
    const { runs } = this;
    runs.context.now = now;
    const input = this.pending + text;
    let [start, from] = [0, this.tried];
    for (;;) {
      STOPS.lastIndex = from;
      const stop = STOPS.exec(input);
      const isLineEnd = stop?.[0].length === 1;
      const end = !stop ? input.length : isLineEnd ? stop.index : STOPS.lastIndex;
      while (end - start > MAX_MESSAGE_BYTES) start += runs.makeRoom(input.slice(start, start + MAX_MESSAGE_BYTES));
      if (!stop) break;
      from = stop.index + stop[0].length;
      const run = input.slice(start, end);
      if (isLineEnd) start = runs.endLine(run, stop[0]) ? from : start;
      else if (isWorthALook(run, stop[0])) start += runs.read(run, "stop");
    }
    this.pending = input.slice(start);
    this.tried = Math.max(0, from - start);
    if (!this.patient && CENTRE_LINE.test(this.pending)) this.drop(runs.read(this.pending, "quiet"));
    return runs.collect();
  }

  /** Whether `quiet` could have something to report. */
  get isWaiting(): boolean {
    return this.pending !== "" || this.runs.isHolding;
  }

  /** Reports what can be said without the bytes that a sender who has paused may yet add. */
  quiet(now: number): Report[] {
    this.runs.context.now = now;
    this.drop(this.runs.pause(this.pending));
    return this.runs.collect();
  }

  /** Reports what is left at the end of the input. */
  end(now: number): Report[] {
    this.runs.context.now = now;
    this.runs.finish(this.pending);
    this.drop(this.pending.length);
    return this.runs.collect();
  }

  private drop(length: number): void {
    this.pending = this.pending.slice(length);
    this.tried = Math.max(0, this.tried - length);
  }
}

/**
 * A checksum matters if it could complete a TLT record or settle an earlier message. A long run waits for its end,
 * so that one full of near misses is not read again at each.
 */
function isWorthALook(run: string, stop: string): boolean {
  if (run.length > MAX_MESSAGE_BYTES / 2) return false;
  if (stop[0] !== "*") return true;
  const sentence = run.lastIndexOf("RMC,");
  if (sentence < 0 || run.indexOf("*", sentence) !== run.length - 3) return false;
  return run.includes("#") || run.indexOf("RMC,") < sentence;
}
