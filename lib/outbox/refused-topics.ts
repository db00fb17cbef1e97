// Topics that the broker refuses. Each keeps one message to try again with; its others wait on disk.

import type { Entry } from "./message.ts";

const MAX_TOPICS = 10_000;
const FIRST_WAIT_MS = 1000;
const MAX_WAIT_MS = 30_000;

export interface Probe {
  topic: string;
  entry: Entry;
}

export class RefusedTopics {
  private waiting = new Map<string, Entry>();
  /** Topics still to try in this round, the next one last. */
  private due: string[] = [];
  /** A bad link can pass for a hang-up, so these get a try of their own, ahead of the round. Oldest first. */
  private appeals: { topic: string; at: number }[] = [];
  private unanswered = 0;
  private wait = FIRST_WAIT_MS;
  private nextRound = 0;

  get size(): number {
    return this.waiting.size;
  }

  /** Those that were tried longest ago. */
  some(most: number): string[] {
    return this.waiting.keys().take(most).toArray();
  }

  has(topic: string): boolean {
    return this.waiting.size > 0 && this.waiting.has(topic);
  }

  /** False if the entry is not kept, because its topic has one or the table is full. */
  add(topic: string, entry: Entry, uptime: number, isDoubtful: boolean): boolean {
    if (this.waiting.has(topic) || this.waiting.size >= MAX_TOPICS) return false;
    if (this.waiting.size === 0) {
      this.wait = FIRST_WAIT_MS;
      this.nextRound = uptime + this.wait;
    }
    if (isDoubtful && this.waiting.size > 0) this.appeals.push({ topic, at: uptime + FIRST_WAIT_MS });
    this.waiting.set(topic, entry);
    return true;
  }

  /** Makes this the topic's message to try with, unless a try is under way. Returns the one that has to wait. */
  exchange(topic: string, entry: Entry): Entry {
    if (this.unanswered > 0) return entry;
    const earlier = this.waiting.get(topic)!;
    this.waiting.set(topic, entry);
    return earlier;
  }

  nextProbe(uptime: number): Probe | undefined {
    if (this.waiting.size > 0 && this.due.length + this.unanswered === 0) this.planRound(uptime);
    const topic = this.due.pop();
    if (topic === undefined) return;
    // It goes last, so that all get a turn with a broker that ends each round by hanging up.
    const entry = this.waiting.get(topic)!;
    this.waiting.delete(topic);
    this.waiting.set(topic, entry);
    this.unanswered++;
    return { topic, entry };
  }

  answer({ topic }: Probe, accepted: boolean): void {
    this.unanswered--;
    if (accepted) this.waiting.delete(topic);
  }

  endRound(): void {
    this.due = [];
    this.unanswered = 0;
  }

  private planRound(uptime: number): void {
    if (this.appeals[0]?.at <= uptime) {
      this.due = [this.appeals.shift()!.topic].filter((topic) => this.waiting.has(topic));
    } else if (uptime >= this.nextRound) {
      this.due = [...this.waiting.keys()].reverse();
      this.wait = Math.min(this.wait * 2, MAX_WAIT_MS);
      this.nextRound = uptime + this.wait;
    }
  }
}
