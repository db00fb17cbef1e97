// Wires the relay: subscription ─▶ intake ─▶ outbox and spool ─▶ delivery.

import { rmSync } from "node:fs";
import { setImmediate } from "node:timers";
import { setTimeout as sleep } from "node:timers/promises";
import { type Address, formatAddress } from "../../base/address.ts";
import { systemClock as clock } from "../../base/clock.ts";
import { KeptFile } from "../../base/kept-file.ts";
import type { Log } from "../../base/log.ts";
import type { Broker } from "../../uplink/mqtt/broker.ts";
import { Outbox, TICK_MS } from "../../uplink/outbox/outbox.ts";
import { Spool } from "../../uplink/spool/spool.ts";
import { count, formatNumber } from "../../base/text.ts";
import { inWords } from "./collector-problem.ts";
import { Delivery } from "./delivery.ts";
import { readEarlierLines } from "./earlier-lines.ts";
import { Intake } from "./intake.ts";
import { Repeats } from "./repeats.ts";
import { claimSession } from "../session-folder.ts";
import { Subscription } from "../subscription.ts";

const SUMMARY_MS = 10 * 60_000;
/** Fewer share the next tick's sync. It is under the smallest window that brokers have. */
const WORTH_A_SYNC = 16;
const GOODBYE_MS = 3000;

export interface RelayOptions {
  broker: Omit<Broker, "clientId">;
  clientId: string | undefined;
  topicPrefix: string;
  dataDir: string;
  to: Address;
  spoolLimit: number;
}

export async function startRelay(options: RelayOptions, log: Log): Promise<Relay> {
  const { dir, clientId, unlock } = await claimSession("relay", options.dataDir, options.clientId, log);
  return new Relay({ ...options, dataDir: dir }, clientId, log, unlock);
}

export class Relay {
  private spool: Spool;
  private outbox: Outbox;
  private intake: Intake;
  private delivery: Delivery;
  private subscription: Subscription;
  /** The ids that were seen, and whether this collector gives receipts. */
  private memory: { file: KeptFile; repeats: Repeats; givesReceipts: boolean };
  private timers: ReturnType<typeof setInterval>[];
  private receivedAtSummary = 0;
  private isFlushDue = false;
  private isStopping = false;

  constructor(
    private options: RelayOptions,
    readonly clientId: string,
    private log: Log,
    private unlock: () => void,
  ) {
    const { dataDir, topicPrefix, to, spoolLimit } = options;
    const file = new KeptFile(dataDir, "memory.json", "A few positions may be sent again.", log);
    const { repeats, givesReceipts } = this.memory = {
      file,
      ...file.load((bytes) => {
        const { ids, receiptsFrom } = JSON.parse(bytes.toString());
        return { repeats: new Repeats(ids), givesReceipts: receiptsFrom === formatAddress(to) };
      }) ?? { repeats: new Repeats(), givesReceipts: false },
    };
    this.spool = new Spool({ dir: dataDir, limit: spoolLimit, gateway: "", clock, log });
    const unused = { topicPrefix: "", backlogRate: 0, slotOf: () => undefined, onRefusal: () => {} };
    this.outbox = new Outbox({ ...unused, store: this.spool, clock, onRoom: () => this.flushSoon() });
    this.intake = new Intake(this.outbox, repeats, topicPrefix, log, () => this.flushSoon());
    this.delivery = new Delivery(to, givesReceipts, log, () => this.flushSoon());
    this.takeEarlierLines();
    if (this.backlog > 0) log.state(`The spool holds ${count(this.backlog, "line")} to send.`);
    this.outbox.connect(this.delivery);
    this.subscription = new Subscription({
      broker: { ...options.broker, clientId },
      name: "relay",
      filter: `${topicPrefix}/+/position/+/+`,
      inbox: this.intake.inbox,
      dir: dataDir,
      clock,
      log,
    });
    this.timers = [setInterval(() => this.tick(), TICK_MS), setInterval(() => this.summarise(), SUMMARY_MS)];
  }

  /** Whether it is subscribed at the broker, and knows of nothing wrong with the collector. */
  get isWorking(): boolean {
    return this.subscription.isListening && !this.delivery.problem;
  }

  /** What is wrong now, if anything. */
  get problem(): string | undefined {
    const { problem } = this.delivery;
    return problem ? inWords(this.options.to, problem) : this.subscription.problem ?? this.spool.problem?.message;
  }

  get summary(): string {
    const { delivery: { written, resent }, intake: { counts }, spool: { dropped } } = this;
    const skipped = [
      count(counts.repeat, "repeat"),
      `${formatNumber(counts["bad-checksum"])} with a bad checksum`,
      `${formatNumber(counts.unreadable)} unreadable`,
      `${formatNumber(counts.retained)} retained`,
    ];
    return `Sent ${count(written, "position")}, and ${formatNumber(resent)} again. Skipped ${skipped.join(", ")}.` +
      (dropped > 0 ? ` Dropped from a full or damaged spool, over all runs: ${formatNumber(dropped)}.` : "");
  }

  async stop(): Promise<void> {
    const { delivery, outbox, log } = this;
    this.isStopping = true;
    this.intake.inbox.close();
    const deadline = clock.uptime() + GOODBYE_MS;
    const isWorthWaiting = (): boolean => delivery.inDoubt > 0 || (this.backlog > 0 && !delivery.problem);
    while (isWorthWaiting() && clock.uptime() < deadline) await sleep(TICK_MS / 4);
    this.timers.forEach(clearInterval);
    outbox.stop();
    delivery.stop();
    await this.remember();
    await this.subscription.leave();
    outbox.backlog.deleteAcknowledged();
    log.state(this.summary);
    const lost = outbox.unsaved.size + Math.min(this.spool.finishMove(), outbox.backlog.count);
    if (lost > 0) log.state(`${count(lost, "line")} could not be saved, and the collector may lack them.`);
    else if (this.backlog > 0) {
      log.state(`The collector may lack ${count(this.backlog, "line")}, kept for the next start.`);
    }
    this.spool.close();
    this.unlock();
  }

  private get backlog(): number {
    return this.outbox.backlog.count + this.outbox.unsaved.size;
  }

  private takeEarlierLines(): void {
    const earlier = readEarlierLines(this.options.dataDir, this.log);
    if (!earlier) return;
    for (const line of earlier.lines) {
      this.memory.repeats.add(line.key);
      this.intake.add(line);
    }
    this.outbox.save();
    if (this.outbox.unsaved.size === 0 && !this.spool.isFailing) rmSync(earlier.path);
  }

  /** After all that came in one read, so that packets are full when there is much to send. */
  private flushSoon(): void {
    if (this.isFlushDue) return;
    this.isFlushDue = true;
    setImmediate(() => {
      this.isFlushDue = false;
      this.outbox.flush();
      this.delivery.flush();
      if (this.intake.inbox.waiting >= WORTH_A_SYNC) this.intake.acknowledge();
      if (!this.isStopping) this.intake.inbox.resume();
    });
  }

  private tick(): void {
    const { delivery, intake, memory } = this;
    if (intake.inbox.waiting > 0) intake.acknowledge();
    this.outbox.tick();
    delivery.tick(this.isStopping);
    if (delivery.givesReceipts !== memory.givesReceipts) this.remember();
  }

  private remember(): Promise<void> {
    const { memory, delivery: { givesReceipts }, options: { to } } = this;
    memory.givesReceipts = givesReceipts;
    // An id that is remembered is never taken again, so its line must be on disk first.
    this.intake.acknowledge();
    return memory.file.save(JSON.stringify({ ids: memory.repeats, receiptsFrom: givesReceipts && formatAddress(to) }));
  }

  private summarise(): void {
    const { received } = this.intake.counts;
    // Mosquitto grants a subscription that its ACL denies, and then sends nothing.
    const silence = received === this.receivedAtSummary &&
      `Nothing came in ten minutes. If boats are sending, check that this user may read ${this.subscription.filter}.`;
    if (!silence) this.remember();
    this.receivedAtSummary = received;
    this.log.state([this.summary, this.problem ?? silence].filter(Boolean).join(" "));
  }
}
