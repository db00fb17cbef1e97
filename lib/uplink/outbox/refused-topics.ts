// The topics that the broker refuses, and when to try each again.
//
// Say the broker's ACL denies one boat. Its topic gets a record here, with one of its messages. The outbox sends nothing
// else to that topic, so the boat's other messages wait on disk and all other boats go on. The record's message is tried
// again after a second, and then ever more rarely. When the broker takes it, the record goes.
//
// Some brokers hang up at each refusal, so 500 denied boats could use up every connection. Therefore, while there are
// records, each connection starts with a safe period, in which only boats that the broker has accepted before are sent.
// Any other boat's topic gets a record, and is tried when the period is over.

import type { Clock } from "../../base/clock.ts";
import type { Refusal } from "../mqtt/channel.ts";
import { type Entry, kindOf, type Message } from "./message.ts";
import { isLiveTopic } from "./topics.ts";

const MAX_TOPICS = 10_000;
const MAX_BOATS = 20_000;
const WAIT_MS = { first: 1000, most: 60_000 };
const SAFE_PERIOD_MS = 2000;
/** Where each refusal ends the connection, the topics that are likeliest to be allowed must be tried first. */
const PRIORITIES = ["accepted-boat", "new-boat", "rest"] as const;

export interface TopicRecord {
  readonly topic: string;
  /** The message with which the topic is tried. */
  entry: Entry;
  isInFlight: boolean;
  /** Uptime of the next try. */
  tryAt: number;
  refusals: number;
  lastRefusal?: Refusal;
}

export class RefusedTopics {
  private records = new Map<string, TopicRecord>();
  /** The records to try now, the next one last. */
  private due: TopicRecord[] = [];
  /**
   * The gateway of each, since an ACL may allow only some gateways. The key is the IMEI as a number: as a string it may be
   * a slice of all the text that arrived with it, and would keep that text in memory.
   */
  private acceptedBoats = new Map<number, string>();
  private safeUntil = -Infinity;

  constructor(private clock: Clock) {}

  get size(): number {
    return this.records.size;
  }

  /** Whether nothing but a try may go to this topic. A record of a message that was too large blocks no smaller one. */
  isBlocked(topic: string): boolean {
    const record = this.records.size > 0 ? this.records.get(topic) : undefined;
    return record !== undefined && record.lastRefusal?.code !== "too-large";
  }

  /** The topics that the broker has really refused, to show to the user. */
  names(most: number): string[] {
    const refused = this.records.values().filter(({ topic, refusals }) => refusals > 0 && this.isBlocked(topic));
    return refused.map(({ topic }) => topic).take(most).toArray();
  }

  mustWait(topic: string, message: Message): boolean {
    if (this.records.size === 0) return false;
    if (this.records.has(topic)) return this.isBlocked(topic);
    // An SOS is worth a connection. And with a full table, nothing would ever try the topic.
    if (kindOf(message) === "sos" || this.records.size >= MAX_TOPICS) return false;
    return this.isSafePeriod && !this.isBoatAccepted(message);
  }

  /**
   * Offers a waiting entry as the one with which its topic is tried. Returns the entry that is not kept, if any. A
   * boat's newest fix takes the place of the earlier one, since no other may go to `live`.
   */
  keep(topic: string, entry: Entry, isNewestFix: boolean): Entry | undefined {
    const record = this.records.get(topic);
    if (!record && this.records.size < MAX_TOPICS) {
      this.records.set(topic, { topic, entry, isInFlight: false, tryAt: this.clock.uptime(), refusals: 0 });
      return undefined;
    }
    if (!record || record.isInFlight || !isNewestFix) return entry;
    const earlier = record.entry;
    record.entry = entry;
    return earlier;
  }

  noteAccepted({ imei, gateway }: Message): void {
    if (this.acceptedBoats.size > MAX_BOATS) this.acceptedBoats.clear();
    this.acceptedBoats.set(Number(imei), gateway);
  }

  /** For a message that was no try. Several may have been in flight together, so only the first sets the wait. */
  noteRefused(topic: string, refusal: Refusal): void {
    const record = this.records.get(topic);
    if (!record) return;
    if (record.refusals === 0) this.postpone(record);
    record.lastRefusal = refusal;
  }

  /** Finds the records that are due. Call it with each of the outbox's ticks. */
  tick(): void {
    if (this.records.size === 0 || this.due.length > 0 || this.isSafePeriod) return;
    const now = this.clock.uptime();
    const due = this.records.values().filter(({ isInFlight, tryAt }) => !isInFlight && tryAt <= now).toArray();
    const byPriority = Map.groupBy(due.sort((a, b) => a.tryAt - b.tryAt), (record) => this.priorityOf(record));
    this.due = PRIORITIES.flatMap((priority) => byPriority.get(priority) ?? []).reverse();
  }

  /** The record whose entry is to be sent now, if any. Give the broker's answer to `endTry`. */
  startTry(): TopicRecord | undefined {
    const record = this.due.pop();
    if (record) record.isInFlight = true;
    return record;
  }

  /** True if the topic's other messages should now be sent. */
  endTry(record: TopicRecord, refusal: Refusal | undefined): boolean {
    if (!refusal) return this.records.delete(record.topic);
    const wasBlocked = this.isBlocked(record.topic);
    record.isInFlight = false;
    record.lastRefusal = refusal;
    this.postpone(record);
    return wasBlocked && !this.isBlocked(record.topic);
  }

  /** The tries that the last connection left unanswered are due again, after the safe period. */
  noteConnected(): void {
    this.safeUntil = this.records.size > 0 ? this.clock.uptime() + SAFE_PERIOD_MS : -Infinity;
    this.due = [];
    for (const record of this.records.values()) record.isInFlight = false;
  }

  private get isSafePeriod(): boolean {
    return this.clock.uptime() < this.safeUntil;
  }

  private isBoatAccepted({ imei, gateway }: Message): boolean {
    return this.acceptedBoats.get(Number(imei)) === gateway;
  }

  private postpone(record: TopicRecord): void {
    record.tryAt = this.clock.uptime() + Math.min(WAIT_MS.first * 2 ** record.refusals, WAIT_MS.most);
    record.refusals++;
  }

  private priorityOf({ topic, entry, refusals }: TopicRecord): typeof PRIORITIES[number] {
    // One refusal proves little, as a bad link can look like a hang-up.
    if (refusals <= 1 && this.isBoatAccepted(entry.message)) return "accepted-boat";
    // The boat is sending now, and has not had its chance.
    if (refusals === 0 && isLiveTopic(topic)) return "new-boat";
    return "rest";
  }
}
