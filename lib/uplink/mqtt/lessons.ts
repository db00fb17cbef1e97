// What we have learnt of a broker's unstated limits. It is kept from one connection to the next, and not across a restart.

import { LEAST_QUOTA, type Sending, Throttle } from "./throttle.ts";

const MAX_TOPICS = 20_000;
const SIZE_LIMIT_HOLDS_MS = 60_000;
const GRACE_MS = { first: 400, most: 15_000 };

interface Publish extends Sending {
  topic: string;
}

export class Lessons {
  readonly throttle = new Throttle();
  /** Uptime at which a hang-up was last found to be caused by a topic. */
  blamedAt = -Infinity;
  /** How long a publish may stay unanswered after the broker has answered something that was sent later. */
  graceMs = GRACE_MS.first;
  /** Whether the broker has answered a publish that was sent after one that it never answered. */
  discards = false;
  /** The most publishes that left in the second before one that the broker answered. */
  busiestSecond = 0;
  /** Topics that were unanswered at a hang-up. Each is sent alone, until it is answered. */
  private suspects = new Set<string>();
  /** Topics whose last publish was never answered. */
  private unanswered = new Set<string>();
  /** The shortest payload that the broker has called too large. Asking again may cost the connection. */
  private tooLarge = { length: Infinity, until: 0 };

  isSuspect(topic: string): boolean {
    return this.suspects.size > 0 && this.suspects.has(topic);
  }

  suspect(publishes: Publish[]): void {
    if (this.suspects.size >= MAX_TOPICS) this.suspects.clear();
    for (const { topic } of publishes) this.suspects.add(topic);
  }

  /** The topic was sent alone, and the broker did not hang up. */
  clearSuspect(topic: string): void {
    this.suspects.delete(topic);
  }

  /** The broker hangs up on this topic, so what looked like a quota was none. */
  blame(topic: string, uptime: number): void {
    this.throttle.forget();
    this.blamedAt = uptime;
    this.suspects.add(topic);
  }

  isTooLarge(length: number, uptime: number): boolean {
    return length >= this.tooLarge.length && uptime < this.tooLarge.until;
  }

  noteTooLarge(length: number, uptime: number): void {
    this.tooLarge = { length, until: uptime + SIZE_LIMIT_HOLDS_MS };
  }

  forgetSizeLimit(): void {
    this.tooLarge.until = 0;
  }

  noteAnswered({ topic, sentInLastSecond }: Publish): void {
    this.busiestSecond = Math.max(this.busiestSecond, sentInLastSecond);
    if (this.unanswered.size > 0) this.unanswered.delete(topic);
  }

  /** Some brokers discard what is over their quota. If they discard one topic twice running, the topic is the cause. */
  noteUnanswered(publish: Publish, uptime: number): void {
    const { unanswered } = this;
    if (publish.sentInLastSecond >= LEAST_QUOTA && !unanswered.has(publish.topic)) {
      this.throttle.slowDown(publish, uptime);
    }
    if (unanswered.size >= MAX_TOPICS) unanswered.clear();
    unanswered.add(publish.topic);
  }

  /** A publish that we had given up was answered after all, so the broker was only slow. */
  noteLateAnswer({ sentAt }: Publish, uptime: number): void {
    this.graceMs = Math.min(Math.max(this.graceMs, 2 * (uptime - sentAt)), GRACE_MS.most);
    this.discards = false;
    this.throttle.forget();
  }
}
