// Keeps each message until the broker has it. It has no sockets, SQLite or timers of its own.
//
// A new message is published at once, and is saved only if the broker has not acknowledged it within SAVE_AFTER_MS. So a
// healthy link writes no position to the disk. An alarm is saved at once. A refused message is saved like any other, and
// refused-topics.ts says when its topic is tried again.
//
// Invariant: a message that the broker has not acknowledged is in `unsaved` or in the store. It leaves `unsaved` within
// SAVE_AFTER_MS and one tick, and the store only once it is acknowledged. While the disk fails, messages stay in
// `unsaved`. When memory is full too, sources must wait, and only messages for refused topics are dropped.
//
// An entry is a message in memory. Saved or not, it is in one of these places:
//
//   queue      waits for room on the channel
//   inFlight   is published, and waits for the broker's answer
//   refused    is the one with which its refused topic is tried again
//   held       is another one for a refused topic, and leaves memory as soon as it is saved
//   backlog    was read from the store, and goes when the queue is empty
//
// Whatever holds up an entry clears its `isPrompt`, which live.ts reads to choose between a boat's two topics.

import type { Clock } from "../../base/clock.ts";
import { type Answer, asksForPatience, type Channel, type Refusal } from "../mqtt/channel.ts";
import { BacklogPace } from "./backlog-pace.ts";
import { Backlog } from "./backlog.ts";
import { Lanes } from "./lanes.ts";
import { isLive, type LiveSlot, noteNewest, notePublished } from "./live.ts";
import { type Entry, kindOf, type Message, READ_FROM_STORE, type Store } from "./message.ts";
import { RefusedTopics, type TopicRecord } from "./refused-topics.ts";
import { topicOf } from "./topics.ts";

export const TICK_MS = 100;
/**
 * We promise that a message is acknowledged or on disk within a second. With this, an outage syncs at every seventh tick,
 * which leaves the card 300 ms to write. Syncing sooner would wear it more.
 */
const SAVE_AFTER_MS = 620;
const DELETE_EVERY_MS = 1000;
/** With no answer for this long, a full queue goes to disk rather than holding up its senders. */
const STALL_MS = 200;
const MAX_QUEUED_BY_SOURCE = 500;
const MAX_QUEUED = 5000;
const MAX_QUEUED_WITHOUT_DISK = 20_000;
const MAX_HELD = 5000;
const MAX_TRIES_OVER_QUOTA = 8;
/** A source is a sender of messages, such as a tracker's connection. This one stands for all that are queued again. */
const REQUEUED = 0;

export interface OutboxOptions {
  store: Store;
  clock: Clock;
  topicPrefix: string;
  /** Messages a second from the store; 0 is no limit. */
  backlogRate: number;
  /** How many messages of one source may wait in memory. */
  maxQueuedBySource?(): number;
  /** What is known of a boat's `live` topic, which only its newest fix may go to. */
  slotOf(imei: string, gateway: string): LiveSlot | undefined;
  onRefusal(refusal: Refusal): void;
  onAlarmDelivered?(id: string): void;
  /** The message that lets a forgotten boat's retained position expire is about to be published. */
  onForgotten?(imei: string): void;
  /** A source that was told to wait may try again. */
  onRoom(): void;
}

/** Where a message goes if it is published now. A fix that waits can change from `live` to `late`. */
interface Route {
  topic: string;
  live: boolean;
  slot: LiveSlot | undefined;
}

export class Outbox {
  readonly unsaved = new Set<Entry>();
  readonly backlog: Backlog;
  readonly refused: RefusedTopics;
  delivered = 0;

  private channel: Channel | undefined;
  private queue = new Lanes();
  private inFlight = new Set<Entry>();
  /** Each with its topic, oldest first. */
  private held = new Map<Entry, string>();
  private pace: BacklogPace;
  private hasUnsavedAlarm = false;
  private hasWaitingSource = false;
  private storedAlarmGoesNext = false;
  /** Uptimes. */
  private awaitsAnswerSince = 0;
  private alarmSavedAt = -Infinity;
  private deletedAt = 0;

  constructor(private options: OutboxOptions) {
    this.backlog = new Backlog(options.store);
    this.refused = new RefusedTopics(options.clock);
    this.pace = new BacklogPace(options.backlogRate, this.uptime);
  }

  /**
   * Queues a message. Sources count from 1. Give the boat's `slot` only if the message is that boat's newest fix. Call
   * `flush` once all the messages that arrived together are queued.
   */
  add(message: Message, source: number, arrivedAt: number, slot?: LiveSlot, json?: string): void {
    if (slot) noteNewest(slot, message);
    const isPrompt = slot !== undefined && this.channel !== undefined;
    const entry: Entry = { message, json, arrivedAt, isPrompt, key: undefined };
    this.unsaved.add(entry);
    this.queue.add(source, entry);
    this.hasUnsavedAlarm ||= isAlarm(entry);
  }

  flush(): void {
    this.send();
    // An alarm is saved at once, but a stream of alarms gets only one sync a tick.
    if (this.hasUnsavedAlarm && this.uptime - this.alarmSavedAt >= TICK_MS) {
      this.alarmSavedAt = this.uptime;
      this.save();
    }
  }

  /** Whether a source may add more. If not, `onRoom` follows. On a stalled link it first makes room by saving. */
  hasRoom(source: number): boolean {
    if (this.isFull(source) && this.isStalled) this.save();
    const isFull = this.isFull(source);
    this.hasWaitingSource ||= isFull;
    return !isFull;
  }

  /** Syncs messages straight into the backlog, to leave at its rate. With no disk they are queued in memory instead. */
  addToBacklog(messages: Message[], source: number): void {
    const arrivedAt = this.uptime;
    const entries = messages.map((message): Entry => ({ message, arrivedAt, isPrompt: false, key: undefined }));
    for (const entry of entries) this.unsaved.add(entry);
    this.save();
    for (const entry of entries) {
      if (isSaved(entry)) this.backlog.putBack(entry);
      else this.queue.add(source, entry);
    }
  }

  /** Whether a source may call `addToBacklog`. If not, `onRoom` follows. */
  canTakeBacklog(source: number): boolean {
    return !this.options.store.isFailing || this.hasRoom(source);
  }

  /** Call it every TICK_MS after `add` or `connect`, until it returns false, and once a second in any case. */
  tick(): boolean {
    const now = this.uptime;
    const { store } = this.options;
    const isOverdue = ({ arrivedAt }: Entry): boolean => now - arrivedAt >= SAVE_AFTER_MS;
    if (this.hasUnsavedAlarm || this.unsaved.values().some(isOverdue)) this.save();
    if (now - this.deletedAt >= DELETE_EVERY_MS) {
      this.deletedAt = now;
      this.backlog.deleteAcknowledged();
    }
    const hasSalvaged = store.maintain();
    if (hasSalvaged) this.backlog.rewind();
    this.pace.tick(now);
    this.refused.tick();
    this.send();
    this.wakeSources();
    return hasSalvaged || store.isFailing || this.unsaved.size > 0 || (this.channel !== undefined && store.count > 0);
  }

  connect(channel: Channel): void {
    this.channel = channel;
    this.refused.noteConnected();
    this.send();
  }

  /** What was in flight may or may not have arrived, so it is all sent again. */
  disconnect(): void {
    this.channel = undefined;
    for (const entry of this.inFlight) this.queue.add(REQUEUED, entry);
    this.inFlight.clear();
    this.backlog.putPageBack();
    this.trimQueue();
  }

  /** Sends no more, and saves. Answers that still come are taken. */
  stop(): void {
    this.channel = undefined;
    this.save();
  }

  /** Syncs all that is unacknowledged, and frees the memory of what cannot be sent soon. */
  save(): void {
    this.hasUnsavedAlarm = false;
    if (!this.options.store.isWorthTrying) return;
    this.backlog.save(this.unsaved);
    for (const entry of this.held.keys().filter(isSaved)) {
      this.held.delete(entry);
      this.backlog.skip(entry);
    }
    this.trimQueue();
  }

  private get uptime(): number {
    return this.options.clock.uptime();
  }

  // Room in memory

  /** Leaves saved entries to the backlog: those of long lanes, or all if there is no link or the queue is full. */
  private trimQueue(): void {
    const trimsAll = !this.channel || this.queue.size >= MAX_QUEUED;
    const shortestLane = trimsAll ? 1 : MAX_QUEUED_BY_SOURCE / 2;
    for (const entry of this.queue.entriesOfLanes(shortestLane)) entry.isPrompt = false;
    for (const entry of this.queue.remove(shortestLane, isSaved)) this.backlog.putBack(entry);
  }

  private get isStalled(): boolean {
    return !this.channel || (!this.channel.hasRoom && this.uptime - this.awaitsAnswerSince > STALL_MS);
  }

  private isFull(source: number): boolean {
    const { isFailing } = this.options.store;
    if (this.queue.size >= (isFailing ? MAX_QUEUED_WITHOUT_DISK : MAX_QUEUED)) return true;
    // With neither disk nor link, memory is all that there is, and any source may use it.
    if (isFailing && this.isStalled) return false;
    return this.queue.lengthOfSource(source) >= (this.options.maxQueuedBySource?.() ?? MAX_QUEUED_BY_SOURCE);
  }

  private wakeSources(): void {
    if (!this.hasWaitingSource) return;
    this.hasWaitingSource = false;
    this.options.onRoom();
  }

  // Sending

  private send(): void {
    while (this.channel?.hasRoom) {
      const foundOne = this.sendUrgent() || this.tryRefusedTopic() || this.sendFromBacklog();
      if (!foundOne) return;
    }
    // Under a quota, the channel keeps a little room for alarms.
    while (isAlarm(this.queue.peek()) && this.channel?.hasRoomForAlarm) this.publishOrHold(this.queue.shift()!);
  }

  /** Alarms from the store alternate with the queue, so that neither can shut the other out. */
  private sendUrgent(): boolean {
    this.storedAlarmGoesNext = !this.storedAlarmGoesNext;
    const isStoredAlarm = this.storedAlarmGoesNext && isAlarm(this.backlog.peek());
    const entry = isStoredAlarm ? this.backlog.shift() : this.queue.shift();
    if (entry) this.publishOrHold(entry);
    return entry !== undefined;
  }

  private tryRefusedTopic(): boolean {
    const record = this.refused.startTry();
    if (!record) return false;
    this.publish(record.entry, this.routeOf(record.entry), (refusal) => this.takeAnswerToTry(record, refusal));
    return true;
  }

  private sendFromBacklog(): boolean {
    const entry = this.pace.allowsMore ? this.backlog.shift() : undefined;
    if (!entry) return false;
    if (this.publishOrHold(entry) === "published") this.pace.noteSent();
    else this.pace.noteSkipped();
    return true;
  }

  private publishOrHold(entry: Entry): "published" | "held" {
    const route = this.routeOf(entry);
    if (this.refused.mustWait(route.topic, entry.message)) {
      this.hold(entry, route.topic);
      return "held";
    }
    if (this.inFlight.size === 0) this.awaitsAnswerSince = this.uptime;
    this.inFlight.add(entry);
    this.publish(entry, route, (refusal) => this.takeAnswer(entry, route.topic, refusal));
    return "published";
  }

  private routeOf(entry: Entry): Route {
    const { message } = entry;
    const slot = this.options.slotOf(message.imei, message.gateway);
    // A forgotten boat's message clears `live`, unless the boat has come back and has a newer fix there.
    const live = message.forgotten ? slot?.liveId === undefined : isLive(slot, entry);
    return { topic: topicOf(this.options.topicPrefix, message, live), live, slot };
  }

  private publish({ message, json, arrivedAt }: Entry, { topic, live, slot }: Route, answer: Answer): void {
    if (message.forgotten) this.options.onForgotten?.(message.imei);
    else if (live) notePublished(slot!, message);
    const retain = live && (message.forgotten ? "briefly" : true);
    const isStored = arrivedAt === READ_FROM_STORE;
    this.channel!.publish(topic, json ?? JSON.stringify(message), retain, answer, isStored);
  }

  // The broker's answers

  private takeAnswer(entry: Entry, topic: string, refusal: Refusal | undefined): void {
    this.inFlight.delete(entry);
    if (refusal) this.keepRefused(entry, topic, refusal);
    else this.acknowledge(entry);
    this.goOn();
  }

  private takeAnswerToTry(record: TopicRecord, refusal: Refusal | undefined): void {
    if (!refusal) this.acknowledge(record.entry);
    else if (!asksForPatience(refusal)) this.options.onRefusal(refusal);
    const hasOpened = this.refused.endTry(record, refusal);
    if (hasOpened) this.releaseHeld();
    this.goOn();
  }

  /** Call after each answer, which has made room. */
  private goOn(): void {
    this.awaitsAnswerSince = this.uptime;
    this.send();
    this.wakeSources();
  }

  private acknowledge(entry: Entry): void {
    const { message } = entry;
    this.delivered++;
    if (message.type === "alarm") this.options.onAlarmDelivered?.(message.id);
    this.refused.noteAccepted(message);
    if (isSaved(entry)) this.backlog.acknowledge(entry);
    else this.unsaved.delete(entry);
  }

  private keepRefused(entry: Entry, topic: string, refusal: Refusal): void {
    // Over a quota, the link slows down by itself. Only what is kept out even so counts as refused.
    if (asksForPatience(refusal)) {
      entry.isPrompt = false;
      entry.overQuota = (entry.overQuota ?? 0) + 1;
      if (entry.overQuota <= MAX_TRIES_OVER_QUOTA) return this.queue.add(REQUEUED, entry, { isUrgent: true });
    }
    this.options.onRefusal(refusal);
    this.hold(entry, topic);
    this.refused.noteRefused(topic, refusal);
  }

  // Waiting for a refused topic

  /** The topic's record keeps one entry to try it with. Any other waits in the store, or in `held` until it is saved. */
  private hold(entry: Entry, topic: string): void {
    entry.isPrompt = false;
    const isNewestFix = isLive(this.routeOf(entry).slot, entry);
    const other = this.refused.keep(topic, entry, isNewestFix);
    if (!other) return;
    // A fix that is no longer the newest belongs on `late`, which may be allowed.
    if (this.routeOf(other).topic !== topic) return this.queue.add(REQUEUED, other);
    if (isSaved(other)) return this.backlog.skip(other);
    this.held.set(other, topic);
    if (this.held.size > MAX_HELD) this.save();
    if (this.held.size > MAX_HELD) this.dropOldestHeld();
  }

  /** There is no disk. Waiting for room would let one denied boat stop all the others. An SOS is dropped last. */
  private dropOldestHeld(): void {
    const oldestOf = (kind: string): Entry | undefined =>
      this.held.keys().find(({ message }) => kindOf(message) === kind);
    const oldest = oldestOf("position") ?? oldestOf("alarm") ?? oldestOf("sos")!;
    this.held.delete(oldest);
    this.unsaved.delete(oldest);
    this.options.store.countDropped();
  }

  /** A topic has opened. The backlog is read again from its start, to find the messages that were skipped. */
  private releaseHeld(): void {
    this.backlog.rewind();
    for (const [entry, topic] of this.held) {
      if (this.refused.isBlocked(topic)) continue;
      this.held.delete(entry);
      this.queue.add(REQUEUED, entry);
    }
  }
}

function isSaved(entry: Entry): boolean {
  return entry.key !== undefined;
}

function isAlarm(entry: Entry | undefined): boolean {
  return entry !== undefined && kindOf(entry.message) !== "position";
}
