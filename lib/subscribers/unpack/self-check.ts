// Finds out whether `unpack` may read batches, by sending itself an empty one: the "check".
//
// Mosquitto grants a subscription that its ACL denies, delivers nothing, and still tells gateways that somebody listens.
// Their batches are then lost. So on connecting, and then each minute, `unpack` subscribes to one batch topic, publishes
// the check there, and sees whether anything arrives.
//
//   idle ─▶ sending ─▶ awaiting ─▶ idle, with an outcome
//              └─────────────────▶ idle, with "cannot-check", if the broker refuses or does not answer

import { type Clock, HOUR_MS, MINUTE_MS } from "../../base/clock.ts";
import type { Payload } from "../../uplink/mqtt/channel.ts";
import type { Connection } from "../../uplink/mqtt/connection.ts";
import type { Publisher } from "../../uplink/mqtt/publisher.ts";

const CHECK_EVERY_MS = MINUTE_MS;
/** While checks do not come back. */
const RETRY_MS = 10_000;
/** How long the broker may take to accept or refuse a check. */
const UNANSWERED_MS = MINUTE_MS;
/** How long a check may take to come back, once the broker has accepted it. */
export const OVERDUE_MS = 3000;
/**
 * Some brokers hang up on a check that they deny, so a check on each connection would end each connection.
 * These are the waits after the first four checks in a row that the broker has not accepted. Later ones are an hour.
 */
const BACKOFF_MS = [0, 0, MINUTE_MS, 10 * MINUTE_MS];
const FIRST_REFUSAL_CODE = 128;

export type Outcome =
  /** The check came back, or other batches came. */
  | "can-read"
  /** The broker accepted the check, and delivered nothing. */
  | "cannot-read"
  /** The same under MQTT 3.1.1, where the broker may just as well have dropped the check without a word. */
  | "may-not-read"
  /** The broker does not accept the check, or the subscription to its topic. */
  | "cannot-check";

type State =
  | { name: "idle" }
  /** The broker has yet to accept the subscription and the check. */
  | { name: "sending"; overdueAt: number }
  /** The broker has accepted the check, which should now come back. */
  | { name: "awaiting"; overdueAt: number };

/** What a check is sent through, while we are connected. */
interface Wire {
  connection: Connection;
  publisher: Publisher;
}

export interface SelfCheckOptions {
  topic: string;
  clock: Clock;
  makeCheck(): Payload;
  onOutcome(outcome: Outcome): void;
}

export class SelfCheck {
  private wire: Wire | undefined;
  private state: State = { name: "idle" };
  /** Whether any message has arrived since the last check began. */
  private hasArrivals = false;
  /** Uptimes. The next check begins once both have passed. */
  private dueAt = 0;
  private backoffUntil = 0;
  /** Checks in a row that the broker has not accepted, over all connections. */
  private unaccepted = 0;

  constructor(private options: SelfCheckOptions) {}

  connect(wire: Wire): void {
    this.wire = wire;
    this.startOver();
    if (this.options.clock.uptime() < this.backoffUntil) this.conclude("cannot-check");
    else this.begin(wire);
  }

  disconnect(): void {
    this.wire = undefined;
    this.startOver();
  }

  /** Drops the check that is under way, and asks for a new one. */
  startOver(): void {
    this.state = { name: "idle" };
    this.checkWithin(0);
  }

  checkWithin(milliseconds: number): void {
    this.dueAt = Math.min(this.dueAt, this.options.clock.uptime() + milliseconds);
  }

  /** Call it for every message that arrives. */
  noteArrival(): void {
    this.hasArrivals = true;
  }

  /** Call it often. `isInboxEmpty`: we have acknowledged all that arrived, so the broker has no reason to hold back. */
  tick(isInboxEmpty: boolean): void {
    const { wire, state } = this;
    const now = this.options.clock.uptime();
    if (!wire) return;
    if (state.name === "idle" && now >= this.dueAt && now >= this.backoffUntil) this.begin(wire);
    // While the inbox has batches, we may not have read as far as the broker's answer.
    if (state.name === "sending" && now >= state.overdueAt && isInboxEmpty) return this.conclude("cannot-check");
    if (state.name !== "awaiting") return;

    // The check itself may be far back in the broker's queue. Any other batch is as good a proof: one that has arrived
    // since the check began, or an earlier one that is still in the inbox.
    if (this.hasArrivals || !isInboxEmpty) return this.conclude("can-read");

    if (now < state.overdueAt) return;
    this.checkWithin(RETRY_MS);
    this.conclude(wire.publisher.canRefuse ? "cannot-read" : "may-not-read");
  }

  private async begin(wire: Wire): Promise<void> {
    const { clock } = this.options;
    const sending: State = { name: "sending", overdueAt: clock.uptime() + UNANSWERED_MS };
    this.state = sending;
    this.hasArrivals = false;
    this.dueAt = clock.uptime() + CHECK_EVERY_MS;
    // A broker that hangs up never answers, so the check counts as not accepted until we hear otherwise.
    this.backoffUntil = clock.uptime() + (BACKOFF_MS[this.unaccepted] ?? HOUR_MS);
    this.unaccepted++;

    const isAccepted = await this.subscribe(wire) && await this.publish(wire);
    if (isAccepted) {
      this.unaccepted = 0;
      this.backoffUntil = 0;
    }
    // This check has been dropped meanwhile, by `startOver` or for being overdue.
    if (this.state !== sending) return;
    if (isAccepted) this.state = { name: "awaiting", overdueAt: clock.uptime() + OVERDUE_MS };
    else this.conclude("cannot-check");
  }

  /** This and `publish` resolve with whether the broker accepts it, and never if the connection ends first. */
  private subscribe({ connection }: Wire): Promise<boolean> {
    return new Promise((resolve) => {
      connection.client!.subscribe(this.options.topic, (code) => resolve(code < FIRST_REFUSAL_CODE));
    });
  }

  private publish({ publisher }: Wire): Promise<boolean> {
    const { topic, makeCheck } = this.options;
    return new Promise((resolve) => publisher.publish(topic, makeCheck(), false, (refusal) => resolve(!refusal)));
  }

  private conclude(outcome: Outcome): void {
    this.state = { name: "idle" };
    this.options.onOutcome(outcome);
  }
}
