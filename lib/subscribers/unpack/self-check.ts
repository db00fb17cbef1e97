// On connecting, and then each minute, `unpack` sends itself an empty batch, the "check". That answers two questions.
//
// Can it read batches? Mosquitto grants a subscription that its ACL denies, delivers nothing, and still tells gateways
// that somebody listens. So `unpack` subscribes to its check's topic alone, and to all batches only once a check has
// come back. If one is accepted and does not come back, it unsubscribes, and the gateways send their positions singly.
//
// Has it caught up? The check joins the end of the broker's queue. What arrives before it was queued while `unpack` was
// away, and may be older than what a gateway has since sent singly, so it must not go to `live`.

import { randomUUID } from "node:crypto";
import type { Clock } from "../../base/clock.ts";
import { asksForPatience, type Refusal } from "../../uplink/mqtt/channel.ts";
import type { Connection } from "../../uplink/mqtt/connection.ts";
import type { Publisher } from "../../uplink/mqtt/publisher.ts";
import { type Check, packCheck } from "./check-batch.ts";

const CHECK_EVERY_MS = 60_000;
/** While checks fail. */
const RETRY_MS = 10_000;
/** From the broker's acceptance of a check. */
const OVERDUE_MS = 3000;
/** Some brokers hang up on a subscription or publish that they deny. After so many running, checks stop for a while. */
const MAX_HANG_UPS = 3;
const SUSPEND_MS = 3_600_000;
const FIRST_REFUSAL_CODE = 128;

export type Outcome =
  /** The check came back, or other batches came. */
  | "can-read"
  /** The broker accepted the check, and delivered nothing. */
  | "cannot-read"
  /** The same, at a broker that would also seem to accept a check that it refuses. */
  | "may-not-read"
  /** The broker refused the check, or the subscription to its topic. */
  | "cannot-check";

export interface SelfCheckOptions {
  topic: string;
  sender: Omit<Check, "token">;
  clock: Clock;
  onOutcome(outcome: Outcome): void;
}

export class SelfCheck {
  /** Whether what arrives now was published just now. */
  isCaughtUp = false;
  private publisher: Publisher | undefined;
  /** Changes whenever we may have fallen behind, so that a check from before then does not count. */
  private token = "";
  private isSubscribed = false;
  private nextAt = Infinity;
  private pending: { acceptedAt: number | undefined; arrivalsBefore: number } | undefined;
  /** Counts all that the subscription delivers. */
  private arrivals = 0;
  /** No check will show that we have caught up, so a quiet moment has to. */
  private awaitsQuiet = false;
  /** Connections running that ended before the broker had answered a check. */
  private hangUps = 0;
  private suspendedUntil = -Infinity;

  constructor(private options: SelfCheckOptions) {}

  connect(publisher: Publisher, connection: Connection): void {
    const now = this.options.clock.uptime();
    this.publisher = publisher;
    this.startOver();
    // A new session has no queue.
    this.isCaughtUp = !connection.connack!.hasSession;
    if (this.hangUps >= MAX_HANG_UPS) {
      this.hangUps = 0;
      this.suspendedUntil = now + SUSPEND_MS;
    }
    if (now < this.suspendedUntil) return this.conclude("cannot-check");
    this.hangUps++;
    connection.client!.subscribe(this.options.topic, (code) => {
      this.isSubscribed = code < FIRST_REFUSAL_CODE;
      if (this.isSubscribed) return this.send();
      this.hangUps = 0;
      this.conclude("cannot-check");
    });
  }

  disconnect(): void {
    this.publisher = undefined;
    this.isSubscribed = false;
    this.startOver();
  }

  /** This process was not running for a while, so batches have waited for it as if it had been away. */
  noteStall(): void {
    this.startOver();
    this.awaitsQuiet = !this.isSubscribed;
    this.checkWithin(0);
  }

  /** For every message that arrives, with its check if it is one. */
  noteArrival(check: Check | undefined): void {
    this.arrivals++;
    if (check?.token !== this.token) return;
    this.isCaughtUp = true;
    this.conclude("can-read");
  }

  checkWithin(milliseconds: number): void {
    this.nextAt = Math.min(this.nextAt, this.options.clock.uptime() + milliseconds);
  }

  /** Call often. `isIdle`: all that has arrived is acknowledged, so the broker has no reason to hold more back. */
  tick(isIdle: boolean): void {
    const { pending } = this;
    const now = this.options.clock.uptime();
    if (this.awaitsQuiet && !this.isCaughtUp && isIdle) this.lookForQuiet();
    if (!pending && this.isSubscribed && now >= this.nextAt) this.send();
    if (pending?.acceptedAt === undefined || now - pending.acceptedAt < OVERDUE_MS) return;
    // The check may be far back in the queue, or a full queue may have dropped it.
    if (this.arrivals > pending.arrivalsBefore || !isIdle) this.conclude("can-read");
    else this.conclude(this.publisher!.canRefuse ? "cannot-read" : "may-not-read");
  }

  private startOver(): void {
    this.token = randomUUID().slice(0, 8);
    this.isCaughtUp = false;
    this.awaitsQuiet = false;
    this.pending = undefined;
  }

  private send(): void {
    const { token, options: { topic, sender, clock } } = this;
    const pending: SelfCheck["pending"] = { acceptedAt: undefined, arrivalsBefore: this.arrivals };
    this.pending = pending;
    this.nextAt = clock.uptime() + CHECK_EVERY_MS;
    this.publisher?.publish(topic, packCheck({ ...sender, token }), false, (refusal) => {
      this.hangUps = 0;
      if (refusal) this.noteRefusal(refusal);
      else pending.acceptedAt = clock.uptime();
    });
  }

  private noteRefusal(refusal: Refusal): void {
    const now = this.options.clock.uptime();
    // A check on each connection would cost each connection, at a broker that hangs up after a refusal.
    if (!asksForPatience(refusal)) this.suspendedUntil = now + CHECK_EVERY_MS;
    if (refusal.cause === "hangs-up") this.suspendedUntil = now + SUSPEND_MS;
    this.conclude("cannot-check");
  }

  private conclude(outcome: Outcome): void {
    this.pending = undefined;
    this.awaitsQuiet = !this.isCaughtUp;
    if (outcome === "cannot-read" || outcome === "may-not-read") this.checkWithin(RETRY_MS);
    this.options.onOutcome(outcome);
  }

  /** A broker with more in its queue would send some of it before it answers the ping. */
  private lookForQuiet(): void {
    const { arrivals, token } = this;
    this.awaitsQuiet = false;
    this.publisher?.ping(() => {
      if (token !== this.token) return;
      if (arrivals === this.arrivals) this.isCaughtUp = true;
      else this.awaitsQuiet = true;
    });
  }
}
