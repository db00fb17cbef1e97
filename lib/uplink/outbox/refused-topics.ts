// Topics that the broker refuses. Each keeps one message to try again with; its others wait on disk.
//
// With some brokers each refusal costs the connection. Then a boat that has never been accepted counts as refused until
// it has had its try, and tries are rationed, so that the boats that are accepted have the link for most of the time.

import type { Entry } from "./message.ts";

const MAX_TOPICS = 10_000;
const MAX_BOATS = 20_000;
const FIRST_WAIT_MS = 1000;
const MAX_WAIT_MS = 30_000;
/** From connecting to the next try. It grows while accepted boats are sending, as many may be denied. */
const REST_MS = { first: 200, longerBy: 200, most: 4000 };

export interface Probe {
  topic: string;
  entry: Entry;
}

export class RefusedTopics {
  private waiting = new Map<string, Entry>();
  /** Those that only count as refused, oldest first. */
  private untried = new Set<string>();
  /** Topics still to try in this round, the next one last. */
  private due: string[] = [];
  /** These get a try of their own, ahead of the others. A bad link can pass for a hang-up. Oldest first. */
  private appeals: { topic: string; at: number }[] = [];
  /** Whether each boat was ever accepted, if it has had an answer. IMEIs are numbers, which keep no input alive. */
  private boats = new Map<number, boolean>();
  private refusalsCostLink = false;
  /** Uptimes. `refusal` only while it is the connection's last answer. */
  private last = { refusal: undefined as number | undefined, acceptance: -Infinity };
  private rest = REST_MS.first;
  private restUntil = 0;
  private unanswered = 0;
  private wait = FIRST_WAIT_MS;
  private nextRound = 0;

  get size(): number {
    return this.waiting.size;
  }

  /** Those that were tried longest ago. */
  some(most: number): string[] {
    return this.waiting.keys().filter((topic) => !this.untried.has(topic)).take(most).toArray();
  }

  has(topic: string): boolean {
    return this.waiting.size > 0 && this.waiting.has(topic);
  }

  /** False if the entry is not kept, because its topic has one or the table is full. */
  add(topic: string, entry: Entry, uptime: number, isDoubtful: boolean): boolean {
    if (this.waiting.has(topic) || this.waiting.size >= MAX_TOPICS) return false;
    if (this.waiting.size === 0) {
      [this.wait, this.rest] = [FIRST_WAIT_MS, REST_MS.first];
      this.nextRound = uptime + this.wait;
    }
    if (isDoubtful && this.waiting.size > 0) this.appeals.push({ topic, at: uptime + FIRST_WAIT_MS });
    this.waiting.set(topic, entry);
    return true;
  }

  /** Whether the entry is kept for a rationed try. A boat that is sending now has its try before the backlog's. */
  withholds(topic: string, entry: Entry, isLive: boolean): boolean {
    const { refusalsCostLink, waiting: { size } } = this;
    if (!refusalsCostLink || size === 0 || this.boats.get(Number(entry.message.imei))) return false;
    if (!this.add(topic, entry, 0, isLive)) return false;
    this.untried.add(topic);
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
    if (this.waiting.size === 0 || (this.refusalsCostLink && (this.unanswered > 0 || uptime < this.restUntil))) return;
    if (this.due.length + this.unanswered === 0) this.planRound(uptime);
    const topic = this.due.pop();
    if (topic === undefined) return;
    // It goes last, so that all get a turn with a broker that ends each round by hanging up.
    const entry = this.waiting.get(topic)!;
    this.waiting.delete(topic);
    this.waiting.set(topic, entry);
    this.unanswered++;
    return { topic, entry };
  }

  /** For each message that the broker takes, or refuses for its topic. */
  noteAnswer({ message: { imei } }: Entry, accepted: boolean, uptime: number): void {
    if (this.last.refusal !== undefined) this.refusalsCostLink = false;
    this.last.refusal = accepted ? undefined : uptime;
    if (accepted) this.last.acceptance = uptime;
    const boat = Number(imei);
    if (this.boats.get(boat)) return;
    if (this.boats.size >= MAX_BOATS) this.boats.clear();
    this.boats.set(boat, accepted);
  }

  answer({ topic }: Probe, accepted: boolean): void {
    this.unanswered--;
    this.untried.delete(topic);
    if (accepted) this.waiting.delete(topic);
  }

  noteConnected(uptime: number): void {
    this.restUntil = uptime + this.rest;
  }

  /** The connection has ended. */
  endRound(uptime: number): void {
    const { last } = this;
    if (uptime - (last.refusal ?? -Infinity) < FIRST_WAIT_MS) {
      this.refusalsCostLink = true;
      if (uptime - last.acceptance < MAX_WAIT_MS) this.rest = Math.min(this.rest + REST_MS.longerBy, REST_MS.most);
    }
    last.refusal = undefined;
    this.due = [];
    this.unanswered = 0;
  }

  private planRound(uptime: number): void {
    const { appeals, untried, waiting, boats } = this;
    if (appeals[0]?.at <= uptime || untried.size > 0) {
      const claims = [...appeals.filter(({ at }) => at <= uptime).map(({ topic }) => topic), ...untried];
      const ofBoats = (accepted: boolean | undefined): string | undefined =>
        claims.find((topic) => boats.get(Number(waiting.get(topic)?.message.imei)) === accepted);
      // The likeliest to be accepted first.
      const chosen = ofBoats(true) ?? ofBoats(undefined) ?? claims[0];
      this.appeals = appeals.filter(({ topic }) => topic !== chosen);
      this.due = waiting.has(chosen) ? [chosen] : [];
    } else if (uptime >= this.nextRound) {
      this.due = [...this.waiting.keys()].reverse();
      this.wait = Math.min(this.wait * 2, MAX_WAIT_MS);
      this.nextRound = uptime + this.wait;
    }
  }
}
