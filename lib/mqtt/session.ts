// One accepted MQTT connection. It keeps to the broker's limits and notices when answers stop.

import { setImmediate } from "node:timers";
import type { IConnackPacket, MqttClient } from "mqtt";
import { refusalOf } from "./link-problem.ts";
import type { Channel, Refusal } from "../outbox/message.ts";

/** More would only queue in the modem, ahead of fresh fixes. */
const MAX_IN_FLIGHT = 128;
/** A dead link is noticed within three of these. */
const CHECK_MS = 18_000;

export class Session implements Channel {
  /** Whether the broker has answered a publish, for good or ill. */
  accepted = false;
  refused = false;
  readonly qos: 0 | 1;
  readonly retains: boolean;
  private window: number;
  private inFlight = 0;
  /** Only the status is published without asking for room, so this holds one or two. */
  private waiting: (() => void)[] = [];
  /** For each ping on its way, what its answer confirms. The last list has no ping yet. */
  private confirmedByPing: (() => void)[][] = [[]];
  private sent = { count: 0, unanswered: 0 };
  private sentBefore = { count: 0, unanswered: 0 };
  private timer: ReturnType<typeof setInterval>;
  private isClosed = false;
  private isGathering = false;

  constructor(
    private client: MqttClient,
    { properties }: IConnackPacket,
    retain: boolean,
    private onSilence: () => void,
  ) {
    this.window = Math.min(properties?.receiveMaximum || MAX_IN_FLIGHT, MAX_IN_FLIGHT);
    this.qos = properties?.maximumQoS === 0 ? 0 : 1;
    this.retains = retain && properties?.retainAvailable !== false;
    this.timer = setInterval(() => this.check(), CHECK_MS);
    client.on("packetsend", ({ cmd }) => cmd === "pingreq" && this.confirmedByPing.push([]));
    client.on("packetreceive", ({ cmd }) => {
      if (cmd === "pingresp" && this.confirmedByPing.length > 1) {
        this.confirmedByPing.shift()!.forEach((done) => done());
      }
    });
  }

  get hasRoom(): boolean {
    return this.inFlight < this.window && !this.isClosed;
  }

  publish(topic: string, payload: string, retain: boolean, answer: (refusal?: Refusal) => void): void {
    if (!this.hasRoom) {
      this.waiting.push(() => this.publish(topic, payload, retain, answer));
      return;
    }
    const { sent, qos } = this;
    this.inFlight++;
    sent.count++;
    sent.unanswered++;
    const settle = (error?: Error): void => {
      const refusal = error ? refusalOf(error, topic) : undefined;
      if (this.isClosed || (error && !refusal)) return;
      this.inFlight--;
      sent.unanswered--;
      this[refusal ? "refused" : "accepted"] = true;
      this.waiting.shift()?.();
      answer(refusal);
    };
    this.gatherWrites();
    const options = { qos, retain: retain && this.retains };
    if (qos === 1) this.client.publish(topic, payload, options, settle);
    else this.publishUnacknowledged(topic, payload, options, settle);
  }

  close(): void {
    this.isClosed = true;
    clearInterval(this.timer);
  }

  /** The library makes a system call and a TCP segment of each publish. This makes one of each batch. */
  private gatherWrites(): void {
    if (this.isGathering) return;
    const { stream } = this.client;
    this.isGathering = true;
    stream.cork();
    setImmediate(() => {
      this.isGathering = false;
      stream.uncork();
    });
  }

  /** QoS 0 has no acknowledgement, but the answer to a later ping shows that the broker has read it. */
  private publishUnacknowledged(
    topic: string,
    payload: string,
    options: object,
    settle: (error?: Error) => void,
  ): void {
    let failure: Error | undefined;
    this.client.publish(topic, payload, options, (error) => failure = error);
    this.afterPing(() => settle(failure));
  }

  private afterPing(done: () => void): void {
    const isFirst = this.confirmedByPing.at(-1)!.push(done) === 1;
    if (isFirst) queueMicrotask(() => this.isClosed || this.client.sendPing());
  }

  /** The library's keep-alive will not do: a broker may lengthen it, or answer pings and not publishes. */
  private check(): void {
    if (this.sentBefore.unanswered > 0) return this.onSilence();
    const { sent } = this;
    if (sent.count === 0) {
      sent.unanswered++;
      this.afterPing(() => sent.unanswered--);
    }
    this.sentBefore = sent;
    this.sent = { count: 0, unanswered: 0 };
  }
}
