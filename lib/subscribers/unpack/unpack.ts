// Wires `unpack`: subscription ─▶ intake ─▶ outbox and spool ─▶ the same connection's publisher.

import { setImmediate } from "node:timers";
import { setTimeout as sleep } from "node:timers/promises";
import { everySecond, systemClock as clock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import { count, formatNumber } from "../../base/text.ts";
import { batchTopic } from "../../uplink/batch/format.ts";
import type { Broker } from "../../uplink/mqtt/broker.ts";
import type { Connection } from "../../uplink/mqtt/connection.ts";
import type { Publisher } from "../../uplink/mqtt/publisher.ts";
import { Outbox, TICK_MS } from "../../uplink/outbox/outbox.ts";
import { Inbox, type Incoming } from "../inbox.ts";
import { claimSession } from "../session-folder.ts";
import { Subscription } from "../subscription.ts";
import { type Check, checkTopic, readCheck } from "./check-batch.ts";
import { Intake } from "./intake.ts";
import { LiveSlots } from "./live-slots.ts";
import { FOLLOWER_CHECKS_EVERY_MS, Rivals } from "./rivals.ts";
import { type Outcome, SelfCheck } from "./self-check.ts";
import { SharedSpool } from "./shared-spool.ts";
import { Troubles } from "./troubles.ts";

const SUMMARY_MS = 10 * 60_000;
const GOODBYE_MS = 1500;
/** A gap this long between two ticks means that the process was not running. */
const STALL_MS = 2000;
/** After first connecting, time for an `unpack` that is running already to answer our check. No batch is unpacked meanwhile. */
const LISTEN_FOR_RIVALS_MS = 400;
/**
 * Live positions in the outbox's memory. Each sync moves whatever is still queued to the spool, from where it goes to
 * `late`. Keeping the queue short keeps those positions live.
 */
const MAX_QUEUED = 200;

export interface UnpackOptions {
  broker: Omit<Broker, "clientId">;
  clientId: string | undefined;
  topicPrefix: string;
  dataDir: string;
  retain: boolean;
  spoolLimit: number;
  backlogRate: number;
}

export async function startUnpack(options: UnpackOptions, log: Log): Promise<Unpack> {
  const { dir, clientId, unlock } = await claimSession("unpack", options.dataDir, options.clientId, log);
  return new Unpack({ ...options, dataDir: dir }, clientId, log, unlock);
}

export class Unpack {
  private spool: SharedSpool;
  private outbox: Outbox;
  /** Each boat's newest fix. Expiring a slot sends its position to `late`, as it may no longer be the newest. */
  private slots = new LiveSlots(clock);
  private intake: Intake;
  private inbox: Inbox;
  private subscription: Subscription;
  private sender: Omit<Check, "token">;
  private checkTopic: string;
  private selfCheck: SelfCheck;
  private rivals: Rivals;
  private troubles: Troubles;
  private timers: ReturnType<typeof setInterval>[];
  private stopReviewing: () => void;
  private tickedAt = clock.uptime();
  private unpacksFrom: number | undefined;
  private isProceedDue = false;
  private isStopped = false;

  constructor(private options: UnpackOptions, readonly clientId: string, private log: Log, private unlock: () => void) {
    const { broker, dataDir: dir, topicPrefix, backlogRate } = options;
    const { slots } = this;
    const filter = batchTopic(topicPrefix, "+", "+");
    this.checkTopic = checkTopic(topicPrefix, broker.username);
    this.spool = new SharedSpool({ dir, limit: options.spoolLimit, clock, log });
    this.troubles = new Troubles({ topicPrefix, checkTopic: this.checkTopic, backlogRate, log });
    this.outbox = new Outbox({
      store: this.spool,
      clock,
      topicPrefix,
      backlogRate,
      // Under a quota, no more than leave in a second.
      maxQueuedBySource: () => Math.min(MAX_QUEUED, this.subscription.quota ?? Infinity),
      slotOf: (imei, gateway) => slots.get(imei, gateway),
      onRefusal: (refusal) => this.troubles.noteRefusal(refusal),
      onRoom: () => this.proceedSoon(),
    });
    this.intake = new Intake({ outbox: this.outbox, slots, topicPrefix, clock, log });
    // The broker's answers to our publishes come the same way, so reading pauses only for want of memory.
    this.inbox = new Inbox({ hasRoom: () => this.intake.hasRoom, take: (message) => this.take(message) }, Infinity);
    this.sender = { startedAt: Math.max(0, clock.now()), clientId: encodeURIComponent(clientId).slice(0, 200) };
    this.rivals = new Rivals(this.sender, clock);
    const onOutcome = (outcome: Outcome): void => this.checked(outcome);
    this.selfCheck = new SelfCheck({ topic: this.checkTopic, sender: this.sender, clock, onOutcome });
    if (this.backlog > 0) log.state(`The spool holds ${count(this.backlog, "position")} to send.`);
    this.subscription = new Subscription({
      name: "unpack",
      broker: { ...broker, clientId },
      filter,
      inbox: this.inbox,
      retain: options.retain,
      startsPaused: true,
      dir,
      clock,
      log,
      onUp: (publisher, connection) => this.connected(publisher, connection),
      onDown: () => this.disconnected(),
    });
    const summarise = (): void => log.state(`${this.summary} ${this.problem ?? ""}`.trim());
    this.timers = [setInterval(() => this.tick(), TICK_MS), setInterval(summarise, SUMMARY_MS)];
    this.stopReviewing = everySecond(() => this.review());
  }

  /** Whether it is subscribed, keeps up, and has no position that the broker refuses. */
  get isWorking(): boolean {
    return this.subscription.isListening && !this.troubles.arePositionsHeldUp;
  }

  /** What is wrong now, if anything. */
  get problem(): string | undefined {
    return this.subscription.problem ?? this.troubles.worst ?? this.spool.problem?.message;
  }

  get summary(): string {
    const { outbox: { delivered }, intake: { counts }, spool: { dropped } } = this;
    return `Unpacked ${count(delivered, "position")} from ${count(counts.batches, "batch", "batches")}. ` +
      `Refused ${formatNumber(counts.refused)}.` +
      (this.backlog > 0 ? ` The spool holds ${count(this.backlog, "position")}.` : "") +
      (dropped > 0 ? ` Dropped from a full or damaged spool, over all runs: ${formatNumber(dropped)}.` : "");
  }

  /** What it has not acknowledged, the broker gives again at the next start. */
  async stop(): Promise<void> {
    const { outbox, inbox } = this;
    inbox.close();
    const deadline = clock.uptime() + GOODBYE_MS;
    while (inbox.waiting > 0 && clock.uptime() < deadline) await sleep(TICK_MS / 4);
    this.isStopped = true;
    this.timers.forEach(clearInterval);
    this.stopReviewing();
    outbox.stop();
    this.acknowledge();
    await this.subscription.leave();
    outbox.backlog.deleteAcknowledged();
    this.log.state(this.summary);
    const lost = Math.min(this.spool.finishMove(), this.backlog);
    if (lost > 0) this.log.state(`${count(lost, "position")} could not be saved, and will be lost.`);
    this.spool.close();
    this.unlock();
  }

  private get backlog(): number {
    return this.outbox.backlog.count;
  }

  private connected(publisher: Publisher, connection: Connection): void {
    if (this.isStopped) return;
    this.unpacksFrom ??= clock.uptime() + LISTEN_FOR_RIVALS_MS;
    this.selfCheck.connect(publisher, connection);
    this.outbox.connect(publisher);
  }

  private disconnected(): void {
    this.selfCheck.disconnect();
    this.slots.expireAll();
    this.outbox.disconnect();
  }

  private checked(outcome: Outcome): void {
    this.troubles.noteCheck(outcome);
    if (outcome === "cannot-read") this.subscription.pause();
    else this.subscription.resume();
  }

  private take(message: Incoming): void {
    const { selfCheck } = this;
    this.noticeStall();
    const check = readCheck(message.payload);
    if (check && selfCheck.isCaughtUp && this.isOfRival(check, message.topic)) this.hear(check);
    selfCheck.noteArrival(check);
    const mayBeLive = selfCheck.isCaughtUp && !this.rivals.isFollowing;
    this.intake.add({
      batch: check ? undefined : message,
      mark: this.inbox.mark(),
      arrivedAt: clock.uptime(),
      mayBeLive,
    });
    this.proceedSoon();
  }

  /** A gateway could send a check too, so one counts only under our own user name, or one that begins with "unpack". */
  private isOfRival({ clientId }: Check, topic: string): boolean {
    const isTrusted = topic === this.checkTopic || topic.startsWith(`${this.options.topicPrefix}-batch/unpack`);
    return isTrusted && clientId !== this.sender.clientId;
  }

  /** Another `unpack` is running. Only one of the two may publish to `live`, and that one answers the other's check. */
  private hear(check: Check): void {
    const shouldAnswer = this.rivals.hear(check);
    if (shouldAnswer) this.selfCheck.checkWithin(0);
    else this.slots.expireAll();
  }

  private noticeStall(): void {
    const now = clock.uptime();
    if (now - this.tickedAt < STALL_MS) return;
    this.tickedAt = now;
    this.slots.expireAll();
    this.selfCheck.noteStall();
  }

  /** After all that came in one read, so that its batches share a sync. */
  private proceedSoon(): void {
    if (this.isProceedDue) return;
    this.isProceedDue = true;
    setImmediate(() => {
      this.isProceedDue = false;
      this.proceed();
    });
  }

  private proceed(): void {
    if (this.isStopped || clock.uptime() < (this.unpacksFrom ?? Infinity)) return;
    this.noticeStall();
    const hasMore = this.intake.proceed(this.subscription.quota !== null);
    if (hasMore) this.proceedSoon();
    this.acknowledge();
    this.inbox.resume();
  }

  private acknowledge(): void {
    const mark = this.intake.takeSafeMark();
    if (mark !== undefined) this.inbox.acknowledgeUpTo(mark);
  }

  private tick(): void {
    this.noticeStall();
    this.tickedAt = clock.uptime();
    this.outbox.tick();
    this.proceed();
    if (this.rivals.isFollowing) this.selfCheck.checkWithin(FOLLOWER_CHECKS_EVERY_MS);
    this.selfCheck.tick(this.inbox.waiting === 0);
  }

  private review(): void {
    const { outbox, rivals, subscription } = this;
    rivals.forgetSilent();
    this.troubles.review({
      isListening: subscription.isListening,
      hasRefused: outbox.refused.size > 0,
      rival: rivals.problem,
      quota: subscription.quota,
      delivered: outbox.delivered,
      backlog: this.backlog,
      secondsSinceOverflow: (clock.uptime() - this.intake.overflowedAt) / 1000,
    });
  }
}
