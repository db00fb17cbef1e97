// Tells whether `unpack` has caught up with the broker's queue.
//
// A batch that was queued while `unpack` was away may be older than what its gateway has since sent singly, so its
// positions must not go to `live`. MQTT does not say where the queue ends, and there are two ways to find out:
//
// - The check that `unpack` sends itself (self-check.ts) joins the end of the queue. It carries our token.
// - If no check comes back, we ping the broker. One with more in its queue sends some of it before it answers.

import { randomUUID } from "node:crypto";
import type { Clock } from "../../base/clock.ts";
import type { Publisher } from "../../uplink/mqtt/publisher.ts";
import type { Check } from "./check-batch.ts";
import { OVERDUE_MS } from "./self-check.ts";

type State =
  /** What arrives may have been queued. `pingAt` is the uptime from which we no longer count on the check. */
  | { name: "behind"; pingAt: number }
  /** If the broker answers the ping with nothing before it, its queue is empty. */
  | { name: "pinging" }
  | { name: "caught-up" };

export class CatchUp {
  /** It changes whenever we fall behind, so that a check from before then does not count. */
  token = "";
  private state: State = { name: "behind", pingAt: Infinity };
  private publisher: Publisher | undefined;

  constructor(private clock: Clock) {}

  /** Whether what arrives now was published just now. */
  get isCaughtUp(): boolean {
    return this.state.name === "caught-up";
  }

  /** A session that the broker has only just made has no queue. */
  connect(publisher: Publisher, isNewSession: boolean): void {
    this.publisher = publisher;
    this.fallBehind();
    if (isNewSession) this.state = { name: "caught-up" };
  }

  disconnect(): void {
    this.publisher = undefined;
    this.fallBehind();
  }

  /** Batches may have waited for us, as when this process was not running for a while. */
  fallBehind(): void {
    this.token = randomUUID().slice(0, 8);
    this.state = { name: "behind", pingAt: this.clock.uptime() + OVERDUE_MS };
  }

  /** Call it for every message that arrives, with its check if it is one. */
  noteArrival(check: Check | undefined): void {
    if (check?.token === this.token) this.state = { name: "caught-up" };
    else if (this.state.name === "pinging") this.state = { name: "behind", pingAt: 0 };
  }

  /** Call it often. `isInboxEmpty`: we have acknowledged all that arrived, so the broker has no reason to hold back. */
  tick(isInboxEmpty: boolean): void {
    const { state } = this;
    if (state.name !== "behind" || this.clock.uptime() < state.pingAt || !isInboxEmpty) return;
    const pinging: State = { name: "pinging" };
    this.state = pinging;
    this.publisher?.ping(() => {
      if (this.state === pinging) this.state = { name: "caught-up" };
    });
  }
}
