// Wires the relay: subscription ─▶ intake ─▶ recent lines ─▶ delivery.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers";
import { setTimeout as sleep } from "node:timers/promises";
import type { Address } from "../address.ts";
import { systemClock as clock } from "../clock.ts";
import { claimDataDir, clientSuffix } from "../data-dir.ts";
import { UserError } from "../errors.ts";
import { readNote } from "../files.ts";
import type { Log } from "../log.ts";
import type { Broker } from "../mqtt/broker.ts";
import { count, formatNumber } from "../text.ts";
import { inWords } from "./collector-problem.ts";
import { Delivery, TICK_MS } from "./delivery.ts";
import { Intake } from "./intake.ts";
import { Recent } from "./recent.ts";
import { Subscription } from "./subscription.ts";

const SUMMARY_MS = 10 * 60_000;
/** The relay leaves the broker when a message has waited this long for a collector that is down, or slow. */
const LEAVE_AFTER_MS = { down: 1000, slow: 10_000 };
const GOODBYE_MS = 3000;

export interface RelayOptions {
  broker: Omit<Broker, "clientId">;
  clientId: string | undefined;
  topicPrefix: string;
  dataDir: string;
  to: Address;
}

export async function startRelay(options: RelayOptions, log: Log): Promise<Relay> {
  // A folder of its own, so that a gateway on the same machine can have the same --data-dir.
  const dir = join(options.dataDir, "relay");
  let unlock: () => void;
  try {
    unlock = await claimDataDir(dir, log);
  } catch (error) {
    if (!(error instanceof UserError && error.mayPass)) throw error;
    const remedy = "Stop it, or choose another folder";
    throw new UserError(`Another relay is using --data-dir "${options.dataDir}". ${remedy}.`, true);
  }
  // A new id would leave behind all that the broker has queued under the old one.
  const earlier = /^relay-([0-9a-f]{8}) at /.exec(readNote(join(dir, "session")))?.[1];
  const clientId = options.clientId ?? `relay-${await clientSuffix(dir, earlier)}`;
  if (!options.clientId && !existsSync(join(dir, "client-suffix"))) {
    throw new UserError(`Cannot keep a client id in "${dir}". Check the disk, or set --client-id.`, true);
  }
  return new Relay({ ...options, dataDir: dir }, clientId, log, unlock);
}

export class Relay {
  private recent: Recent;
  private intake: Intake;
  private delivery: Delivery;
  private subscription: Subscription;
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
    const { dataDir, topicPrefix, to } = options;
    this.recent = new Recent(dataDir, log);
    this.intake = new Intake(this.recent, topicPrefix, clock, log);
    this.delivery = new Delivery(to, this.recent, log, () => this.flushSoon());
    this.subscription = new Subscription({
      broker: { ...options.broker, clientId },
      topicPrefix,
      notePath: join(dataDir, "session"),
      clock,
      log,
      receiverFor: (connection) => (packet, readOn) => {
        // What comes during the goodbye stays unacknowledged, for the next start.
        if (this.isStopping) return readOn();
        this.intake.take(connection, packet, readOn);
        this.flushSoon();
      },
    });
    if (this.recent.length > 0) log.state(`Sending ${count(this.recent.length, "recent line")} again.`);
    this.timers = [setInterval(() => this.tick(), TICK_MS), setInterval(() => this.summarise(), SUMMARY_MS)];
  }

  /** What is wrong now, if anything. */
  get problem(): string | undefined {
    const { problem } = this.delivery;
    return problem ? inWords(this.options.to, problem) : this.subscription.problem ?? this.recent.file.problem;
  }

  get summary(): string {
    const { delivery: { written, resent }, intake: { counts } } = this;
    const skipped = [
      count(counts.repeat, "repeat"),
      `${formatNumber(counts["bad-checksum"])} with a bad checksum`,
      `${formatNumber(counts.unreadable)} unreadable`,
      `${formatNumber(counts.retained)} retained`,
    ];
    return `Sent ${count(written, "position")}, and ${formatNumber(resent)} again. Skipped ${skipped.join(", ")}.`;
  }

  async stop(): Promise<void> {
    const { delivery, recent, log } = this;
    this.isStopping = true;
    const deadline = clock.uptime() + GOODBYE_MS;
    const isWorthWaiting = (): boolean => delivery.awaitsReceipt || (recent.length > 0 && !delivery.problem);
    while (isWorthWaiting() && clock.uptime() < deadline) await sleep(TICK_MS / 4);
    this.timers.forEach(clearInterval);
    await this.subscription.leave();
    delivery.stop();
    await recent.close();
    log.state(this.summary);
    if (recent.length > 0) {
      log.state(`The collector may lack ${count(recent.length, "line")}, kept for the next start.`);
    }
    this.unlock();
  }

  /** After all that came in one read, so that packets are full when there is much to send. */
  private flushSoon(): void {
    if (this.isFlushDue) return;
    this.isFlushDue = true;
    setImmediate(() => {
      this.isFlushDue = false;
      this.intake.acknowledge(this.delivery.written);
      this.delivery.flush();
    });
  }

  private tick(): void {
    const { delivery, subscription, intake: { waited }, isStopping } = this;
    delivery.tick(isStopping);
    if (isStopping) return;
    if (waited === undefined) subscription.join();
    else if (subscription.isJoined && waited > LEAVE_AFTER_MS[delivery.problem ? "down" : "slow"]) {
      this.log.state("Leaving the broker, which queues the positions until the collector takes more.");
      subscription.leave();
    }
  }

  private summarise(): void {
    const { received } = this.intake.counts;
    // Mosquitto grants a subscription that its ACL denies, and then sends nothing.
    const silence = received === this.receivedAtSummary &&
      `Nothing came in ten minutes. If boats are sending, check that this user may read ${this.subscription.filter}.`;
    this.receivedAtSummary = received;
    this.log.state([this.summary, this.problem ?? silence].filter(Boolean).join(" "));
  }
}
