// Publishes over one accepted connection, and gives each publish at most one answer: taken, or refused with a cause.
//
// It keeps to the broker's limits:
//
// - how many publishes may be unanswered at once (window.ts and receive-maximum.ts);
// - how many may leave in a second, if the broker has a quota (throttle.ts);
// - how large one may be.
//
// Few brokers state those limits. What their answers show is noted in `lessons`, which outlasts the connection.

import { setImmediate } from "node:timers";
import type { Clock } from "../../base/clock.ts";
import { ACCEPTED, type Client, type Connack, type Puback } from "./adapter/client.ts";
import type { Answer, Channel, Payload, Retain } from "./channel.ts";
import { publishAndClear } from "./clear-retained.ts";
import { saysNobodySubscribes, whyRefused } from "./diagnosis.ts";
import { InFlight } from "./in-flight.ts";
import type { Lessons } from "./lessons.ts";
import type { Publish } from "./publish.ts";
import { Pulse } from "./pulse.ts";
import { ReceiveMaximum } from "./receive-maximum.ts";
import { refusal } from "./refusal.ts";
import { Window } from "./window.ts";

type State =
  /** Publishes leave as fast as the limits allow. */
  | "open"
  /**
   * A suspect is a topic that was unanswered when the broker last hung up. One is in flight alone, and nothing else
   * leaves until it is answered. If the broker hangs up again, that topic is the cause.
   */
  | "testing-suspect"
  /** The connection is over. Nothing more is sent or answered. */
  | "closed";

export interface PublisherOptions {
  retain: boolean;
  lessons: Lessons;
  clock: Clock;
  /** The broker has owed an answer for so long that the connection must be dead. */
  onSilence(): void;
  /** Publishes that will never be answered take up the broker's Receive Maximum. Only a new connection frees it. */
  onClogged(): void;
}

export class Publisher implements Channel {
  readonly qos: 0 | 1;
  readonly retains: boolean;
  readonly maxPacketBytes: number | undefined;
  /** Whether the broker has taken a publish. */
  hasDelivered = false;
  /** Uptime of the broker's last answer, if that was a refusal. */
  refusedAt: number | undefined;

  private state: State = "open";
  /** Only a few: a suspect that waits to be alone, and those that did not ask for room, such as the status. */
  private waiting: Publish[] = [];
  private inFlight: InFlight;
  /** Publishes that we refuse ourselves, and have not answered yet. */
  private tooLargeCount = 0;
  private lessons: Lessons;
  private clock: Clock;
  private window: Window;
  private receiveMaximum: ReceiveMaximum;
  private pulse: Pulse;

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
    this.inFlight = new InFlight(client, this.pulse, lessons, (publish) => this.giveUp(publish));
  }

  get canRefuse(): boolean {
    return this.client.version === 5 && this.qos === 1;
  }

  get hasRoom(): boolean {
    return this.waiting.length === 0 && this.maySend && this.lessons.throttle.allows(this.clock.uptime(), false);
  }

  get hasRoomForAlarm(): boolean {
    return this.waiting.length === 0 && this.maySend && this.lessons.throttle.allows(this.clock.uptime(), true);
  }

  /** Oldest first. */
  get unanswered(): Publish[] {
    return this.inFlight.all();
  }

  publish(topic: string, payload: Payload, wanted: Retain, answer: Answer): void {
    const retain = this.retains && wanted;
    // Only MQTT 5 can let a retained message expire by itself.
    if (retain === "briefly" && this.client.version !== 5) return publishAndClear(this, topic, payload, answer);
    if (this.isTooLarge(topic, payload, retain)) return this.refuseAsTooLarge(topic, answer);
    // The four numbers are filled in when it leaves.
    this.waiting.push({ topic, payload, retain, answer, number: 0, packetId: 0, sentAt: 0, sentInLastSecond: 0 });
    this.sendWaiting();
  }

  /** Call every second. */
  tick(): void {
    this.pulse.tick();
    if (this.qos === 1) this.inFlight.askIfOverdue(this.clock.uptime());
    this.closeIfClogged();
  }

  /** `onAnswer` is called once the broker has read all that was sent before, or never if the connection ends first. */
  ping(onAnswer: () => void): void {
    this.pulse.ping(onAnswer);
  }

  close(): void {
    this.state = "closed";
    this.inFlight.close();
  }

  private isTooLarge(topic: string, payload: Payload, retain: Retain): boolean {
    const { maxPacketBytes, client, qos } = this;
    if (maxPacketBytes && client.sizeOf(topic, payload, retain, qos) > maxPacketBytes) return true;
    return this.lessons.isTooLarge(payload.length, this.clock.uptime());
  }

  /** The publish takes up room until it is answered, so that a whole backlog cannot be refused in one turn. */
  private refuseAsTooLarge(topic: string, answer: Answer): void {
    this.tooLargeCount++;
    setImmediate(() => {
      this.tooLargeCount--;
      if (this.state === "closed") return;
      this.sendWaiting();
      answer(refusal("too-large", topic));
    });
  }

  private get maySend(): boolean {
    const { size } = this.inFlight;
    return this.state === "open" && this.window.hasRoom(size + this.tooLargeCount) && this.receiveMaximum.hasRoom(size);
  }

  private sendWaiting(): void {
    const { waiting, inFlight } = this;
    if (this.state === "testing-suspect" && inFlight.size === 0) this.state = "open";
    while (waiting.length > 0 && this.maySend) {
      if (this.lessons.isSuspect(waiting[0].topic)) {
        if (inFlight.size > 0) return;
        this.state = "testing-suspect";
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
    const onPuback = (puback: Puback): void => this.takePuback(publish, ahead, puback);
    if (this.qos === 1) {
      publish.packetId = this.client.publish(topic, payload, retain, onPuback);
    } else {
      // QoS 0 has no PUBACK, but the answer to a later ping shows that the broker has read the publish.
      this.client.publishAtQos0(topic, payload, retain);
      this.pulse.ping(() => onPuback(ACCEPTED));
    }
  }

  /** `ahead` publishes were in flight when this one left. */
  private takePuback(publish: Publish, ahead: number, puback: Puback): void {
    if (this.state === "closed") return;
    const now = this.clock.uptime();
    if (this.inFlight.noteAnswer(publish, now) === "given-up") return this.takeLatePuback(publish, now);
    const refused = whyRefused(puback, publish.topic);
    this.refusedAt = refused ? now : undefined;
    this.hasDelivered ||= !refused;
    this.window.answer(ahead, now - publish.sentAt);
    this.lessons.noteAnswered(publish, refused, now);
    this.sendWaiting();
    publish.answer(refused, saysNobodySubscribes(puback));
    this.closeIfClogged();
  }

  /** The broker has read this publish and left it unanswered, so its sender is told to send the message again. */
  private giveUp(publish: Publish): void {
    const now = this.clock.uptime();
    this.lessons.noteUnanswered(publish, now);
    this.receiveMaximum.noteGivenUp(now);
    this.sendWaiting();
    publish.answer(refusal("unanswered", publish.topic));
    this.closeIfClogged();
  }

  /** The broker was only slow. The publish has had its answer from `giveUp`, so its message arrives twice. */
  private takeLatePuback(publish: Publish, now: number): void {
    this.receiveMaximum.noteLateAnswer();
    this.lessons.noteLateAnswer(publish, now);
    this.sendWaiting();
  }

  private closeIfClogged(): void {
    if (this.state === "closed" || this.inFlight.size > 0) return;
    if (!this.receiveMaximum.needsNewConnection(this.clock)) return;
    this.close();
    this.options.onClogged();
  }
}
