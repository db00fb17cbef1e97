// Keeps to the Receive Maximum that a broker announces: the number of publishes that may be unanswered at once.
//
// A publish holds its slot until it is answered or the connection ends, even if we have given it up. So when given-up
// publishes fill the slots, there are two cases. A broker that has only paused will answer them, and we should wait. A
// broker that discards what is over its quota never will, and only a new connection frees the slots.
//
// What tells them apart is that a broker which discards goes on answering later publishes. So while we may be about to
// meet a quota, one slot is kept spare, and is used only when nothing else is in flight.

import type { Clock } from "../../base/clock.ts";
import type { Lessons } from "./lessons.ts";
import { LEAST_QUOTA } from "./throttle.ts";

/** After so long a pause, a new connection is worth trying. */
const MAX_PAUSE_MS = 15_000;

export class ReceiveMaximum {
  /** Publishes that were given up and are still unanswered. */
  private givenUp = 0;
  private givenUpAt = 0;
  private mayMeetQuota = false;

  constructor(private limit: number, private lessons: Lessons) {}

  hasRoom(inFlight: number): boolean {
    const spare = inFlight > 0 && this.mayMeetQuota ? 1 : 0;
    return inFlight + this.givenUp + spare < this.limit && !this.isClogged;
  }

  /** Whether a connection with nothing in flight should be replaced by a new one. */
  needsNewConnection(clock: Clock): boolean {
    return this.isClogged || (this.isPaused && clock.uptime() - this.givenUpAt >= MAX_PAUSE_MS);
  }

  /** `sentInLastSecond` publishes left in the second before this one. A rate that the broker has taken before is safe. */
  noteSent(sentInLastSecond: number): void {
    const { discards, busiestSecond } = this.lessons;
    this.mayMeetQuota = !discards && sentInLastSecond >= LEAST_QUOTA && sentInLastSecond >= busiestSecond;
  }

  noteGivenUp(uptime: number): void {
    this.givenUp++;
    this.givenUpAt = uptime;
    // A broker that discards what is over its quota would have answered the publish in the spare slot. This one has only
    // paused, so the quota that we had inferred is false.
    if (this.isPaused) this.lessons.throttle.forget();
  }

  noteLateAnswer(): void {
    this.givenUp--;
  }

  /** Every slot is held by a publish that the broker has read, and it has shown no sign of discarding. */
  private get isPaused(): boolean {
    return this.givenUp >= this.limit && !this.isClogged;
  }

  /** Half the slots are lost for good. With a limit of one there is no spare to find that out with, so we assume it. */
  private get isClogged(): boolean {
    return (this.lessons.discards || this.limit === 1) && 2 * this.givenUp >= this.limit;
  }
}
