// Wires the relay: subscription ─▶ intake ─▶ outbox and spool ─▶ delivery.

import { rmSync } from "node:fs";
import { type Address, formatAddress } from "../../base/address.ts";
import { MINUTE_MS, systemClock as clock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import { count, formatNumber } from "../../base/text.ts";
import type { Stops } from "../../gateway/stops.ts";
import { readEarlierLines } from "../../migrations/relay-lines.ts";
import { Outbox, TICK_MS } from "../../uplink/outbox/outbox.ts";
import { Spool } from "../../uplink/spool/spool.ts";
import { claimSession, type Session } from "../session.ts";
import { closeAtStop, droppedNote, waitWhile } from "../spooling.ts";
import { afterThisTurn, every, type Subscriber, type SubscriberOptions } from "../subscriber.ts";
import { Subscription } from "../subscription.ts";
import { inWords } from "./collector-problem.ts";
import { Delivery } from "./delivery.ts";
import { Intake } from "./intake.ts";
import { Memory } from "./memory.ts";

const REVIEW_MS = 10 * MINUTE_MS;
/** Fewer unacknowledged messages wait for the next tick's sync. It is under the smallest window that brokers have. */
const WORTH_A_SYNC = 16;
const GOODBYE_MS = 3000;

export interface RelayOptions extends SubscriberOptions {
  to: Address;
  spoolLimit: number;
}

export async function startRelay(options: RelayOptions, stops: Stops, log: Log): Promise<Subscriber> {
  return new Relay(options, await claimSession("relay", options, stops, log), stops, log);
}

class Relay implements Subscriber {
  readonly job: string;
  private memory: Memory;
  private spool: Spool;
  private outbox: Outbox;
  private intake: Intake;
  private delivery: Delivery;
  private subscription: Subscription;
  /** So that packets are full when one read brings much to send. */
  private flushSoon = afterThisTurn(() => this.flush());
  private receivedAtReview = 0;
  private isStopping = false;

  /** The parts stop in the opposite order. */
  constructor(private options: RelayOptions, session: Session, stops: Stops, private log: Log) {
    const { topicPrefix, to, spoolLimit } = options;
    const { dir } = session;
    this.job = `relaying to ${formatAddress(to)} as "${session.broker.clientId}".`;
    this.memory = new Memory(dir, formatAddress(to), log);
    this.spool = new Spool({ dir, limit: spoolLimit, gateway: "", clock, log });
    // These options are for publishing to a broker, and a collector needs none of them.
    const unused = { topicPrefix: "", backlogRate: 0, slotOf: () => undefined, onRefusal: () => {} };
    this.outbox = new Outbox({ ...unused, store: this.spool, clock, onRoom: this.flushSoon });
    this.intake = new Intake(this.outbox, this.memory.repeats, topicPrefix, log, this.flushSoon);
    this.delivery = new Delivery(to, this.memory.givesReceipts, log, this.flushSoon);
    this.takeEarlierLines(dir);
    closeAtStop(this.spool, this.outbox, stops, log);

    const filter = `${topicPrefix}/+/position/+/+`;
    this.subscription = new Subscription({ ...session, filter, inbox: this.intake.inbox, clock, log });
    stops.add(() => this.subscription.leave());
    stops.add(() => this.remember());

    this.outbox.connect(this.delivery);
    stops.add(() => this.delivery.stop());
    stops.add(() => this.outbox.stop());
    stops.add(every(TICK_MS, () => this.tick()));
    stops.add(every(REVIEW_MS, () => this.review()));
    stops.add(() => this.finishSending());
  }

  /** Whether it is subscribed at the broker, and knows of nothing wrong with the collector. */
  get isWorking(): boolean {
    return this.subscription.isListening && !this.delivery.problem;
  }

  get problem(): string | undefined {
    const { problem } = this.delivery;
    return problem ? inWords(this.options.to, problem) : this.subscription.problem ?? this.spool.problem?.message;
  }

  get summary(): string {
    const { delivery: { written, resent }, intake: { counts }, spool } = this;
    const skipped = [
      count(counts.repeat, "repeat"),
      `${formatNumber(counts["bad-checksum"])} with a bad checksum`,
      `${formatNumber(counts.unreadable)} unreadable`,
      `${formatNumber(counts.retained)} retained`,
      `${formatNumber(counts.forged)} forged`,
    ];
    return `Sent ${count(written, "position")}, and ${formatNumber(resent)} again. Skipped ${skipped.join(", ")}.` +
      droppedNote(spool);
  }

  private finishSending(): Promise<void> {
    const { delivery, outbox } = this;
    this.isStopping = true;
    this.intake.inbox.close();
    const canSendMore = (): boolean => outbox.backlog.count + outbox.unsaved.size > 0 && !delivery.problem;
    return waitWhile(() => delivery.inDoubt > 0 || canSendMore(), GOODBYE_MS);
  }

  private takeEarlierLines(dir: string): void {
    const earlier = readEarlierLines(dir, this.log);
    if (!earlier) return;
    for (const line of earlier.lines) {
      this.memory.repeats.add(line.key);
      this.intake.add(line);
    }
    this.outbox.save();
    if (this.outbox.unsaved.size === 0 && !this.spool.isFailing) rmSync(earlier.path);
  }

  private flush(): void {
    this.outbox.flush();
    this.delivery.flush();
    if (this.intake.inbox.waiting >= WORTH_A_SYNC) this.intake.acknowledge();
    if (!this.isStopping) this.intake.inbox.resume();
  }

  private tick(): void {
    const { delivery, intake, memory } = this;
    if (intake.inbox.waiting > 0) intake.acknowledge();
    this.outbox.tick();
    delivery.tick(this.isStopping);
    if (delivery.givesReceipts !== memory.givesReceipts) this.remember();
  }

  private remember(): Promise<void> {
    // An id that is remembered is never taken again, so its line must be on disk first.
    this.intake.acknowledge();
    return this.memory.save(this.delivery.givesReceipts);
  }

  private review(): void {
    const { received } = this.intake.counts;
    if (received > this.receivedAtReview) {
      this.remember();
    } else if (!this.problem) {
      // Mosquitto grants a subscription that its ACL denies, and then sends nothing.
      this.log.state(
        `Nothing came in ten minutes. If boats are sending, check that this user may read ${this.subscription.filter}.`,
      );
    }
    this.receivedAtReview = received;
  }
}
