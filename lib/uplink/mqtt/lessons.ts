// What we have learnt of a broker's unstated limits. It is kept from one connection to the next, and not across a restart.

import type { Refusal } from "./channel.ts";
import type { Publish } from "./publish.ts";
import { LEAST_QUOTA, Throttle } from "./throttle.ts";

const MAX_TOPICS = 20_000;
const SIZE_LIMIT_HOLDS_MS = 60_000;
const GRACE_MS = { first: 400, most: 15_000 };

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
  /** Topics that were unanswered at a hang-up, and how. Each is sent alone, until the broker reads it and stays. */
  private suspects = new Map<string, "among-others" | "alone">();
  /** Topics whose last publish was never answered. */
  private unanswered = new Set<string>();
  /** The shortest payload that the broker has called too large. Asking again may cost the connection. */
  private tooLarge = { length: Infinity, until: 0 };

  isSuspect(topic: string): boolean {
    return this.suspects.size > 0 && this.suspects.has(topic);
  }

  hasFailedAlone(topic: string): boolean {
    return this.suspects.get(topic) === "alone";
  }

  /** A topic that was a suspect already has been in flight alone. */
  suspect(publishes: Publish[]): void {
    const { suspects } = this;
    if (suspects.size >= MAX_TOPICS) suspects.clear();
    for (const topic of new Set(publishes.map(({ topic }) => topic))) {
      suspects.set(topic, suspects.has(topic) ? "alone" : "among-others");
    }
  }

  /** The broker hangs up on this topic, so what looked like a quota was none. */
  blame(topic: string, uptime: number): void {
    this.throttle.forget();
    this.blamedAt = uptime;
    this.suspects.set(topic, "alone");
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

  noteAnswered(publish: Publish, refusal: Refusal | undefined, uptime: number): void {
    this.busiestSecond = Math.max(this.busiestSecond, publish.sentInLastSecond);
    if (this.suspects.size > 0) this.suspects.delete(publish.topic);
    if (this.unanswered.size > 0) this.unanswered.delete(publish.topic);
    if (refusal?.cause === "quota") this.throttle.slowDown(publish, uptime);
    if (refusal?.cause === "too-large") this.noteTooLarge(publish.payload.length, uptime);
  }

  /** Some brokers discard what is over their quota. If they discard one topic twice in a row, the topic is the cause. */
  noteUnanswered(publish: Publish, uptime: number): void {
    const { unanswered } = this;
    this.suspects.delete(publish.topic);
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
