// Joins outbox, spool and link, and gives each report its id.

import { randomInt } from "node:crypto";
import { Batcher } from "./batch/batcher.ts";
import { type Clock, everySecond, setDeadline } from "../base/clock.ts";
import { UplinkWatch } from "./trend.ts";
import type { Log } from "../base/log.ts";
import type { Alarm, Position } from "../protocol/report.ts";
import { count, detach } from "../base/text.ts";
import type { ZoneReport } from "../zones/zone.ts";
import { BATCHES_NEED_UNPACK, batchProblem } from "./batch/words/en.ts";
import { VERSION } from "../base/version.ts";
import { type Broker, brokerName } from "./mqtt/broker.ts";
import type { Channel, Refusal } from "./mqtt/channel.ts";
import { Link } from "./mqtt/link.ts";
import type { LiveSlot } from "./outbox/live.ts";
import type { Message } from "./outbox/message.ts";
import { Outbox, TICK_MS } from "./outbox/outbox.ts";
import { BYTES_PER_MESSAGE, Spool } from "./spool/spool.ts";
import { positionTopic, statusTopic } from "./outbox/topics.ts";
import { type Outlook, type StatusOptions, StatusTopic } from "./status-topic.ts";
import type { UplinkStatus } from "./uplink-status.ts";

/** The outbox's source of messages that no connection brought. */
export const OWN_SOURCE = 2 ** 50;
const TOPICS_NAMED = 20;
const GOODBYE_MS = 1500;

export interface UplinkOptions {
  broker: Broker;
  gateway: string;
  topicPrefix: string;
  retain: boolean;
  dataDir: string;
  isThrowaway?: boolean;
  spoolLimit: number;
  backlogRate: number;
  /** Seconds. */
  batch?: number;
  clock: Clock;
  log: Log;
  onAlarmDelivered(id: string): void;
}

/** What a started uplink needs of parts that are made after it, as they need the uplink. */
export interface Surroundings {
  outlook(): Outlook;
  /** A source that was told to wait may go on. */
  onRoom(): void;
}

export class Uplink {
  readonly outbox: Outbox;
  readonly watch: UplinkWatch;
  private spool: Spool;
  private link: Link;
  private batcher: Batcher | undefined;
  private channel: Channel | undefined;
  private root: string;
  /** For each boat that has had a fix for `live` in this run, what the outbox has done with it. */
  private liveSlots = new Map<string, LiveSlot>();
  private surroundings: Surroundings | undefined;
  private run = newRun();
  private forwarded = 0;
  /** Reports that arrive together share their `receivedAt`, because a time is costly to format. */
  private received = { now: NaN, text: "" };
  private refusal: Refusal | undefined;
  private statusTopic: StatusTopic;
  private ticking: ReturnType<typeof setTimeout> | undefined;
  private stopReviewing: (() => void) | undefined;

  constructor(private options: UplinkOptions) {
    const { broker, gateway, retain, clock, log } = options;
    this.root = `${options.topicPrefix}/${gateway}`;
    this.spool = new Spool({ ...options, dir: options.dataDir, limit: options.spoolLimit });
    this.watch = new UplinkWatch(this.spool.dropped);
    const onRefusal = (refusal: Refusal): void => {
      this.refusal = refusal;
      log.complain(refusal.code, `${refusal.message} What it refuses is kept and tried again.`);
    };
    const onForgotten = (imei: string): void => {
      const command = this.commandToClear(imei);
      if (command) {
        log.state(`The gateway cannot let a forgotten boat's retained message expire. To clear it: ${command}`);
      }
    };
    this.outbox = new Outbox({
      ...options,
      store: this.spool,
      slotOf: (imei) => this.liveSlots.get(imei),
      onRoom: () => this.surroundings?.onRoom(),
      onRefusal,
      onForgotten,
    });
    const onChange = (): void => {
      const { problem } = this.batcher!;
      log.state(problem ? batchProblem(problem).join(" ") : "Positions go in batches again.");
    };
    if (options.batch) this.batcher = new Batcher({ ...options, seconds: options.batch, onChange });
    this.statusTopic = new StatusTopic({
      ...options,
      topic: statusTopic(this.root),
      figures: () => this.figures(),
      // A status is published only over a link, and there is none before the start.
      outlook: () => this.surroundings!.outlook(),
    });
    // The broker keeps the will from the moment we connect, so it cannot hold figures.
    const figures = { time: null, lastId: null, backlog: null, dropped: null };
    const will = { state: "offline", gateway, version: VERSION, ...figures };
    this.link = new Link({
      broker,
      retain,
      will: { topic: statusTopic(this.root), payload: JSON.stringify(will) },
      clock,
      log,
      onUp: (channel) => this.linkChanged(channel),
      onDown: () => this.linkChanged(undefined),
    });
  }

  start(surroundings: Surroundings): void {
    this.surroundings = surroundings;
    // Trackers may have been heard, and told to wait, before now.
    surroundings.onRoom();
    if (this.backlog > 0) this.options.log.state(`The spool holds ${count(this.backlog, "message")} to send.`);
    if (this.options.gateway.includes(".")) {
      this.options.log.state(
        `The gateway id "${this.options.gateway}" has a dot, which NATS and RabbitMQ take for a topic separator. ` +
          "With those brokers, use a dash in --gateway-id.",
      );
    }
    if (this.batcher) this.options.log.state(BATCHES_NEED_UNPACK);
    this.stopReviewing = everySecond(() => this.review());
    this.tickSoon();
    this.link.start();
  }

  /** Queues a report, and returns its id. Call `outbox.flush` once all that arrived together are queued. */
  forward(
    report: Position | Alarm | ZoneReport,
    source: number,
    now: number,
    arrivedAt: number,
    isLive = false,
  ): string {
    if (now !== this.received.now) this.received = { now, text: new Date(now).toISOString() };
    const id = `${this.run}-${++this.forwarded}`;
    const stamp = { type: report.type, id, gateway: this.options.gateway, receivedAt: this.received.text };
    const slot = isLive ? this.slotFor(report.imei) : undefined;
    this.outbox.add(Object.assign(stamp, report) as Message, source, arrivedAt, slot);
    this.tickSoon();
    return id;
  }

  /** Call for each boat that leaves the fleet's table, so that the uplink remembers no more boats than that does. */
  forgetBoat(imei: string): void {
    this.liveSlots.delete(imei);
  }

  /**
   * Sends a forgotten boat's last position once more, to expire. A subscriber that is away never gets it, so its id is
   * a run of its own, and leaves no gap in ours.
   */
  clearRetained(position: Position): void {
    const { gateway, clock } = this.options;
    if (!this.mayBeRetained) return;
    const stamp = {
      type: position.type,
      id: `${newRun()}-1`,
      gateway,
      receivedAt: new Date(clock.now()).toISOString(),
    };
    this.outbox.add({ ...stamp, ...position, forgotten: true }, OWN_SOURCE, clock.uptime());
    this.outbox.save();
    this.outbox.flush();
    this.tickSoon();
  }

  /** For a broker at which `clearRetained` is known not to work. */
  commandToClear(imei: string): string | undefined {
    const { retain, broker } = this.options;
    const isOld = (this.link.protocol ?? broker.protocol) === "3.1.1";
    // With --no-retain only `unpack` can clear what it has retained, and it gets nothing while positions go singly.
    const bypassesUnpack = !retain && this.batcher?.problem !== undefined;
    if (!this.mayBeRetained || !(isOld || bypassesUnpack)) return undefined;
    return `mosquitto_pub -r -n -t ${positionTopic(this.root, imei, true)}`;
  }

  get isDrained(): boolean {
    return this.channel !== undefined && this.backlog === 0;
  }

  /** Whether a fresh fix of this boat would go to the broker now. */
  carries(imei: string): boolean {
    return this.channel !== undefined && !this.outbox.refused.has(positionTopic(this.root, imei, true));
  }

  status(): UplinkStatus {
    const { link, spool, backlog, options } = this;
    const statusRefusal = this.statusTopic.refusal ?? link.willRefusal;
    const { growth } = this.watch;
    return {
      state: this.channel ? "connected" : link.problem ? "down" : "connecting",
      secondsInState: Math.floor((options.clock.uptime() - link.changedAt) / 1000),
      broker: brokerName(options.broker.url),
      protocol: link.protocol ?? null,
      problem: link.problem ?? null,
      refusal: this.refusal ?? statusRefusal ?? null,
      refusedTopics: this.refusedTopics(statusRefusal),
      connections: link.connections,
      quota: link.quota,
      batchProblem: this.batcher?.problem ?? null,
      data: link.meter.read(),
      lastId: this.lastId,
      delivered: this.outbox.delivered,
      backlog,
      secondsToDrain: growth < 0 && backlog > 0 ? Math.ceil(backlog / -growth) : null,
      secondsToFill: growth > 0 && backlog > 0 ? Math.floor(spool.room / BYTES_PER_MESSAGE / growth) : null,
      dropped: spool.dropped,
      spool: spool.status(),
    };
  }

  async stop(): Promise<void> {
    this.stopReviewing?.();
    this.stopReviewing = undefined;
    clearTimeout(this.ticking);
    const { outbox, options } = this;
    outbox.stop();
    this.batcher?.flush();
    // Answers come in order, so once a status is answered, so is all that was in flight before it. The goodbye
    // waits for that, because it stays retained and must not count delivered messages as backlog.
    if (this.backlog > 0) await withinGoodbye(this.statusTopic.publish(this.channel, "online"));
    const saidGoodbye = await withinGoodbye(this.statusTopic.publish(this.channel, "offline"));
    await withinGoodbye(this.link.stop(saidGoodbye === true));
    this.batcher?.use(undefined);
    outbox.backlog.deleteAcknowledged();
    const lost = outbox.unsaved.size + Math.min(this.spool.finishMove(), outbox.backlog.count);
    if (lost > 0) {
      options.log.state(`${count(lost, "message")} could not be sent or saved, and will be lost.`);
    } else if (this.backlog > 0) {
      options.log.state(`The spool keeps ${count(this.backlog, "message")} for the next start.`);
    }
    this.spool.close();
  }

  /** Names at most TOPICS_NAMED of the topics that the broker refuses. A refused status topic is never left out. */
  private refusedTopics(statusRefusal: Refusal | undefined): string[] {
    const topics = this.outbox.refused.some(TOPICS_NAMED);
    if (statusRefusal) topics.unshift(statusRefusal.topic);
    return topics.slice(0, TOPICS_NAMED).sort();
  }

  private slotFor(imei: string): LiveSlot {
    let slot = this.liveSlots.get(imei);
    if (!slot) {
      slot = { liveId: undefined, published: undefined };
      this.liveSlots.set(detach(imei), slot);
    }
    return slot;
  }

  /** Whether the broker may hold a boat's last position. `unpack` retains it whatever this gateway's setting is. */
  private get mayBeRetained(): boolean {
    return this.options.retain || this.batcher !== undefined;
  }

  private get backlog(): number {
    const { outbox, spool, batcher } = this;
    return Math.max(0, outbox.backlog.count + (spool.isFailing ? outbox.unsaved.size : 0) - (batcher?.waiting ?? 0));
  }

  private get lastId(): string | null {
    return this.forwarded === 0 ? null : `${this.run}-${this.forwarded}`;
  }

  private figures(): ReturnType<StatusOptions["figures"]> {
    const { spool, lastId, backlog, options: { clock, gateway } } = this;
    const { damaged: damagedSpools, problem } = spool.status();
    const ofRun = { gateway, version: VERSION, time: new Date(clock.now()).toISOString(), lastId, backlog };
    const ofSpool = { dropped: spool.dropped, damagedSpools, disk: problem?.code ?? "ok", diskCause: problem?.cause };
    return { ...ofRun, ...ofSpool };
  }

  private linkChanged(channel: Channel | undefined): void {
    this.channel = channel;
    this.batcher?.use(channel);
    if (!channel) return this.outbox.disconnect();
    // A broker that hangs up on a refusal must not be given that cause on every connection.
    if (!this.statusTopic.refusal) this.statusTopic.publish(channel, "online");
    this.outbox.connect(this.batcher ?? channel);
    this.tickSoon();
  }

  private tickSoon(): void {
    if (this.stopReviewing) this.ticking ??= setTimeout(() => this.tick(), TICK_MS);
  }

  /** An outbox with nothing to do is left to the review, once a second. */
  private tick(): void {
    this.ticking = undefined;
    this.batcher?.tick();
    if (this.outbox.tick()) this.tickSoon();
  }

  private review(): void {
    if (!this.ticking) this.tick();
    const { outbox, statusTopic, channel, options: { log } } = this;
    this.watch.sample(this.status());
    if (this.refusal && outbox.refused.size === 0 && !outbox.hasStrays) {
      this.refusal = undefined;
      if (statusTopic.refusal) statusTopic.publish(channel, "online");
      log.state("The broker accepts every boat's messages again.");
    }
    if (channel) statusTopic.review(channel);
  }
}

function newRun(): string {
  return randomInt(36 ** 7, 36 ** 8).toString(36);
}

function withinGoodbye<T>(work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    const cancel = setDeadline(() => resolve(undefined), GOODBYE_MS);
    work.then(resolve, () => resolve(undefined)).finally(cancel);
  });
}
