// Wires `unpack`: subscription ─▶ intake ─▶ outbox and spool ─▶ the same connection's publisher.

import { everySecond, systemClock as clock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import { count, formatNumber } from "../../base/text.ts";
import type { Stops } from "../../gateway/stops.ts";
import { batchTopic } from "../../uplink/batch/format.ts";
import type { Connection } from "../../uplink/mqtt/connection.ts";
import type { Publisher } from "../../uplink/mqtt/publisher.ts";
import { Outbox, TICK_MS } from "../../uplink/outbox/outbox.ts";
import { Inbox } from "../inbox.ts";
import type { Incoming } from "../../uplink/mqtt/adapter/client.ts";
import { claimSession, type Session } from "../session.ts";
import { closeAtStop, droppedNote, waitWhile } from "../spooling.ts";
import { afterThisTurn, every, type Subscriber, type SubscriberOptions } from "../subscriber.ts";
import { Subscription } from "../subscription.ts";
import { CatchUp } from "./catch-up.ts";
import { type Check, checkTopic, packCheck, readCheck } from "./check-batch.ts";
import { Intake } from "./intake.ts";
import { LiveSlots } from "./live-slots.ts";
import { FOLLOWER_CHECKS_EVERY_MS, OtherUnpacks } from "./other-unpacks.ts";
import { type Outcome, SelfCheck } from "./self-check.ts";
import { SharedSpool } from "./shared-spool.ts";
import { Troubles } from "./troubles.ts";

const GOODBYE_MS = 1500;
/** So long between two ticks means that the process was not running. */
const STALL_MS = 2000;
/** After first connecting, time for an `unpack` that is running already to answer our check. No batch is unpacked meanwhile. */
const LISTEN_FOR_OTHERS_MS = 400;
/**
 * Live positions in the outbox's memory. Each sync moves whatever is still queued to the spool, from where it goes to
 * `late`. Keeping the queue short keeps those positions live.
 */
const MAX_QUEUED = 200;

export interface UnpackOptions extends SubscriberOptions {
  retain: boolean;
  spoolLimit: number;
  backlogRate: number;
}

export async function startUnpack(options: UnpackOptions, stops: Stops, log: Log): Promise<Subscriber> {
  return new Unpack(options, await claimSession("unpack", options, stops, log), stops, log);
}

class Unpack implements Subscriber {
  readonly job: string;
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
  private catchUp = new CatchUp(clock);
  private others: OtherUnpacks;
  private troubles: Troubles;
  private tickedAt = clock.uptime();
  private unpacksFrom: number | undefined;
  /** So that the batches of one read share a sync. */
  private proceedSoon = afterThisTurn(() => this.proceed());
  private isStopped = false;

  /** The parts stop in the opposite order. */
  constructor(private options: UnpackOptions, session: Session, stops: Stops, log: Log) {
    const { topicPrefix, backlogRate } = options;
    const { dir, broker: { clientId, username } } = session;
    this.job = `unpacking as "${clientId}".`;
    const { slots } = this;
    const filter = batchTopic(topicPrefix, "+", "+");
    this.checkTopic = checkTopic(topicPrefix, username);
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
      onRoom: this.proceedSoon,
    });
    this.intake = new Intake({ outbox: this.outbox, slots, topicPrefix, clock, log });
    // The broker's answers to our publishes come the same way, so reading pauses only for want of memory.
    this.inbox = new Inbox({ hasRoom: () => this.intake.hasRoom, take: (message) => this.take(message) }, Infinity);
    this.sender = { startedAt: Math.max(0, clock.now()), clientId: encodeURIComponent(clientId).slice(0, 200) };
    this.others = new OtherUnpacks(this.sender, clock);
    this.selfCheck = new SelfCheck({
      topic: this.checkTopic,
      clock,
      makeCheck: () => packCheck({ ...this.sender, token: this.catchUp.token }),
      onOutcome: (outcome) => this.checked(outcome),
    });
    closeAtStop(this.spool, this.outbox, stops, log);

    this.subscription = new Subscription({
      ...session,
      filter,
      inbox: this.inbox,
      retain: options.retain,
      startsPaused: true,
      clock,
      log,
      onUp: (publisher, connection) => this.connected(publisher, connection),
      onDown: () => this.disconnected(),
    });
    stops.add(() => this.subscription.leave());
    stops.add(every(TICK_MS, () => this.tick()));
    stops.add(everySecond(() => this.review()));
    stops.add(() => this.finishSending());
  }

  /** Whether it is subscribed, keeps up, and has no position that the broker refuses. */
  get isWorking(): boolean {
    return this.subscription.isListening && !this.troubles.arePositionsHeldUp;
  }

  get problem(): string | undefined {
    return this.subscription.problem ?? this.troubles.worst ?? this.spool.problem?.message;
  }

  get summary(): string {
    const { outbox: { delivered }, intake: { counts }, spool } = this;
    return `Unpacked ${count(delivered, "position")} from ${count(counts.batches, "batch", "batches")}. ` +
      `Refused ${formatNumber(counts.refused)}.` +
      (this.backlog > 0 ? ` The spool holds ${count(this.backlog, "position")}.` : "") +
      droppedNote(spool);
  }

  /** What it has not acknowledged, the broker gives again at the next start. */
  private async finishSending(): Promise<void> {
    this.inbox.close();
    await waitWhile(() => this.inbox.waiting > 0, GOODBYE_MS);
    this.isStopped = true;
    this.outbox.stop();
    this.acknowledge();
  }

  private get backlog(): number {
    return this.outbox.backlog.count;
  }

  private connected(publisher: Publisher, connection: Connection): void {
    if (this.isStopped) return;
    this.unpacksFrom ??= clock.uptime() + LISTEN_FOR_OTHERS_MS;
    this.catchUp.connect(publisher, !connection.connack!.hasSession);
    this.selfCheck.connect({ connection, publisher });
    this.outbox.connect(publisher);
  }

  private disconnected(): void {
    this.catchUp.disconnect();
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
    const { catchUp } = this;
    this.noticeStall();
    const check = readCheck(message.payload);
    if (check && catchUp.isCaughtUp && this.isOfOtherUnpack(check, message.topic)) this.hear(check);
    catchUp.noteArrival(check);
    this.selfCheck.noteArrival();
    const mayBeLive = catchUp.isCaughtUp && !this.others.isFollowing;
    this.intake.add({
      batch: check ? undefined : message,
      mark: this.inbox.mark(),
      arrivedAt: clock.uptime(),
      mayBeLive,
    });
    this.proceedSoon();
  }

  /** A gateway could send a check too, so one counts only under our own user name, or one that begins with "unpack". */
  private isOfOtherUnpack({ clientId }: Check, topic: string): boolean {
    const isTrusted = topic === this.checkTopic || topic.startsWith(`${this.options.topicPrefix}-batch/unpack`);
    return isTrusted && clientId !== this.sender.clientId;
  }

  /** Another `unpack` is running. Only one of the two may publish to `live`, and that one answers the other's check. */
  private hear(check: Check): void {
    const shouldAnswer = this.others.hear(check);
    if (shouldAnswer) this.selfCheck.checkWithin(0);
    else this.slots.expireAll();
  }

  private noticeStall(): void {
    const now = clock.uptime();
    if (now - this.tickedAt < STALL_MS) return;
    this.tickedAt = now;
    this.slots.expireAll();
    this.catchUp.fallBehind();
    this.selfCheck.startOver();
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
    if (this.others.isFollowing) this.selfCheck.checkWithin(FOLLOWER_CHECKS_EVERY_MS);
    const isInboxEmpty = this.inbox.waiting === 0;
    this.selfCheck.tick(isInboxEmpty);
    this.catchUp.tick(isInboxEmpty);
  }

  private review(): void {
    const { outbox, others, subscription } = this;
    others.forgetSilent();
    this.troubles.review({
      isListening: subscription.isListening,
      hasRefused: outbox.refused.size > 0,
      otherUnpack: others.problem,
      quota: subscription.quota,
      delivered: outbox.delivered,
      backlog: this.backlog,
      secondsSinceOverflow: (clock.uptime() - this.intake.overflowedAt) / 1000,
    });
  }
}
