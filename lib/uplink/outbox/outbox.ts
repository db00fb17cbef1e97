// Publishes first and writes behind. It has no sockets, SQLite or timers of its own.
//
// Invariant: a message that the broker has not acknowledged is in `unsaved` or in the store. It leaves
// `unsaved` within SAVE_AFTER_MS and one tick, and the store only once it is acknowledged. Beyond that it
// is in at most one of: `queue`, `inFlight`, `parked`, `refused`, the backlog's page.

import type { Clock } from "../../base/clock.ts";
import { type Answer, asksForPatience, type Channel, type Refusal } from "../mqtt/channel.ts";
import { parseTime } from "../../protocol/fix-time.ts";
import { Backlog } from "./backlog.ts";
import { Lanes } from "./lanes.ts";
import { isLive, type LiveSlot, noteNewest } from "./live.ts";
import { type Entry, kindOf, type Message, READ_FROM_STORE, type Store } from "./message.ts";
import { type Probe, RefusedTopics } from "./refused-topics.ts";
import { topicOf } from "./topics.ts";

export const TICK_MS = 100;
/** An outage syncs at every seventh tick. Sooner wears the card, and later leaves it too little of the second. */
const SAVE_AFTER_MS = 620;
const DELETE_EVERY_MS = 1000;
/** With no answer for this long, a full queue goes to disk rather than holding up its senders. */
const STALL_MS = 200;
const MAX_QUEUED_BY_SOURCE = 500;
const MAX_QUEUED = 5000;
const MAX_QUEUED_WITHOUT_DISK = 20_000;
const MAX_PARKED = 5000;
const MAX_TRIES_OVER_QUOTA = 8;
const MAX_PASSED_OVER_A_TICK = 1000;
/** The source of messages that are being sent again. The others count from 1. */
const RESEND = 0;

export interface OutboxOptions {
  store: Store;
  clock: Clock;
  topicPrefix: string;
  /** Messages a second from the store; 0 is no limit. */
  backlogRate: number;
  /** How many messages of one source may wait in memory. */
  maxQueuedBySource?(): number;
  slotOf(imei: string, gateway: string): LiveSlot | undefined;
  onRefusal(refusal: Refusal): void;
  onAlarmDelivered?(id: string): void;
  /** The message that lets a forgotten boat's retained position expire is about to be published. */
  onForgotten?(imei: string): void;
  /** A source that was told to wait may try again. */
  onRoom(): void;
}

export class Outbox {
  readonly backlog: Backlog;
  readonly refused = new RefusedTopics();
  readonly unsaved = new Set<Entry>();
  delivered = 0;
  /**
   * Each refused topic is tried again with one of its messages. This is set when a refused message is on disk and
   * its topic is not being tried, as for one that was too large. It is then sent again at the next connection.
   */
  hasStrays = false;

  private channel: Channel | undefined;
  private queue = new Lanes();
  private inFlight = new Set<Entry>();
  /** For a refused topic, and not saved yet. */
  private parked: Entry[] = [];
  private alarmUnsaved = false;
  private sourceWaits = false;
  private topicMended = false;
  private backlogTurn = false;
  private backlogAllowance = 1;
  private passedOver = 0;
  private last = { tick: 0, answer: 0, alarmSave: -Infinity, deletion: 0 };

  constructor(private options: OutboxOptions) {
    this.backlog = new Backlog(options.store);
    this.last.tick = this.uptime;
  }

  /**
   * Queues a message. Give its boat's `slot` only if it is that boat's newest fix. Call `flush` once all the messages
   * that arrived together are queued.
   */
  add(message: Message, source: number, arrivedAt: number, slot?: LiveSlot): void {
    if (slot) noteNewest(slot, message);
    const fresh = slot !== undefined && this.channel !== undefined;
    const entry: Entry = { message, arrivedAt, fresh, key: undefined };
    this.unsaved.add(entry);
    this.queue.add(source, entry);
    this.alarmUnsaved ||= isAlarm(entry);
  }

  /** Whether a source may call `addToBacklog`. If not, `onRoom` follows. */
  canTakeBacklog(source: number): boolean {
    return !this.options.store.isFailing || this.hasRoom(source);
  }

  /** Syncs messages straight into the backlog, to leave at its rate. With no disk they are queued in memory instead. */
  addToBacklog(messages: Message[], source: number): void {
    const arrivedAt = this.uptime;
    const entries = messages.map((message): Entry => ({ message, arrivedAt, fresh: false, key: undefined }));
    for (const entry of entries) this.unsaved.add(entry);
    this.save();
    for (const entry of entries) if (!this.backlog.release(entry)) this.queue.add(source, entry);
  }

  flush(): void {
    this.send();
    // A stream of alarms gets one sync a tick, like everything else.
    if (this.alarmUnsaved && this.uptime - this.last.alarmSave >= TICK_MS) {
      this.last.alarmSave = this.uptime;
      this.save();
    }
  }

  /** Whether a source may add more. If not, `onRoom` follows. */
  hasRoom(source: number): boolean {
    if (this.isFull(source) && this.isStalled) this.save();
    const isFull = this.isFull(source);
    this.sourceWaits ||= isFull;
    return !isFull;
  }

  /** Call it every TICK_MS after `add` or `connect`, until it returns false, and once a second in any case. */
  tick(): boolean {
    const now = this.uptime;
    const { backlogRate, store } = this.options;
    const earned = backlogRate * (now - this.last.tick) / 1000;
    this.backlogAllowance = Math.min(this.backlogAllowance + earned, 1 + backlogRate / 5);
    this.last.tick = now;
    this.passedOver = 0;

    if (this.alarmUnsaved || this.unsaved.values().some(({ arrivedAt }) => now - arrivedAt >= SAVE_AFTER_MS)) {
      this.save();
    }
    if (now - this.last.deletion >= DELETE_EVERY_MS) {
      this.last.deletion = now;
      this.backlog.deleteAcknowledged();
    }
    const hasNews = store.maintain();
    if (hasNews) this.backlog.rewind();
    if (this.topicMended) this.retryWaiting();
    this.send();
    this.wakeSources();
    return hasNews || store.isFailing || this.unsaved.size > 0 || (this.channel !== undefined && store.count > 0);
  }

  connect(channel: Channel): void {
    this.channel = channel;
    this.refused.noteConnected(this.uptime);
    if (this.hasStrays) this.retryWaiting();
    this.send();
  }

  /** What was in flight may or may not have arrived, so it is all sent again. */
  disconnect(): void {
    this.channel = undefined;
    this.refused.noteDisconnected(this.uptime);
    for (const entry of this.inFlight) this.queue.add(RESEND, entry);
    this.inFlight.clear();
    this.backlog.releasePage();
    this.shed();
  }

  /** Sends no more, and saves. Answers that still come are taken. */
  stop(): void {
    this.channel = undefined;
    this.save();
  }

  /** Syncs all that is unacknowledged, and frees the memory of what cannot be sent soon. */
  save(): void {
    this.alarmUnsaved = false;
    if (!this.options.store.isWorthTrying) return;
    this.backlog.save(this.unsaved);
    this.parked = this.parked.filter((entry) => !this.backlog.passOver(entry));
    this.shed();
  }

  private shed(): void {
    const all = !this.channel || this.queue.size >= MAX_QUEUED;
    this.queue.offer(all ? 1 : MAX_QUEUED_BY_SOURCE / 2, (entry) => {
      entry.fresh = false;
      return this.backlog.release(entry);
    });
  }

  private get uptime(): number {
    return this.options.clock.uptime();
  }

  private get isStalled(): boolean {
    return !this.channel || (!this.channel.hasRoom && this.uptime - this.last.answer > STALL_MS);
  }

  private isFull(source: number): boolean {
    if (this.options.store.isFailing && this.isStalled) return this.queue.size >= MAX_QUEUED_WITHOUT_DISK;
    const limit = this.options.store.isFailing ? MAX_QUEUED_WITHOUT_DISK : MAX_QUEUED;
    const maxQueuedBySource = this.options.maxQueuedBySource?.() ?? MAX_QUEUED_BY_SOURCE;
    return this.queue.size >= limit || this.queue.lengthOfSource(source) >= maxQueuedBySource;
  }

  private wakeSources(): void {
    if (!this.sourceWaits) return;
    this.sourceWaits = false;
    this.options.onRoom();
  }

  private send(): void {
    while (this.channel?.hasRoom) {
      // Alarms from disk take turns with new messages, so that neither can shut the other out.
      this.backlogTurn = !this.backlogTurn;
      const alarmIsDue = this.backlogTurn && isAlarm(this.backlog.peek());
      const entry = alarmIsDue ? this.backlog.shift() : this.queue.shift();
      const probe = entry ? undefined : this.refused.nextProbe(this.uptime);
      if (entry) this.publish(entry);
      else if (probe) this.publish(probe.entry, probe);
      else if (!this.sendFromBacklog()) return;
    }
    while (isAlarm(this.queue.peek()) && this.channel?.hasRoomForAlarm) this.publish(this.queue.shift()!);
  }

  private sendFromBacklog(): boolean {
    if (this.options.backlogRate > 0 && this.backlogAllowance < 1) return false;
    const entry = this.passedOver < MAX_PASSED_OVER_A_TICK ? this.backlog.shift() : undefined;
    if (!entry) return false;
    if (this.publish(entry)) this.backlogAllowance--;
    else this.passedOver++;
    return true;
  }

  /** False if its topic is refused, so that it has to wait. */
  private publish(entry: Entry, probe?: Probe): boolean {
    const { message } = entry;
    const { forgotten } = message;
    const slot = this.options.slotOf(message.imei, message.gateway);
    // A forgotten boat that has come back has a newer fix on `live`, which must not be made to expire.
    const live = forgotten ? this.channel!.canExpire && slot?.liveId === undefined : isLive(slot, entry);
    const topic = topicOf(this.options.topicPrefix, message, live);
    if (!probe && this.refused.has(topic)) {
      this.setAside(entry, topic, slot, live);
      return false;
    }
    if (!probe && kindOf(message) !== "sos" && this.refused.keepIfRisky(topic, entry, live)) {
      entry.fresh = false;
      return false;
    }

    if (forgotten) this.options.onForgotten?.(message.imei);
    else if (live) slot!.published = parseTime(message.time!);
    // The wait for an answer begins now, and not at the last answer before a quiet spell.
    if (this.inFlight.size === 0) this.last.answer = this.uptime;
    if (!probe) this.inFlight.add(entry);
    const retain = live && (forgotten ? "briefly" : true);
    const answer: Answer = (refusal) => this.takeAnswer(entry, topic, probe, refusal);
    const isStored = entry.arrivedAt === READ_FROM_STORE;
    this.channel!.publish(topic, JSON.stringify(message), retain, answer, isStored);
    return true;
  }

  /** Keeps an entry whose topic the broker refuses, until that topic is allowed again. */
  private setAside(entry: Entry, topic: string, slot: LiveSlot | undefined, isLiveTopic: boolean): void {
    entry.fresh = false;
    // Only a boat's newest fix may go to `live`, so only that fix can find out whether `live` is allowed again.
    const leftOver = isLive(slot, entry) ? this.refused.replaceProbe(topic, entry) : entry;
    // A fix that is no longer the newest belongs on `late`, which may be allowed.
    const belongsOnLate = isLiveTopic && !leftOver.message.forgotten && !isLive(slot, leftOver);
    if (belongsOnLate) this.queue.add(RESEND, leftOver);
    else this.park(leftOver);
  }

  private takeAnswer(entry: Entry, topic: string, probe: Probe | undefined, refusal: Refusal | undefined): void {
    const isAccepted = !refusal;
    this.last.answer = this.uptime;
    this.inFlight.delete(entry);
    if (isAccepted || refusal.code === "denied") this.refused.noteAnswer(entry, isAccepted, this.last.answer);
    if (probe) this.refused.noteProbeAnswer(probe, isAccepted);
    if (isAccepted) this.acknowledge(entry, probe !== undefined);
    else if (!probe) this.keepRefused(entry, topic, refusal);
    this.send();
    this.wakeSources();
  }

  private acknowledge(entry: Entry, wasProbe: boolean): void {
    this.delivered++;
    if (entry.message.type === "alarm") this.options.onAlarmDelivered?.(entry.message.id);
    this.unsaved.delete(entry);
    this.backlog.acknowledge(entry);
    this.topicMended ||= wasProbe;
  }

  private keepRefused(entry: Entry, topic: string, refusal: Refusal): void {
    entry.fresh = false;
    // The link slows down by itself. Only what is kept out even so counts as refused.
    if (asksForPatience(refusal) && (entry.overQuota = (entry.overQuota ?? 0) + 1) <= MAX_TRIES_OVER_QUOTA) {
      return this.queue.add(RESEND, entry, true);
    }
    this.options.onRefusal(refusal);
    const isDoubtful = refusal.cause === "hangs-up";
    if (refusal.code !== "too-large" && this.refused.add(topic, entry, this.uptime, isDoubtful)) return;
    this.hasStrays ||= !this.refused.has(topic);
    this.park(entry);
  }

  private park(entry: Entry): void {
    entry.fresh = false;
    if (this.backlog.passOver(entry)) return;
    this.parked.push(entry);
    if (this.parked.length > MAX_PARKED) this.save();
    if (this.parked.length > MAX_PARKED) {
      // Refused, and no disk. Waiting for room would let one denied boat stop all the others.
      const oldestOf = (kind: string): number => this.parked.findIndex(({ message }) => kindOf(message) === kind);
      const oldest = ["position", "alarm"].map(oldestOf).find((index) => index >= 0) ?? 0;
      this.unsaved.delete(this.parked.splice(oldest, 1)[0]);
      this.options.store.countDropped();
    }
  }

  private retryWaiting(): void {
    this.topicMended = this.hasStrays = false;
    for (const entry of this.parked.splice(0)) this.queue.add(RESEND, entry);
    this.backlog.rewind();
  }
}

function isAlarm(entry: Entry | undefined): boolean {
  return entry !== undefined && kindOf(entry.message) !== "position";
}
