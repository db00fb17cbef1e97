// Publishes over one accepted connection, within the broker's limits. Few brokers say which limit a publish broke:
// some leave it unanswered, and some hang up. So this also works out whether it was their quota or that message.

import type { IClientPublishOptions, IConnackPacket, MqttClient } from "mqtt";
import { type Clock, setDeadline } from "../../base/clock.ts";
import type { Answer, Channel, Payload, Refusal, Retain } from "./channel.ts";
import { BrokerError, wordsOf } from "./link-problem.ts";
import { Pulse } from "./pulse.ts";
import { meansSlowDown, refusal, refusalOf, TOO_LARGE } from "./refusal.ts";
import { type Sending, Throttle } from "./throttle.ts";
import { Window } from "./window.ts";

const MAX_SUSPECTS = 20_000;
/** A connection that ends so soon was likely ended by what it carried. */
const SHORT_MS = 10_000;
/** The end of a longer one is likely the link's doing, and should not slow the next by much. */
const SUSPECTS_OF_A_LONG_ONE = 4;
/** Fewer publishes in a second break no quota. */
const LEAST_QUOTA = 5;
/** With no answer for this long and two round trips, a ping asks whether the broker has read them. */
const ASK_AFTER_MS = 500;
/** A publish that is unanswered so long after something later was answered has been discarded. */
const GRACE_MS = { first: 400, most: 15_000 };
/** Discarded publishes whose answer is still listened for. */
const MAX_GIVEN_UP = 256;
const NOBODY_SUBSCRIBES = 0x10;
const TOO_LARGE_FOR_MS = 60_000;

/** What is learnt of a broker, from one connection to the next. */
export class Lessons {
  readonly throttle = new Throttle();
  /** Topics that were unanswered at a hang-up. Each is sent alone, until it is answered. */
  readonly suspects = new Set<string>();
  /** Topics whose last publish was discarded. If the next is too, that says nothing of the quota. */
  readonly discarded = new Set<string>();
  blamedAt = -Infinity;
  graceMs = GRACE_MS.first;
  /** The shortest payload that it has called too large. Asking again may cost the connection. */
  tooLarge = { length: Infinity, until: 0 };
}

export interface SessionOptions {
  retain: boolean;
  lessons: Lessons;
  clock: Clock;
  onSilence(): void;
}

interface Publish extends Sending {
  topic: string;
  payload: Payload;
  retain: Retain;
  answer: Answer;
  /** Counts from 1 in a session. */
  number: number;
  messageId: number;
}

export class Session implements Channel {
  /** Whether the broker has taken a publish. */
  accepted = false;
  readonly qos: 0 | 1;
  readonly retains: boolean;
  readonly maxPacketBytes: number | undefined;
  private unheardId: number | undefined;
  private window: Window;
  private pulse: Pulse;
  private inFlight = new Set<Publish>();
  private givenUp = new Set<Publish>();
  /** The suspect that is in flight. */
  private alone: Publish | undefined;
  /** A suspect that waits to be alone, and the status, which does not ask for room: so two or three. */
  private waiting: Publish[] = [];
  private sent = 0;
  /** The broker has read the publishes up to this number. */
  private read = 0;
  private lastAnswer = { at: 0, roundTrip: 0, wasRefusal: false };
  private isAsking = false;
  private cancelGrace: (() => void) | undefined;
  private startedAt: number;
  private isClosed = false;

  constructor(private client: MqttClient, { properties }: IConnackPacket, private options: SessionOptions) {
    this.window = new Window(properties?.receiveMaximum);
    this.pulse = new Pulse(client, properties?.serverKeepAlive, options.onSilence);
    this.qos = properties?.maximumQoS === 0 ? 0 : 1;
    this.retains = options.retain && properties?.retainAvailable !== false;
    this.maxPacketBytes = properties?.maximumPacketSize;
    // The library does not pass this reason on with the answer, which follows at once.
    client.on("packetreceive", (packet) => {
      if (packet.cmd === "puback" && packet.reasonCode === NOBODY_SUBSCRIBES) this.unheardId = packet.messageId;
    });
    this.startedAt = options.clock.uptime();
  }

  get canExpire(): boolean {
    return this.client.options.protocolVersion === 5;
  }

  get hasRoom(): boolean {
    return this.hasRoomFor(false);
  }

  get hasRoomForAlarm(): boolean {
    return this.hasRoomFor(true);
  }

  publish(topic: string, payload: Payload, retain: Retain, answer: Answer): void {
    const { lessons: { tooLarge }, clock } = this.options;
    if (payload.length >= tooLarge.length && clock.uptime() < tooLarge.until) {
      return queueMicrotask(() => this.isClosed || answer(refusal("too-large", topic)));
    }
    this.waiting.push({ topic, payload, retain, answer, number: 0, messageId: 0, sentAt: 0, recent: 0 });
    this.sendWaiting();
  }

  /** Call every second. */
  tick(): void {
    this.pulse.tick();
    const [oldest] = this.inFlight;
    if (!oldest || this.isAsking || this.qos === 0) return;
    const { sent, lastAnswer: { at, roundTrip } } = this;
    if (this.options.clock.uptime() - Math.max(at, oldest.sentAt) < ASK_AFTER_MS + 2 * roundTrip) return;
    this.isAsking = true;
    this.pulse.ping(() => {
      this.isAsking = false;
      this.read = Math.max(this.read, sent);
      this.awaitPassed();
    });
  }

  close(): void {
    this.isClosed = true;
    this.cancelGrace?.();
  }

  /** Returns whether the connection's end is laid to the quota or to one message, and so not to the link. */
  explain(cause: unknown, wasHungUpOn: boolean): boolean {
    const { alone, inFlight, lastAnswer, options: { lessons, clock } } = this;
    const { throttle, suspects } = lessons;
    const { code, detail = null } = cause instanceof BrokerError ? cause : {};
    const [now, [first]] = [clock.uptime(), inFlight];
    if (meansSlowDown(String(code))) {
      throttle.slowDown(first ?? { sentAt: now, recent: throttle.noteSent(now) }, now);
      return this.accepted;
    }
    // Mosquitto hangs up after each refusal when its max_queued_messages is 0.
    if (wasHungUpOn && lastAnswer.wasRefusal && now - lastAnswer.at < 1000) return true;
    if (!wasHungUpOn || !first) return false;
    if (code === TOO_LARGE) {
      const largest = inFlight.values().reduce((a, b) => b.payload.length > a.payload.length ? b : a);
      this.refuse(largest, refusal("too-large", largest.topic, detail));
      return true;
    }
    // With a broker that has just hung up on one topic, being the only one unanswered is evidence enough.
    const culprit = alone ?? (now - lessons.blamedAt < SHORT_MS && inFlight.size === 1 ? first : undefined);
    if (culprit && (code !== undefined || !throttle.isPressing(culprit))) {
      throttle.forget();
      lessons.blamedAt = now;
      suspects.add(culprit.topic);
      culprit.answer(refusal("hangs-up", culprit.topic, detail));
      return true;
    }
    // It may be either, so the next connection tries both.
    if (suspects.size >= MAX_SUSPECTS) suspects.clear();
    const isShort = now - this.startedAt < SHORT_MS;
    for (const { topic } of inFlight.values().take(isShort ? Infinity : SUSPECTS_OF_A_LONG_ONE)) suspects.add(topic);
    if (first.recent < LEAST_QUOTA) return false;
    throttle.slowDown(first, now);
    return true;
  }

  private hasRoomFor(isAlarm: boolean): boolean {
    const { lessons: { throttle }, clock } = this.options;
    return this.waiting.length === 0 && this.isOpen && throttle.allows(clock.uptime(), isAlarm);
  }

  private get isOpen(): boolean {
    return !this.isClosed && !this.alone && this.window.hasRoom(this.inFlight.size);
  }

  private sendWaiting(): void {
    const { waiting, options: { lessons: { suspects } } } = this;
    while (waiting.length > 0) {
      const isSuspect = suspects.size > 0 && suspects.has(waiting[0].topic);
      if (!this.isOpen || (isSuspect && this.inFlight.size > 0)) return;
      if (isSuspect) this.alone = waiting[0];
      this.send(waiting.shift()!);
    }
  }

  private send(publish: Publish): void {
    const { client, qos, inFlight, options: { lessons, clock } } = this;
    const { topic, payload, retain } = publish;
    const ahead = inFlight.size;
    inFlight.add(publish);
    publish.number = ++this.sent;
    publish.recent = lessons.throttle.noteSent(publish.sentAt = clock.uptime());
    this.pulse.notePublish();
    const settle = (error?: Error, packet?: object): void => {
      const refused = error ? refusalOf(error, topic, wordsOf(packet)) : undefined;
      if (!this.isClosed && (!error || refused)) this.settle(publish, ahead, refused, !error || packet !== undefined);
    };
    const options: IClientPublishOptions = { qos, retain: retain !== false && this.retains };
    if (retain === "briefly") options.properties = { messageExpiryInterval: 1 };
    if (qos === 1) {
      client.publish(topic, payload as string, options, settle);
      publish.messageId = client.getLastMessageId();
      return;
    }
    // QoS 0 has no acknowledgement, but the answer to a later ping shows that the broker has read it.
    let failure: Error | undefined;
    client.publish(topic, payload as string, options, (error) => failure = error);
    this.pulse.ping(() => settle(failure));
  }

  /** The library refuses by itself what is over the broker's Maximum Packet Size. */
  private settle(publish: Publish, ahead: number, refused: Refusal | undefined, isFromBroker: boolean): void {
    const { inFlight, lastAnswer, options: { lessons, clock } } = this;
    const now = clock.uptime();
    const isUnheard = this.unheardId === publish.messageId;
    this.unheardId = undefined;
    const wasInFlight = inFlight.delete(publish);
    this.pulse.noteAnswer(inFlight.size > 0);
    if (!wasInFlight) {
      // It was only slow. The message is on its way again, which costs a repeat.
      this.givenUp.delete(publish);
      lessons.graceMs = Math.min(Math.max(lessons.graceMs, 2 * (now - publish.sentAt)), GRACE_MS.most);
      return lessons.throttle.forget();
    }
    if (isFromBroker) {
      [lastAnswer.at, lastAnswer.roundTrip, lastAnswer.wasRefusal] = [now, now - publish.sentAt, refused !== undefined];
      this.window.answer(ahead, lastAnswer.roundTrip);
      const hasOvertaken = publish.number > this.read + 1;
      this.read = Math.max(this.read, publish.number);
      if (hasOvertaken) this.awaitPassed();
    }
    this.accepted ||= !refused;
    if (lessons.discarded.size > 0) lessons.discarded.delete(publish.topic);
    if (refused?.cause === "quota") lessons.throttle.slowDown(publish, now);
    this.leave(publish);
    if (refused && isFromBroker) this.refuse(publish, refused);
    else publish.answer(refused, isUnheard);
  }

  private refuse({ payload: { length }, answer }: Publish, refused: Refusal): void {
    const { lessons, clock } = this.options;
    if (refused.cause === "too-large") lessons.tooLarge = { length, until: clock.uptime() + TOO_LARGE_FOR_MS };
    answer(refused);
  }

  private leave(publish: Publish): void {
    if (this.alone === publish) {
      this.options.lessons.suspects.delete(publish.topic);
      this.alone = undefined;
    }
    this.sendWaiting();
  }

  /** Not every broker answers in order, so a publish that was passed has a little longer. */
  private awaitPassed(): void {
    const { read, inFlight, options: { lessons } } = this;
    const [oldest] = inFlight;
    if (this.cancelGrace || this.isClosed || !oldest || oldest.number > read) return;
    this.cancelGrace = setDeadline(() => {
      this.cancelGrace = undefined;
      for (const publish of [...inFlight]) if (publish.number <= read) this.giveUp(publish);
      this.awaitPassed();
    }, lessons.graceMs);
  }

  private giveUp(publish: Publish): void {
    const { givenUp, options: { lessons: { discarded, throttle }, clock } } = this;
    if (publish.recent >= LEAST_QUOTA && !discarded.has(publish.topic)) throttle.slowDown(publish, clock.uptime());
    if (discarded.size >= MAX_SUSPECTS) discarded.clear();
    discarded.add(publish.topic);
    this.inFlight.delete(publish);
    const [oldest] = givenUp.add(publish);
    if (givenUp.size > MAX_GIVEN_UP && givenUp.delete(oldest)) this.client.removeOutgoingMessage(oldest.messageId);
    this.leave(publish);
    publish.answer(refusal("unanswered", publish.topic));
  }
}
