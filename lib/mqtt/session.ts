// Publishes over one accepted connection. It keeps to the broker's limits, notices when answers stop, and
// finds the topic that a broker hangs up on.

import type { IClientPublishOptions, IConnackPacket, MqttClient } from "mqtt";
import { type Clock, setDeadline } from "../clock.ts";
import type { Channel, Refusal, Retain } from "./channel.ts";
import { wordsOf } from "./link-problem.ts";
import { refusal, refusalOf } from "./refusal.ts";
import type { Throttle } from "./throttle.ts";
import { Window } from "./window.ts";

/** A dead link is noticed within three of these. */
const CHECK_MS = 18_000;
const MAX_SUSPECTS = 20_000;
/** A connection that ends so soon was likely ended by what it carried. */
const SHORT_MS = 10_000;
/** The end of a longer one is likely the link's doing, and should not slow the next by much. */
const SUSPECTS_OF_A_LONG_ONE = 4;

export interface SessionOptions {
  retain: boolean;
  /** Topics that were unanswered at a hang-up. Each is sent alone, until it is answered. */
  suspects: Set<string>;
  throttle: Throttle;
  clock: Clock;
  onSilence(): void;
}

interface Publish {
  topic: string;
  payload: string;
  retain: Retain;
  answer(refusal?: Refusal): void;
}

export class Session implements Channel {
  /** Whether the broker has answered a publish, for good or ill. */
  accepted = false;
  refused = false;
  readonly qos: 0 | 1;
  readonly retains: boolean;
  private window: Window;
  private inFlight = new Set<Publish>();
  /** The suspect that is in flight. */
  private alone: Publish | undefined;
  /** A suspect that waits to be alone, and the status, which does not ask for room: so two or three. */
  private waiting: Publish[] = [];
  /** For each ping on its way, what its answer confirms. The last list has no ping yet. */
  private confirmedByPing: (() => void)[][] = [[]];
  private sent = { count: 0, unanswered: 0 };
  private sentBefore = { count: 0, unanswered: 0 };
  private unansweredAtLastCheck = 0;
  private startedAt: number;
  private cancelCheck: () => void;
  private isClosed = false;

  constructor(private client: MqttClient, { properties }: IConnackPacket, private options: SessionOptions) {
    this.window = new Window(properties?.receiveMaximum);
    this.qos = properties?.maximumQoS === 0 ? 0 : 1;
    this.retains = options.retain && properties?.retainAvailable !== false;
    this.startedAt = options.clock.uptime();
    this.cancelCheck = setDeadline(() => this.check(), CHECK_MS);
    client.on("packetsend", ({ cmd }) => cmd === "pingreq" && this.confirmedByPing.push([]));
    client.on("packetreceive", ({ cmd }) => {
      if (cmd === "pingresp" && this.confirmedByPing.length > 1) {
        this.confirmedByPing.shift()!.forEach((done) => done());
      }
    });
  }

  get canExpire(): boolean {
    return this.client.options.protocolVersion === 5;
  }

  get hasRoom(): boolean {
    const { throttle, clock } = this.options;
    return this.waiting.length === 0 && this.isOpen && throttle.allows(clock.uptime());
  }

  publish(topic: string, payload: string, retain: Retain, answer: (refusal?: Refusal) => void): void {
    this.waiting.push({ topic, payload, retain, answer });
    this.sendWaiting();
  }

  close(): void {
    this.isClosed = true;
    this.cancelCheck();
  }

  /** The broker closed the connection. Returns whether that is now laid to one topic, as its refusal. */
  blame(detail: string | null): boolean {
    const { alone, options: { suspects, clock } } = this;
    if (alone) {
      alone.answer(refusal("hangs-up", alone.topic, detail));
      return true;
    }
    if (suspects.size >= MAX_SUSPECTS) suspects.clear();
    const isShort = clock.uptime() - this.startedAt < SHORT_MS;
    for (const { topic } of this.inFlight.values().take(isShort ? Infinity : SUSPECTS_OF_A_LONG_ONE)) {
      suspects.add(topic);
    }
    return false;
  }

  private get isOpen(): boolean {
    return !this.isClosed && !this.alone && this.window.hasRoom(this.inFlight.size);
  }

  private sendWaiting(): void {
    const { waiting, options: { suspects, clock } } = this;
    while (waiting.length > 0) {
      const isSuspect = suspects.size > 0 && suspects.has(waiting[0].topic);
      if (!this.isOpen || (isSuspect && this.inFlight.size > 0)) return;
      if (isSuspect) this.alone = waiting[0];
      this.send(waiting.shift()!, clock.uptime());
    }
  }

  private send(publish: Publish, sentAt: number): void {
    const { sent, qos, inFlight, options: { throttle, suspects, clock } } = this;
    const { topic, payload } = publish;
    const ahead = inFlight.size;
    inFlight.add(publish);
    throttle.noteSent(sentAt);
    sent.count++;
    sent.unanswered++;
    const settle = (error?: Error, packet?: object): void => {
      const refused = error ? refusalOf(error, topic, wordsOf(packet)) : undefined;
      if (this.isClosed || (error && !refused)) return;
      const now = clock.uptime();
      inFlight.delete(publish);
      sent.unanswered--;
      this.window.answer(ahead, now - sentAt);
      if (!refused) throttle.noteAccepted(now);
      else if (refused.cause === "quota") throttle.slowDown(now);
      this[refused ? "refused" : "accepted"] = true;
      if (this.alone === publish) {
        suspects.delete(topic);
        this.alone = undefined;
      }
      this.sendWaiting();
      publish.answer(refused);
    };
    const options: IClientPublishOptions = { qos, retain: publish.retain !== false && this.retains };
    if (publish.retain === "briefly") options.properties = { messageExpiryInterval: 1 };
    if (qos === 1) return void this.client.publish(topic, payload, options, settle);
    // QoS 0 has no acknowledgement, but the answer to a later ping shows that the broker has read it.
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
    const { sent, sentBefore } = this;
    this.cancelCheck = setDeadline(() => this.check(), CHECK_MS);
    if (sent.count > sent.unanswered || sentBefore.unanswered < this.unansweredAtLastCheck) {
      this.client.reschedulePing(true);
    }
    if (sentBefore.unanswered > 0) {
      // Slow is not dead. But answers come in order, so one that was overtaken will never come.
      const isMoving = sentBefore.unanswered < this.unansweredAtLastCheck && sent.unanswered === sent.count;
      this.unansweredAtLastCheck = sentBefore.unanswered;
      return isMoving ? undefined : this.options.onSilence();
    }
    if (sent.count === 0) {
      sent.unanswered++;
      this.afterPing(() => sent.unanswered--);
    }
    this.unansweredAtLastCheck = sent.unanswered;
    this.sentBefore = sent;
    this.sent = { count: 0, unanswered: 0 };
  }
}
