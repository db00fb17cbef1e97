// Joins the outbox to its spool and to the link to the broker, and starts and stops them.
//
// Each of mqtt/, outbox/, spool/ and batch/ imports only from those before it. Only mqtt/adapter/ knows MQTT.js.

import { Batcher } from "./batch/batcher.ts";
import { type Clock, everySecond, setDeadline } from "../base/clock.ts";
import { UplinkWatch } from "./trend.ts";
import type { Log } from "../base/log.ts";
import type { Position } from "../protocol/report.ts";
import { count, detach } from "../base/text.ts";
import { BATCHES_NEED_UNPACK, batchProblem } from "./batch/words/en.ts";
import { MessageIds } from "./message-ids.ts";
import type { Broker } from "./mqtt/broker.ts";
import type { Channel, Refusal } from "./mqtt/channel.ts";
import { Link } from "./mqtt/link.ts";
import type { LiveSlot } from "./outbox/live.ts";
import type { Message, Report } from "./outbox/message.ts";
import { Outbox, TICK_MS } from "./outbox/outbox.ts";
import { Spool } from "./spool/spool.ts";
import { positionTopic, statusTopic } from "./outbox/topics.ts";
import { type Outlook, StatusTopic } from "./status-topic.ts";
import { type UplinkStatus, uplinkStatus } from "./uplink-status.ts";

/** The outbox's source of messages that no connection brought. */
export const OWN_SOURCE = 2 ** 50;
const GOODBYE_MS = 1500;
/** What a message that is sent again takes in the spool, and on the link with TLS and TCP, as measured. */
const RESENT_BYTES = { inSpool: 200, alone: 580, inBatch: 65 };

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
  /** Is given each report that is forwarded, once. */
  onMessage?(message: Message, json: string): void;
  /** For a broker in this process, whose retained messages we can drop without publishing anything. */
  dropRetained?(topic: string): void;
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
  private ids: MessageIds;
  private refusal: Refusal | undefined;
  private statusTopic: StatusTopic;
  private ticking: ReturnType<typeof setTimeout> | undefined;
  private stopReviewing: (() => void) | undefined;

  constructor(private options: UplinkOptions) {
    const { broker, gateway, retain, clock, log } = options;
    this.root = `${options.topicPrefix}/${gateway}`;
    this.ids = new MessageIds(gateway);
    this.spool = new Spool({ ...options, dir: options.dataDir, limit: options.spoolLimit });
    this.watch = new UplinkWatch(this.spool.dropped);
    this.outbox = new Outbox({
      ...options,
      store: this.spool,
      slotOf: (imei) => this.liveSlots.get(imei),
      onRoom: () => this.surroundings?.onRoom(),
      onRefusal: (refusal) => this.noteRefusal(refusal),
      onForgotten: (imei) => this.logIfStillRetained(imei),
    });
    if (options.batch) {
      this.batcher = new Batcher({ ...options, seconds: options.batch, onChange: () => this.logBatchProblem() });
    }
    this.statusTopic = new StatusTopic({
      ...options,
      topic: statusTopic(this.root),
      uplink: () => this.status(),
      // A status is published only over a link, and there is none before the start.
      outlook: () => this.surroundings!.outlook(),
    });
    this.link = new Link({
      broker,
      retain,
      will: this.statusTopic.will,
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
  forward(report: Report, source: number, now: number, arrivedAt: number, isLive = false): string {
    const message = this.ids.stamp(report, now);
    const json = JSON.stringify(message);
    this.outbox.add(message, source, arrivedAt, isLive ? this.slotFor(report.imei) : undefined, json);
    this.tickSoon();
    this.options.onMessage?.(message, json);
    return message.id;
  }

  /** Syncs messages from the history to the backlog. False if the disk would not take them. */
  resend(messages: Message[]): boolean {
    const { gateway } = this.options;
    this.outbox.addToBacklog(messages.map((message) => ({ ...message, gateway, resent: true })), OWN_SOURCE);
    this.tickSoon();
    return !this.spool.isFailing;
  }

  /** How many messages `resend` may be given, so that the spool drops none. */
  get roomForMessages(): number {
    return this.spool.isFailing ? 0 : Math.floor(this.spool.spareRoom / RESENT_BYTES.inSpool);
  }

  /** About what it takes to send so many messages again. */
  mobileBytesOf(messages: number): number {
    const isOwnBroker = this.options.dropRetained !== undefined;
    const isBatched = this.batcher !== undefined && this.batcher.problem === undefined;
    return isOwnBroker ? 0 : messages * RESENT_BYTES[isBatched ? "inBatch" : "alone"];
  }

  /** Call for each boat that leaves the fleet's table, so that the uplink remembers no more boats than that does. */
  forgetBoat(imei: string): void {
    this.liveSlots.delete(imei);
    this.options.dropRetained?.(positionTopic(this.root, imei, true));
  }

  /**
   * Sends a forgotten boat's last position once more, to expire. A subscriber that is away never gets it, so its id is
   * made as if by another run, and no id of this run is missed.
   */
  clearRetained(position: Position): void {
    const { gateway, clock } = this.options;
    if (!this.mayBeRetained) return;
    const message = new MessageIds(gateway).stamp(position, clock.now());
    this.outbox.add({ ...message, forgotten: true }, OWN_SOURCE, clock.uptime());
    this.outbox.save();
    this.outbox.flush();
    this.tickSoon();
  }

  /** For a broker at which `clearRetained` is known not to work. */
  commandToClear(imei: string): string | undefined {
    // With --no-retain only `unpack` can clear what it has retained, and it gets nothing while positions go singly.
    const bypassesUnpack = !this.options.retain && this.batcher?.problem !== undefined;
    if (!bypassesUnpack) return undefined;
    return `mosquitto_pub -r -n -t ${positionTopic(this.root, imei, true)}`;
  }

  get isDrained(): boolean {
    return this.channel !== undefined && this.backlog === 0;
  }

  /** Whether a fresh fix of this boat would go to the broker now. */
  carries(imei: string): boolean {
    return this.channel !== undefined && !this.outbox.refused.isBlocked(positionTopic(this.root, imei, true));
  }

  status(): UplinkStatus {
    const { link, outbox, spool, batcher, watch, ids, backlog, refusal, options: { broker, clock } } = this;
    const statusRefusal = this.statusTopic.refusal ?? link.willRefusal;
    return uplinkStatus({ broker, clock, link, outbox, spool, batcher, watch, ids, backlog, refusal, statusRefusal });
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
    // Messages that only a moved or deleted spool file holds are lost too, unless the broker has them.
    const unmoved = this.spool.finishMove();
    const lost = outbox.unsaved.size + Math.min(unmoved, outbox.backlog.count);
    if (lost > 0) {
      options.log.state(`${count(lost, "message")} could not be sent or saved, and will be lost.`);
    } else if (this.backlog > 0) {
      options.log.state(`The spool keeps ${count(this.backlog, "message")} for the next start.`);
    }
    this.spool.close();
  }

  private noteRefusal(refusal: Refusal): void {
    this.refusal = refusal;
    this.options.log.complain(refusal.code, `${refusal.message} What it refuses is kept and tried again.`);
  }

  private logIfStillRetained(imei: string): void {
    const command = this.commandToClear(imei);
    if (!command) return;
    this.options.log.state(
      `The gateway cannot let a forgotten boat's retained message expire. To clear it: ${command}`,
    );
  }

  private logBatchProblem(): void {
    const { problem } = this.batcher!;
    this.options.log.state(problem ? batchProblem(problem).join(" ") : "Positions go in batches again.");
  }

  private slotFor(imei: string): LiveSlot {
    let slot = this.liveSlots.get(imei);
    if (!slot) {
      slot = { liveId: undefined, published: undefined };
      this.liveSlots.set(detach(imei), slot);
    }
    return slot;
  }

  /** Whether the broker may still hold a forgotten boat's last position. `unpack` retains it whatever this gateway's setting is. */
  private get mayBeRetained(): boolean {
    const { retain, dropRetained } = this.options;
    return !dropRetained && (retain || this.batcher !== undefined);
  }

  private get backlog(): number {
    const { outbox, spool, batcher } = this;
    const onlyInMemory = spool.isFailing ? outbox.unsaved.size : 0;
    return Math.max(0, outbox.backlog.count + onlyInMemory - (batcher?.waiting ?? 0));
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
    if (this.refusal && outbox.refused.size === 0) {
      this.refusal = undefined;
      if (statusTopic.refusal) statusTopic.publish(channel, "online");
      log.state("The broker accepts every boat's messages again.");
    }
    if (channel) statusTopic.review(channel);
  }
}

/** The result of the work, or nothing if it fails or takes longer than GOODBYE_MS. */
function withinGoodbye<T>(work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    const cancel = setDeadline(() => resolve(undefined), GOODBYE_MS);
    work.then(resolve, () => resolve(undefined)).finally(cancel);
  });
}
