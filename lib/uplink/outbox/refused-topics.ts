// The topics that the broker refuses, and when to ask it again.
//
// Say the broker's ACL denies one boat. The first message that it refuses is kept here as that topic's "probe". The
// outbox then sends nothing else to the topic, so the boat's other messages wait on disk and all other boats go on. Now
// and then comes a "round", in which every topic's probe is sent again: after 1 s, and then at doubling gaps of up to
// 30 s. When the broker accepts a probe, its topic leaves this table and the outbox sends what has waited.
//
// Two kinds of topic are probed on their own, without waiting for a round:
//
// - A "doubtful" topic, which may well be allowed: all we know is that a connection ended while it was in flight.
// - An "untried" topic, which was never sent at all. While each refusal costs the connection (rationing.ts), a boat that
//   the broker has never accepted is put here before its first message is sent.

import type { Entry } from "./message.ts";
import { type BoatHistory, Rationing } from "./rationing.ts";

const MAX_TOPICS = 10_000;
const ROUND_GAP_MS = { first: 1000, most: 30_000 };
const DOUBTFUL_WAIT_MS = 1000;

export interface Probe {
  topic: string;
  entry: Entry;
}

export class RefusedTopics {
  /** Each topic's probe. The topic that was probed longest ago comes first. */
  private probes = new Map<string, Entry>();
  /** Both oldest first. */
  private doubtful: { topic: string; dueAt: number }[] = [];
  private untried = new Set<string>();
  /** The topics that are to be probed now, the next one last. */
  private due: string[] = [];
  private probesInFlight = 0;
  private roundGapMs = ROUND_GAP_MS.first;
  private nextRoundAt = 0;
  private rationing = new Rationing();

  get size(): number {
    return this.probes.size;
  }

  has(topic: string): boolean {
    return this.probes.size > 0 && this.probes.has(topic);
  }

  /** Names of topics that the broker has really refused, to show to the user. */
  some(most: number): string[] {
    return this.probes.keys().filter((topic) => !this.untried.has(topic)).take(most).toArray();
  }

  /** Keeps a refused entry as its topic's probe. False if it is not kept: the topic has a probe, or the table is full. */
  add(topic: string, entry: Entry, uptime: number, isDoubtful: boolean): boolean {
    if (this.probes.has(topic) || this.probes.size >= MAX_TOPICS) return false;
    if (this.probes.size === 0) {
      // The first round is a second away, which is soon enough also for a doubtful topic.
      this.roundGapMs = ROUND_GAP_MS.first;
      this.nextRoundAt = uptime + this.roundGapMs;
      this.rationing.resetRest();
    } else if (isDoubtful) {
      this.doubtful.push({ topic, dueAt: uptime + DOUBTFUL_WAIT_MS });
    }
    this.probes.set(topic, entry);
    return true;
  }

  /** Keeps an entry that is about to be sent as an untried topic's probe, if sending it might cost the connection. */
  keepIfRisky(topic: string, entry: Entry, isLive: boolean): boolean {
    const { probes, rationing } = this;
    if (!rationing.isOn || probes.size === 0 || rationing.historyOf(entry.message) === "allowed") return false;
    if (probes.has(topic) || probes.size >= MAX_TOPICS) return false;
    probes.set(topic, entry);
    this.untried.add(topic);
    // A boat that is sending now should be tried before the boats of the backlog. So its topic joins the doubtful ones,
    // which go before the other untried ones.
    if (isLive) this.doubtful.push({ topic, dueAt: 0 });
    return true;
  }

  /**
   * Makes the entry its refused topic's probe, as a `live` topic may be tried only with its boat's newest fix. That is
   * not done while any probe is in flight. Returns the entry that is left over.
   */
  replaceProbe(topic: string, entry: Entry): Entry {
    if (this.probesInFlight > 0) return entry;
    const earlier = this.probes.get(topic)!;
    this.probes.set(topic, entry);
    return earlier;
  }

  /** The probe to send now, if one is due. Give the broker's answer to `noteProbeAnswer`. */
  nextProbe(uptime: number): Probe | undefined {
    const { probes, rationing } = this;
    if (probes.size === 0) return;
    // Under rationing, probes go one at a time, with a pause between them in which other boats can use the connection.
    if (rationing.isOn && (this.probesInFlight > 0 || rationing.isResting(uptime))) return;
    if (this.due.length === 0 && this.probesInFlight === 0) this.due = this.plan(uptime);
    const topic = this.due.pop();
    if (topic === undefined) return;
    // The topic moves to the end, so that all get a turn even if the broker ends each round by hanging up.
    const entry = probes.get(topic)!;
    probes.delete(topic);
    probes.set(topic, entry);
    this.probesInFlight++;
    return { topic, entry };
  }

  noteProbeAnswer({ topic }: Probe, isAccepted: boolean): void {
    this.probesInFlight--;
    this.untried.delete(topic);
    if (isAccepted) this.probes.delete(topic);
  }

  /** For each message, probe or not, that the broker takes or denies for its topic. */
  noteAnswer({ message }: Entry, isAccepted: boolean, uptime: number): void {
    this.rationing.noteAnswer(message, isAccepted, uptime);
  }

  noteConnected(uptime: number): void {
    this.rationing.noteConnected(uptime);
  }

  /** The round ends with the connection. */
  noteDisconnected(uptime: number): void {
    this.rationing.noteDisconnected(uptime);
    this.due = [];
    this.probesInFlight = 0;
  }

  /** The topics to probe next, in the order of `due`: one doubtful or untried topic, a whole round, or none. */
  private plan(uptime: number): string[] {
    if (this.doubtful[0]?.dueAt <= uptime || this.untried.size > 0) {
      const chosen = this.likeliestToBeAllowed(uptime);
      this.doubtful = this.doubtful.filter(({ topic }) => topic !== chosen);
      // A round may have cleared it meanwhile.
      return this.probes.has(chosen) ? [chosen] : [];
    }
    if (uptime < this.nextRoundAt) return [];
    this.roundGapMs = Math.min(2 * this.roundGapMs, ROUND_GAP_MS.most);
    this.nextRoundAt = uptime + this.roundGapMs;
    return [...this.probes.keys()].reverse();
  }

  private likeliestToBeAllowed(uptime: number): string {
    const doubtful = this.doubtful.filter(({ dueAt }) => dueAt <= uptime).map(({ topic }) => topic);
    const candidates = [...doubtful, ...this.untried];
    const firstWhoseBoatIs = (history: BoatHistory): string | undefined =>
      candidates.find((topic) => this.historyOf(topic) === history);
    return firstWhoseBoatIs("allowed") ?? firstWhoseBoatIs("unknown") ?? candidates[0];
  }

  private historyOf(topic: string): BoatHistory {
    const probe = this.probes.get(topic);
    return probe ? this.rationing.historyOf(probe.message) : "unknown";
  }
}
