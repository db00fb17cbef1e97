// Publishes over one accepted connection, within the broker's limits:
//
// - how many publishes may be unanswered at once (window.ts and receive-maximum.ts);
// - how many may leave in a second, if the broker has a quota (throttle.ts);
// - how large one may be.
//
// Each publish gets at most one answer: taken, or refused with a cause. diagnosis.ts works out that cause, and
// lessons.ts remembers it for the next connection.

import { setImmediate } from "node:timers";
import type { Clock } from "../../base/clock.ts";
import { ACCEPTED, type Client, type Connack, type Puback } from "./adapter/client.ts";
import type { Answer, Channel, Payload, Retain } from "./channel.ts";
import { saysNobodySubscribes, type Verdict, whyEnded, whyRefused } from "./diagnosis.ts";
import { InFlight, type Numbered } from "./in-flight.ts";
import type { Lessons } from "./lessons.ts";
import { BrokerError } from "./link-problem.ts";
import { Pulse } from "./pulse.ts";
import { ReceiveMaximum } from "./receive-maximum.ts";
import { refusal } from "./refusal.ts";
import type { Sending } from "./throttle.ts";
import { Window } from "./window.ts";

/** Publishes that were given up, and whose answer is still listened for. */
const MAX_GIVEN_UP = 256;

export interface PublisherOptions {
  retain: boolean;
  lessons: Lessons;
  clock: Clock;
  /** The broker has owed an answer for so long that the connection must be dead. */
  onSilence(): void;
  /** Nothing is in flight, and publishes that will never be answered leave too little room. Connect anew. */
  onSpent(): void;
}

interface Publish extends Sending, Numbered {
  topic: string;
  payload: Payload;
  retain: Retain;
  answer: Answer;
  packetId: number;
}

export class Publisher implements Channel {
  /** Whether the broker has taken a publish. */
  hasDelivered = false;
  readonly qos: 0 | 1;
  readonly retains: boolean;
  readonly maxPacketBytes: number | undefined;
  private lessons: Lessons;
  private clock: Clock;
  private window: Window;
  private receiveMaximum: ReceiveMaximum;
  private pulse: Pulse;
  private inFlight: InFlight<Publish>;
  private givenUp = new Set<Publish>();
  /** In flight alone, because the broker may have hung up on its topic before. */
  private suspect: Publish | undefined;
  /** Never more than two or three: a suspect that waits to be alone, and the status, which is sent without asking for room. */
  private waiting: Publish[] = [];
  private lastAnswered = 0;
  private beingRefused = 0;
  private startedAt: number;
  /** Uptime of the broker's last answer, if that was a refusal. */
  private refusedAt = -Infinity;
  private isClosed = false;

  constructor(private client: Client, connack: Connack, private options: PublisherOptions) {
    const { retain, lessons, clock, onSilence } = options;
    this.qos = connack.qos;
    this.retains = retain && connack.canRetain;
    this.maxPacketBytes = connack.maxPacketBytes;
    this.lessons = lessons;
    this.clock = clock;
    this.window = new Window(connack.receiveMaximum);
    this.receiveMaximum = new ReceiveMaximum(connack.receiveMaximum || Infinity, lessons);
    this.pulse = new Pulse(client, connack.keepAliveSeconds, onSilence);
    this.inFlight = new InFlight(this.pulse, lessons, (publish) => this.giveUp(publish));
    this.startedAt = clock.uptime();
  }

  get canExpire(): boolean {
    return this.client.version === 5;
  }

  get canRefuse(): boolean {
    return this.client.version === 5 && this.qos === 1;
  }

  get hasRoom(): boolean {
    return this.hasRoomFor(false);
  }

  get hasRoomForAlarm(): boolean {
    return this.hasRoomFor(true);
  }

  publish(topic: string, payload: Payload, wanted: Retain, answer: Answer): void {
    const retain = this.retains && wanted;
    if (this.isTooLarge(topic, payload, retain)) return this.refuseAsTooLarge(topic, answer);
    this.waiting.push({ topic, payload, retain, answer, number: 0, packetId: 0, sentAt: 0, sentInLastSecond: 0 });
    this.sendWaiting();
  }

  /** Call every second. */
  tick(): void {
    this.pulse.tick();
    if (this.qos === 1) this.inFlight.askIfOverdue(this.clock.uptime());
    this.renewIfSpent();
  }

  /** `onAnswer` is called once the broker has read all that was sent before, or never if the connection ends first. */
  ping(onAnswer: () => void): void {
    this.pulse.ping(onAnswer);
  }

  close(): void {
    this.isClosed = true;
    this.inFlight.close();
  }

  /** Learns from the connection's end. True if what we sent caused it, so that we may connect again at once. */
  explainEnd(cause: unknown, wasHungUpOn: boolean): boolean {
    const { lessons, suspect } = this;
    const now = this.clock.uptime();
    const goodbye = cause instanceof BrokerError ? cause : undefined;
    const verdict = whyEnded({
      code: goodbye?.code,
      wasHungUpOn,
      unanswered: this.inFlight.all(),
      suspect,
      throttle: lessons.throttle,
      connectedForMs: now - this.startedAt,
      sinceRefusalMs: now - this.refusedAt,
      sinceBlameMs: now - lessons.blamedAt,
    });
    this.actOn(verdict, goodbye?.detail ?? null, now);
    // A quota that lets nothing through is used up, and connecting again at once would not help.
    if (verdict.reason === "quota") return this.hasDelivered;
    return verdict.reason !== "link" && verdict.reason !== "topic-or-link";
  }

  private actOn(verdict: Verdict<Publish>, detail: string | null, now: number): void {
    const { lessons, lessons: { throttle } } = this;
    const [oldest] = this.inFlight.all();
    switch (verdict.reason) {
      case "quota":
        return throttle.slowDown(oldest ?? { sentAt: now, sentInLastSecond: throttle.noteSent(now) }, now);
      case "too-large":
        lessons.noteTooLarge(verdict.culprit.payload.length, now);
        return verdict.culprit.answer(refusal("too-large", verdict.culprit.topic, detail));
      case "topic":
        lessons.blame(verdict.culprit.topic, now);
        return verdict.culprit.answer(refusal("hangs-up", verdict.culprit.topic, detail));
      case "topic-or-link":
        return lessons.suspect(verdict.suspects);
      case "topic-or-quota":
        lessons.suspect(verdict.suspects);
        return throttle.slowDown(oldest, now);
    }
  }

  private isTooLarge(topic: string, payload: Payload, retain: Retain): boolean {
    const { maxPacketBytes, client, qos } = this;
    if (maxPacketBytes && client.sizeOf(topic, payload, retain, qos) > maxPacketBytes) return true;
    return this.lessons.isTooLarge(payload.length, this.clock.uptime());
  }

  /** It takes up room until it is answered, so that a whole backlog cannot be refused in one turn. */
  private refuseAsTooLarge(topic: string, answer: Answer): void {
    this.beingRefused++;
    setImmediate(() => {
      this.beingRefused--;
      if (this.isClosed) return;
      this.sendWaiting();
      answer(refusal("too-large", topic));
    });
  }

  private hasRoomFor(isAlarm: boolean): boolean {
    return this.waiting.length === 0 && this.maySend && this.lessons.throttle.allows(this.clock.uptime(), isAlarm);
  }

  private get maySend(): boolean {
    if (this.isClosed || this.suspect) return false;
    const { size } = this.inFlight;
    return this.window.hasRoom(size + this.beingRefused) && this.receiveMaximum.hasRoom(size);
  }

  private sendWaiting(): void {
    const { waiting } = this;
    while (waiting.length > 0 && this.maySend) {
      if (this.lessons.isSuspect(waiting[0].topic)) {
        if (this.inFlight.size > 0) return;
        this.suspect = waiting[0];
      }
      this.send(waiting.shift()!);
    }
  }

  private send(publish: Publish): void {
    const { topic, payload, retain } = publish;
    const ahead = this.inFlight.size;
    publish.sentAt = this.clock.uptime();
    publish.sentInLastSecond = this.lessons.throttle.noteSent(publish.sentAt);
    this.inFlight.add(publish);
    this.receiveMaximum.noteSent(publish.sentInLastSecond);
    if (this.qos === 1) {
      publish.packetId = this.client.publish(topic, payload, retain, (puback) => this.settle(publish, ahead, puback));
      return;
    }
    // QoS 0 has no PUBACK, but the answer to a later ping shows that the broker has read the publish.
    this.client.publishAtQos0(topic, payload, retain);
    this.pulse.ping(() => this.settle(publish, ahead, ACCEPTED));
  }

  /** Takes the broker's answer. `ahead` publishes were in flight when this one left. */
  private settle(publish: Publish, ahead: number, puback: Puback): void {
    if (this.isClosed) return;
    const { lessons } = this;
    const now = this.clock.uptime();
    if (!this.inFlight.noteAnswer(publish, now)) return this.settleLate(publish, now);
    this.lastAnswered = Math.max(this.lastAnswered, publish.number);
    const refused = whyRefused(puback, publish.topic);
    this.refusedAt = refused ? now : -Infinity;
    this.hasDelivered ||= !refused;
    this.window.answer(ahead, now - publish.sentAt);
    lessons.noteAnswered(publish);
    if (refused?.cause === "quota") lessons.throttle.slowDown(publish, now);
    if (refused?.cause === "too-large") lessons.noteTooLarge(publish.payload.length, now);
    this.makeWay(publish);
    publish.answer(refused, saysNobodySubscribes(puback));
    this.renewIfSpent();
  }

  /** The publish had been given up, so its message is on its way again, which costs a repeat. */
  private settleLate(publish: Publish, now: number): void {
    this.givenUp.delete(publish);
    this.receiveMaximum.noteLateAnswer();
    this.lessons.noteLateAnswer(publish, now);
    this.sendWaiting();
  }

  private giveUp(publish: Publish): void {
    const { givenUp, lessons, receiveMaximum } = this;
    const now = this.clock.uptime();
    lessons.noteUnanswered(publish, now);
    receiveMaximum.noteGivenUp(now);
    // One slot of the Receive Maximum is kept spare, to test a silent broker with. A broker that discards what is over
    // its quota would have answered that test. This one has only paused, so the quota that we had inferred is false.
    if (receiveMaximum.isPaused) lessons.throttle.forget();
    givenUp.add(publish);
    if (givenUp.size > MAX_GIVEN_UP) {
      const [oldest] = givenUp;
      givenUp.delete(oldest);
      this.client.forget(oldest.packetId);
    }
    this.makeWay(publish);
    publish.answer(refusal("unanswered", publish.topic));
    this.renewIfSpent();
  }

  /** This publish is no longer in flight, so those that wait may leave. */
  private makeWay(publish: Publish): void {
    if (this.givenUp.size > 0) {
      // A broker that answers a later publish, and never an earlier one, is one that discards.
      const [oldest] = this.givenUp;
      this.lessons.discards ||= oldest.number < this.lastAnswered;
    }
    if (this.suspect === publish) {
      this.lessons.clearSuspect(publish.topic);
      this.suspect = undefined;
    }
    this.sendWaiting();
  }

  private renewIfSpent(): void {
    if (this.givenUp.size === 0 || this.inFlight.size > 0 || this.isClosed) return;
    if (!this.receiveMaximum.needsNewConnection(this.clock.uptime())) return;
    this.close();
    this.options.onSpent();
  }
}
