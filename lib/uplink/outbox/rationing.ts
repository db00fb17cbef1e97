// Some brokers hang up each time that they refuse a message. With 500 denied boats, trying every message would leave no
// connection for the boats that are allowed. This notices such a broker, and then rations the messages that may cost the
// connection. refused-topics.ts asks it two things: whether a boat is known to be allowed, and whether to wait.

import type { Message } from "./message.ts";

const MAX_BOATS = 20_000;
/** A connection that ends this soon after a refusal was ended by that refusal. */
const HANG_UP_WITHIN_MS = 1000;
/** Allowed boats count as sending if the broker has accepted a message this recently. */
const SENDING_WITHIN_MS = 30_000;
/** The rest is the time from connecting until the next probe, in which allowed boats have the link to themselves. */
const REST_MS = { first: 200, longerBy: 200, most: 4000 };

/** What the broker has done with a boat's messages. One acceptance makes a boat `allowed` for good. */
export type BoatHistory = "allowed" | "denied" | "unknown";

export class Rationing {
  /** Whether the broker hung up after its last refusal. */
  isOn = false;
  /** By gateway, and then by IMEI as a number: a string could keep alive the whole input that it was cut from. */
  private boats = new Map<string, Map<number, BoatHistory>>();
  private boatCount = 0;
  /** Uptime of the connection's last answer, if that was a refusal. */
  private refusedAt: number | undefined;
  private acceptedAt = -Infinity;
  private restMs = REST_MS.first;
  private restUntil = 0;

  historyOf({ gateway, imei }: Message): BoatHistory {
    return this.boats.get(gateway)?.get(Number(imei)) ?? "unknown";
  }

  isResting(uptime: number): boolean {
    return uptime < this.restUntil;
  }

  /** For each message that the broker takes, or denies for its topic. */
  noteAnswer(message: Message, isAccepted: boolean, uptime: number): void {
    // The connection has outlived a refusal, so this broker does not hang up.
    if (this.refusedAt !== undefined) this.isOn = false;
    this.refusedAt = isAccepted ? undefined : uptime;
    if (isAccepted) this.acceptedAt = uptime;
    if (this.historyOf(message) !== "allowed") this.remember(message, isAccepted ? "allowed" : "denied");
  }

  noteConnected(uptime: number): void {
    this.restUntil = uptime + this.restMs;
  }

  noteDisconnected(uptime: number): void {
    const { refusedAt } = this;
    this.refusedAt = undefined;
    if (refusedAt === undefined || uptime - refusedAt >= HANG_UP_WITHIN_MS) return;
    this.isOn = true;
    // A longer rest is of use only if some boats are allowed.
    if (uptime - this.acceptedAt < SENDING_WITHIN_MS) {
      this.restMs = Math.min(this.restMs + REST_MS.longerBy, REST_MS.most);
    }
  }

  resetRest(): void {
    this.restMs = REST_MS.first;
  }

  private remember({ gateway, imei }: Message, history: BoatHistory): void {
    if (this.boatCount >= MAX_BOATS) {
      this.boats.clear();
      this.boatCount = 0;
    }
    const ofGateway = this.boats.get(gateway) ?? new Map<number, BoatHistory>();
    this.boats.set(gateway, ofGateway);
    if (!ofGateway.has(Number(imei))) this.boatCount++;
    ofGateway.set(Number(imei), history);
  }
}
