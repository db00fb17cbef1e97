// The publishes of one connection that await their PUBACK, and when to give up on one.
//
// Some brokers discard a publish without a word. A broker reads packets in order, so once it has answered a later
// publish or a later ping, it has read the earlier publish too. If that one is still unanswered after a grace period, we
// give it up. Its answer is still listened for, in case the broker was only slow.

import { setDeadline } from "../../base/clock.ts";
import type { Client } from "./adapter/client.ts";
import type { Lessons } from "./lessons.ts";
import type { Publish } from "./publish.ts";
import type { Pulse } from "./pulse.ts";

/** With no answer for this long and two round trips, a ping asks whether the broker has read the publishes. */
const ASK_AFTER_MS = 500;
const MAX_GIVEN_UP = 256;

export class InFlight {
  /** Both oldest first. */
  private publishes = new Set<Publish>();
  private givenUp = new Set<Publish>();
  private lastNumber = 0;
  private lastAnswered = 0;
  /** The broker has read the publishes up to this number. */
  private readUpTo = 0;
  private answeredAt = 0;
  private roundTrip = 0;
  private isAsking = false;
  private cancelGrace: (() => void) | undefined;
  private isClosed = false;

  constructor(
    private client: Client,
    private pulse: Pulse,
    private lessons: Lessons,
    private onGiveUp: (publish: Publish) => void,
  ) {}

  get size(): number {
    return this.publishes.size;
  }

  /** Oldest first. */
  all(): Publish[] {
    return [...this.publishes];
  }

  add(publish: Publish): void {
    publish.number = ++this.lastNumber;
    this.publishes.add(publish);
    this.pulse.notePublish();
  }

  /** Says where the publish was when its answer came. */
  noteAnswer(publish: Publish, uptime: number): "in-flight" | "given-up" {
    const wasInFlight = this.publishes.delete(publish);
    this.pulse.noteAnswer(this.size > 0);
    if (!wasInFlight) {
      this.givenUp.delete(publish);
      return "given-up";
    }
    this.answeredAt = uptime;
    this.roundTrip = uptime - publish.sentAt;
    this.lastAnswered = Math.max(this.lastAnswered, publish.number);
    if (this.givenUp.size > 0) this.lookForDiscarding();
    const hasOvertaken = publish.number > this.readUpTo + 1;
    this.readUpTo = Math.max(this.readUpTo, publish.number);
    if (hasOvertaken) this.startGrace();
    return "in-flight";
  }

  /** Call every second. */
  askIfOverdue(uptime: number): void {
    const [oldest] = this.publishes;
    if (!oldest || this.isAsking) return;
    const waitedMs = uptime - Math.max(this.answeredAt, oldest.sentAt);
    if (waitedMs < ASK_AFTER_MS + 2 * this.roundTrip) return;
    const { lastNumber } = this;
    this.isAsking = true;
    this.pulse.ping(() => {
      this.isAsking = false;
      this.readUpTo = Math.max(this.readUpTo, lastNumber);
      this.startGrace();
    });
  }

  close(): void {
    this.isClosed = true;
    this.cancelGrace?.();
  }

  /** Not every broker answers in order, so a publish that it has read gets a little longer. */
  private startGrace(): void {
    const { readUpTo, publishes } = this;
    const [oldest] = publishes;
    if (this.cancelGrace || this.isClosed || !oldest || oldest.number > readUpTo) return;
    this.cancelGrace = setDeadline(() => {
      this.cancelGrace = undefined;
      for (const publish of this.all()) if (publish.number <= readUpTo) this.giveUp(publish);
      this.startGrace();
    }, this.lessons.graceMs);
  }

  private giveUp(publish: Publish): void {
    const { givenUp } = this;
    this.publishes.delete(publish);
    givenUp.add(publish);
    if (givenUp.size > MAX_GIVEN_UP) {
      const [oldest] = givenUp;
      givenUp.delete(oldest);
      this.client.forget(oldest.packetId);
    }
    this.lookForDiscarding();
    this.onGiveUp(publish);
  }

  /** A broker that answers a later publish, and never an earlier one, is one that discards. */
  private lookForDiscarding(): void {
    const [oldest] = this.givenUp;
    this.lessons.discards ||= oldest.number < this.lastAnswered;
  }
}
