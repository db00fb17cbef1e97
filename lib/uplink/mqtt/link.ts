// Keeps a connection to the broker, for ever.

import { setTimeout as sleep } from "node:timers/promises";
import { type Clock, everySecond } from "../../base/clock.ts";
import { messageOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { FOR_A_SUBSCRIBER } from "./words/en.ts";
import { type Broker, brokerName } from "./broker.ts";
import { readCertificates } from "./tls/certificate-files.ts";
import type { Refusal } from "./channel.ts";
import type { Terms } from "./adapter/client.ts";
import { Connection } from "./connection.ts";
import { DataMeter } from "./data-meter.ts";
import { learnFromEnd } from "./hang-up.ts";
import { BrokerError, LinkError, type LinkProblem, linkProblem } from "./link-problem.ts";
import { Negotiator, type Outcome } from "./negotiate.ts";
import { refusal } from "./refusal.ts";
import { Lessons } from "./lessons.ts";
import { Publisher } from "./publisher.ts";

const FIRST_WAIT_MS = 1000;
const MAX_WAIT_MS = 30_000;
/** A connection that ends sooner does not reset the back-off: two gateways may be fighting over an id. */
const STABLE_MS = 10_000;
/** Rented brokers take no more than one a second. */
const CONNECT_INTERVAL_MS = 1000;
/** So many connections in a row, each made at the first try and closed this soon, look like a fight over the id. */
const FIGHT = { connections: 3, milliseconds: 60_000 };
/** A hang-up that is explained needs no back-off. But with nothing accepted in so many, handshakes only cost data. */
const MAX_QUICK_WAITS = 20;
/** Terms that are a guess are put to the test again after this long, and then ever more rarely. */
const FIRST_RECHECK_MS = 60_000;
const MAX_RECHECK_MS = 3_600_000;

export interface LinkOptions {
  broker: Broker;
  retain: boolean;
  /** A publisher has one. A subscriber has none, and the broker keeps its session. */
  will: { topic: string; payload: string } | undefined;
  clock: Clock;
  log: Log;
  onUp(publisher: Publisher, connection: Connection): void;
  /** Each connection that the broker accepts, trials included. */
  onAccepted?(connection: Connection): void;
  onDown(): void;
}

interface NextTry {
  waitMs: number;
  again?: Outcome;
}

/** Capped, and jittered so that a lagoon of gateways does not return to the broker at once. */
export function reconnectDelay(failures: number, random: number): number {
  return Math.min(FIRST_WAIT_MS * 2 ** failures, MAX_WAIT_MS) * (0.5 + random / 2);
}

export class Link {
  problem: LinkProblem | undefined;
  /** Set while the broker takes us only without the last will. */
  willRefusal: Refusal | undefined;
  /** Uptime at which it last went up or down. */
  changedAt: number;
  /** Of the present connection. */
  protocol: "5" | "3.1.1" | undefined;
  connections = 0;
  readonly meter: DataMeter;
  private broker: Broker;
  private negotiator: Negotiator;
  private connection: Connection | undefined;
  private lessons = new Lessons();
  /** Uptime from which CONNECT_INTERVAL_MS counts. */
  private lastAttemptAt = -Infinity;
  private shortConnections = 0;
  private failures = 0;
  private quickWaits = 0;
  private rechecks = 0;
  private lastGreeting = "";
  private timer: ReturnType<typeof setTimeout> | undefined;
  private isStopped = false;

  constructor(private options: LinkOptions) {
    const { broker, clock, will, retain } = options;
    this.broker = broker;
    this.changedAt = clock.uptime();
    this.meter = new DataMeter(broker.url, clock);
    const best: Terms = { version: broker.protocol === "3.1.1" ? 4 : 5, will: will && { ...will, qos: 1, retain } };
    this.negotiator = new Negotiator(best, broker.protocol !== "5", (terms) => this.open(terms));
  }

  /** Publishes a second that the broker takes, while it is known to have a quota. */
  get quota(): number | null {
    return this.lessons.throttle.rate;
  }

  /** `again` is a connection that ended for a reason which had nothing to do with its terms. They are tried first. */
  async start(again?: Outcome): Promise<void> {
    this.rereadCertificates();
    const outcome = await this.negotiator.connect(again);
    const { connection } = outcome;
    if (!connection.connack) this.shortConnections = 0;
    const next = connection.connack ? await this.serve(outcome) : this.backOff(await connection.ended);
    if (!this.isStopped) this.timer = setTimeout(() => this.start(next.again), next.waitMs);
  }

  /** Says goodbye if `politely`, which withdraws the last will. */
  async stop(politely: boolean): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    if (politely) await this.connection?.leave();
    else this.connection?.end();
  }

  private get name(): string {
    return this.options.will ? "Uplink" : "Link";
  }

  private async open(terms: Terms): Promise<Connection> {
    const { clock, will, onAccepted } = this.options;
    const wait = this.lastAttemptAt + CONNECT_INTERVAL_MS - clock.uptime();
    if (wait > 0 && !this.isStopped) await sleep(wait);
    const connection = this.connection = new Connection(this.broker, terms, this.meter, clock, !will);
    if (this.isStopped) connection.end();
    await connection.acceptedOrEnded;
    this.lastAttemptAt = clock.uptime();
    if (connection.connack) onAccepted?.(connection);
    return connection;
  }

  /** Publishes until the connection ends. */
  private async serve(outcome: Outcome): Promise<NextTry> {
    const { connection, isGuess } = outcome;
    const { lessons, options: { clock } } = this;
    // A broker that takes no retained will may hang up on any retained message. And a retained "online" would outlive
    // a will that is not retained.
    const retain = connection.terms.will?.retain ?? this.options.retain;
    let isClogged = false;
    const publisher = new Publisher(connection.client!, connection.connack!, {
      retain,
      lessons,
      clock,
      onSilence: () => connection.end(new LinkError("silent")),
      onClogged: () => {
        isClogged = true;
        connection.leave();
      },
    });
    const stopTicking = everySecond(() => publisher.tick());
    let isRechecking = false;
    if (isGuess) {
      this.timer = setTimeout(() => {
        isRechecking = true;
        this.rechecks++;
        connection.leave();
      }, Math.min(FIRST_RECHECK_MS * 4 ** this.rechecks, MAX_RECHECK_MS));
    }
    this.connected(publisher, connection);

    const cause = await connection.ended;
    clearTimeout(this.timer);
    stopTicking();
    publisher.close();
    if (this.isStopped) return { waitMs: 0 };
    const wasHungUpOn = await connection.wasHungUpOn();
    const ending = { cause, wasHungUpOn, startedAt: this.changedAt, endedAt: clock.uptime() };
    const isExplained = isRechecking || isClogged || learnFromEnd(publisher, lessons, ending);
    // The broker may come back with another limit.
    if (!isExplained) lessons.forgetSizeLimit();
    this.disconnected(publisher, wasHungUpOn && !isExplained && !(cause instanceof BrokerError));

    if (isRechecking) return this.reconnectAtOnce(undefined);
    if (isClogged && publisher.hasDelivered) return { waitMs: 0, again: outcome };
    if (isExplained && this.quickWaits++ < MAX_QUICK_WAITS) return this.reconnectAtOnce(outcome);
    return this.backOff(this.shortConnections >= FIGHT.connections ? new LinkError("shared-id") : cause);
  }

  /** `wasClosedForNoReason`: the broker hung up, gave no reason, and nothing that we sent explains it. */
  private disconnected(publisher: Publisher, wasClosedForNoReason: boolean): void {
    const { clock, onDown } = this.options;
    const lasted = clock.uptime() - this.changedAt;
    this.shortConnections = wasClosedForNoReason && lasted < FIGHT.milliseconds ? this.shortConnections + 1 : 0;
    if (lasted >= STABLE_MS) this.failures = 0;
    if (publisher.hasDelivered) this.quickWaits = 0;
    this.protocol = undefined;
    this.changedAt = clock.uptime();
    onDown();
  }

  private reconnectAtOnce(again: Outcome | undefined): NextTry {
    this.failures = 0;
    // The second in which the quota was used up has to pass first.
    if (this.quota) this.lastAttemptAt = this.options.clock.uptime();
    return { waitMs: 0, again };
  }

  private connected(publisher: Publisher, connection: Connection): void {
    const { broker, clock, log, retain, will, onUp } = this.options;
    const { version } = connection.terms;
    this.protocol = version === 5 ? "5" : "3.1.1";
    this.willRefusal = will && !connection.terms.will ? refusal("will", will.topic) : undefined;
    this.changedAt = clock.uptime();
    this.connections++;
    const greeting = [
      `${this.name} connected to ${brokerName(broker.url)} with MQTT ${this.protocol}.`,
      will && version === 4 &&
      `${broker.protocol ? "In that version a broker cannot refuse a message" : "The broker refuses MQTT 5"}, ` +
        "so a message that its ACL denies is lost unnoticed, unless the broker hangs up.",
      will && publisher.qos === 0 && "The broker allows only QoS 0, so it cannot confirm or refuse a publish.",
      retain && !publisher.retains && "The broker does not retain, so a new subscriber waits for the next fix.",
      this.willRefusal?.message,
    ].filter(Boolean).join(" ");
    if (this.problem || greeting !== this.lastGreeting) log.state(greeting);
    this.lastGreeting = greeting;
    this.problem = undefined;
    onUp(publisher, connection);
  }

  private backOff(cause: unknown): NextTry {
    const { broker, clock, log, will } = this.options;
    const problem = linkProblem(cause, clock.now(), will ? {} : FOR_A_SUBSCRIBER);
    if (problem.cause !== this.problem?.cause && !this.isStopped) {
      log.state(`${this.name} to ${brokerName(broker.url)} is down: ${problem.message}`);
    }
    this.problem = problem;
    return { waitMs: reconnectDelay(this.failures++, Math.random()) };
  }

  private rereadCertificates(): void {
    const { broker } = this;
    try {
      if (broker.files) this.broker = { ...broker, ...readCertificates(broker.files) };
    } catch (error) {
      this.options.log.complain("certificates", `${messageOf(error)} The earlier certificates stay in use.`);
    }
  }
}
