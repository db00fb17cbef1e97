// What the boats' fixes say of our own clock. A receiver takes its time from the satellites, so it is seldom wrong.

import { HOUR_MS, type Instant, MINUTE_MS } from "../base/clock.ts";
import type { Boat, LastFix } from "./boat.ts";
import { isFresh } from "./judge.ts";
import { msBetweenArrivals } from "./newest.ts";
import { BATCH_MS, keptMs } from "./pace.ts";
import { offsetOf } from "./steps.ts";

/** Two clocks agree if they differ by less. A fix may have waited for minutes in its tracker or at a centre. */
const AGREES_MS = 5 * MINUTE_MS;
/** A boat tells the time once its fixes have come in real time for this long. */
const REAL_TIME_MS = 30_000;

/** A boat's clock, as one fix showed it. It is kept against our uptime, so it still holds when our date jumps. */
interface Reading {
  imei: string;
  /** Fix time less our uptime. */
  offset: number;
  uptime: number;
}

export class ClockCheck {
  /** Of the last boat whose fixes were fresh by our clock, twice in a row. */
  private witness: Reading | undefined;
  /** Of the last boat that roughly agreed with our clock, and of the last that did not. */
  private agreeing: Reading | undefined;
  private differing: Reading | undefined;
  /** The last on which two boats agreed, against our clock. One boat alone may be wrong itself. */
  private shared: Reading | undefined;

  /** Call once a fix has become its boat's newest, with the one that was before. */
  note({ imei, fix, pace }: Boat, last: LastFix | undefined, at: Instant): void {
    if (!last) return;
    // Stored fixes say nothing of the present, and they come all at once.
    const isWitness = msBetweenArrivals(last, fix!) >= BATCH_MS && isFresh(last.time, last.received.now) &&
      isFresh(fix!.time, at.now);
    if (!isWitness && keptMs(pace) < REAL_TIME_MS) return;

    const reading = { imei, offset: offsetOf(fix!), uptime: at.uptime };
    if (isWitness) this.witness = reading;
    if (agrees(reading, at)) {
      this.agreeing = reading;
      return;
    }
    const { differing } = this;
    const isSeconded = differing && differing.imei !== imei && Math.abs(differing.offset - reading.offset) < AGREES_MS;
    if (isSeconded) this.shared = reading;
    this.differing = reading;
  }

  /** Whether a boat has shown in the last hour that our clock is right. */
  hasWitness(at: Instant): boolean {
    const { witness } = this;
    return isRecent(witness, at) && isFresh(witness.offset + at.uptime, at.now);
  }

  /** Whether a boat's clock has agreed with ours in the last hour, to within minutes. */
  isRoughlyRight(at: Instant): boolean {
    return isRecent(this.agreeing, at) && agrees(this.agreeing, at);
  }

  /** How far our clock is ahead of the boats', or behind if negative. Nothing unless they show that it is wrong. */
  errorMs(at: Instant): number | undefined {
    const { shared } = this;
    if (this.isRoughlyRight(at)) return undefined;
    return isRecent(shared, at) && !agrees(shared, at) ? errorBy(shared, at) : undefined;
  }

  /** Whether the boats show that our clock is wrong, and that this fix has the right time. */
  confirms(fix: LastFix, at: Instant): boolean {
    const errorMs = this.errorMs(at);
    return errorMs !== undefined && Math.abs(fix.time - (at.now - errorMs)) < AGREES_MS;
  }
}

function errorBy({ offset }: Reading, { now, uptime }: Instant): number {
  return now - (offset + uptime);
}

function agrees(reading: Reading, at: Instant): boolean {
  return Math.abs(errorBy(reading, at)) < AGREES_MS;
}

function isRecent(reading: Reading | undefined, { uptime }: Instant): reading is Reading {
  return reading !== undefined && uptime - reading.uptime < HOUR_MS;
}
