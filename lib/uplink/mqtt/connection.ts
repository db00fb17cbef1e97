// One attempt at a connection, from opening the socket to the cause of its end. Each has a new client, so that nothing
// of one connection outlives it.

import type { Duplex } from "node:stream";
import { type Clock, setDeadline } from "../../base/clock.ts";
import { Client, type ClientOptions, type Connack, type Incoming, type Terms } from "./adapter/client.ts";
import type { Broker } from "./broker.ts";
import type { DataMeter } from "./data-meter.ts";
import { looksLikeHangUp } from "./diagnosis.ts";
import { LinkError } from "./link-problem.ts";
import { openTransport } from "./transport.ts";

const CONNECT_TIMEOUT_MS = 20_000;
const LEAVE_TIMEOUT_MS = 1000;

export type Receiver = ClientOptions["onMessage"];

export class Connection {
  /** Set once the socket is open. */
  client: Client | undefined;
  /** Set once the broker has accepted the connection. */
  connack: Connack | undefined;
  /** Resolves with the cause. */
  readonly ended: Promise<unknown>;
  readonly acceptedOrEnded: Promise<unknown>;
  private ending = new AbortController();
  private receiver: Receiver | undefined;
  /** A kept session's messages follow the CONNACK at once, also on a connection that is only a trial. */
  private firstMessage: { message: Incoming; readOn(): void } | undefined;

  /** `keepsSession`: the broker keeps the subscription, and queues for it, between connections. */
  constructor(broker: Broker, readonly terms: Terms, meter: DataMeter, clock: Clock, private keepsSession: boolean) {
    const { signal } = this.ending;
    this.ended = new Promise((resolve) => signal.addEventListener("abort", () => resolve(signal.reason)));
    const cancel = setDeadline(() => this.end(new LinkError("silent")), CONNECT_TIMEOUT_MS);
    const accepted = openTransport(broker, clock.now(), signal).then(async (transport) => {
      signal.throwIfAborted();
      meter.countConnection();
      this.connack = await this.greet(transport, broker, meter);
    }).catch((error) => this.end(error));
    this.acceptedOrEnded = Promise.race([accepted, this.ended]).finally(cancel);
  }

  get hasEnded(): boolean {
    return this.ending.signal.aborted;
  }

  /** Whether it ended as a broker ends one that sent what it does not like. A bad link can look the same. */
  async wasHungUpOn(): Promise<boolean> {
    const cause = await this.ended;
    return this.client !== undefined && looksLikeHangUp(cause);
  }

  /** Until this is called, messages wait unread and unacknowledged. */
  receive(receiver: Receiver): void {
    this.receiver = receiver;
    if (this.firstMessage) receiver(this.firstMessage.message, this.firstMessage.readOn);
    this.firstMessage = undefined;
  }

  /** Only the first cause counts. */
  end(cause: unknown = new LinkError("closed")): void {
    if (this.hasEnded) return;
    this.ending.abort(cause);
    this.client?.end();
  }

  /** Says goodbye, which withdraws the last will. */
  async leave(): Promise<void> {
    if (!this.client || !this.connack || this.hasEnded) return this.end();
    this.client.sayGoodbye();
    const cancel = setDeadline(() => this.end(), LEAVE_TIMEOUT_MS);
    await this.ended;
    cancel();
  }

  /** Sends the CONNECT. It resolves only if the broker accepts. */
  private greet(transport: Duplex, { clientId, username, password }: Broker, meter: DataMeter): Promise<Connack> {
    return new Promise((resolve) => {
      this.client = new Client(transport, {
        ...this.terms,
        clientId,
        username,
        password,
        keepsSession: this.keepsSession,
        meter,
        onAccepted: resolve,
        onMessage: (message, readOn) => {
          if (this.receiver) this.receiver(message, readOn);
          else this.firstMessage = { message, readOn };
        },
        onEnd: (cause) => this.end(cause),
      });
    });
  }
}
