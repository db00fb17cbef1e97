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
  private unanswered = 0;
  private wait = FIRST_WAIT_MS;
  private nextRound = 0;

  get size(): number {
    return this.waiting.size;
  }

  has(topic: string): boolean {
    return this.waiting.has(topic);
  }

  /** False if the entry is not kept, because its topic has one or the table is full. */
  add(topic: string, entry: Entry, uptime: number): boolean {
    if (this.waiting.has(topic) || this.waiting.size >= MAX_TOPICS) return false;
    if (this.waiting.size === 0) {
      this.wait = FIRST_WAIT_MS;
      this.nextRound = uptime + this.wait;
    }
    this.waiting.set(topic, entry);
    return true;
  }

  nextProbe(uptime: number): Probe | undefined {
    if (this.waiting.size > 0 && this.due.length + this.unanswered === 0 && uptime >= this.nextRound) {
      this.due = [...this.waiting.keys()].reverse();
      this.wait = Math.min(this.wait * 2, MAX_WAIT_MS);
      this.nextRound = uptime + this.wait;
    }
    const topic = this.due.pop();
    if (topic === undefined) return;
    this.unanswered++;
    return { topic, entry: this.waiting.get(topic)! };
  }

  /** A topic that is refused again goes last, so all get a turn with a broker that hangs up on a refusal. */
  answer({ topic, entry }: Probe, accepted: boolean): void {
    this.unanswered--;
    this.waiting.delete(topic);
    if (!accepted) this.waiting.set(topic, entry);
  }

  endRound(): void {
    this.due = [];
    this.unanswered = 0;
  }
}
