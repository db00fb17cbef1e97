// Keeps a connection to the broker, for ever. Each attempt is a new MQTT.js client, so that nothing of
// the library's own queues or reconnecting outlives a connection.

import { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import mqtt, { type IClientOptions, type MqttClient } from "mqtt";
import type { Address } from "../address.ts";
import type { Clock } from "../clock.ts";
import { codeOf } from "../errors.ts";
import type { Log } from "../log.ts";
import { faultOfDates } from "./certificate-dates.ts";
import { type LinkProblem, linkProblem } from "./link-problem.ts";
import type { Channel } from "../outbox/message.ts";
import { Session } from "./session.ts";

const FIRST_WAIT_MS = 1000;
const MAX_WAIT_MS = 30_000;
/** A connection that ends sooner does not reset the back-off: two gateways may be fighting over an id. */
const STABLE_MS = 10_000;
const DEFAULT_PORTS: Record<string, number> = { "mqtt:": 1883, "mqtts:": 8883, "ws:": 80, "wss:": 443 };

export interface Broker {
  url: URL;
  clientId: string;
  username?: string;
  password?: string;
  /** PEM text. */
  ca?: string;
  cert?: string;
  key?: string;
}

export interface LinkOptions {
  broker: Broker;
  retain: boolean;
  will: { topic: string; payload: string };
  clock: Clock;
  log: Log;
  onUp(channel: Channel): void;
  onDown(): void;
}

/** What we ask for. Each is given up only when the broker refuses it by name. */
interface Terms {
  protocolVersion: 4 | 5;
  willQos: 0 | 1;
  willRetain: boolean;
}

/** The address without user, password, path or query, any of which may be secret. */
export function brokerName(url: URL): string {
  return `${url.protocol}//${url.host}`;
}

/** Capped, and jittered so that a lagoon of gateways does not return to the broker at once. */
export function reconnectDelay(failures: number, random: number): number {
  return Math.min(FIRST_WAIT_MS * 2 ** failures, MAX_WAIT_MS) * (0.5 + random / 2);
}

export class Link {
  problem: LinkProblem | undefined;
  /** Uptime at which it last went up or down. */
  changedAt: number;
  /** Of the present connection. */
  protocol: "5" | "3.1.1" | undefined;
  connections = 0;
  private client: MqttClient | undefined;
  private session: Session | undefined;
  private failures = 0;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private isStopped = false;

  constructor(private options: LinkOptions) {
    this.changedAt = options.clock.uptime();
  }

  start(): void {
    this.attempt({ protocolVersion: 5, willQos: 1, willRetain: this.options.retain });
  }

  /** Says goodbye if `politely`, which withdraws the last will. */
  async stop(politely: boolean): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    this.session?.close();
    // The library would wait for unanswered publishes, which are safe in the spool.
    if (this.client) this.client.outgoing = {};
    await this.client?.endAsync(!politely);
  }

  private attempt(terms: Terms): void {
    let client: MqttClient;
    try {
      this.client = client = mqtt.connect(this.clientOptions(terms));
    } catch (error) {
      return void this.ended(terms, error);
    }
    let cause: unknown;
    let hasEnded = false;
    const end = (error?: unknown): void => {
      cause ??= error;
      if (hasEnded) return;
      hasEnded = true;
      this.session?.close();
      client.end(true);
      // The library may report the close first and its cause just after.
      setTimeout(() => this.ended(terms, cause), 0);
    };
    client.stream.on("error", end);
    client.on("error", end).on("close", end);
    client.on(
      "disconnect",
      ({ reasonCode }) => end(Object.assign(new Error(`reason ${reasonCode}`), { code: reasonCode })),
    );
    client.on("connect", (connack) => {
      if (hasEnded || this.isStopped) return;
      (client.stream as Partial<Socket>).setNoDelay?.(true);
      this.connected(new Session(client, connack, this.options.retain, () => end(new Error("timeout"))), terms);
    });
  }

  private connected(session: Session, { protocolVersion }: Terms): void {
    const { broker, clock, log, retain, onUp } = this.options;
    this.session = session;
    this.problem = undefined;
    this.protocol = protocolVersion === 5 ? "5" : "3.1.1";
    this.changedAt = clock.uptime();
    this.connections++;
    const limits = [
      protocolVersion === 4 && "The broker refuses MQTT 5, so a publish that its ACL denies is lost unnoticed.",
      session.qos === 0 && "The broker allows only QoS 0, so it cannot confirm or refuse a publish.",
      retain && !session.retains && "The broker does not retain, so a new subscriber waits for the next fix.",
    ];
    log.state(
      [`Uplink connected to ${brokerName(broker.url)} with MQTT ${this.protocol}.`, ...limits].filter(Boolean).join(
        " ",
      ),
    );
    onUp(session);
  }

  private async ended(terms: Terms, cause: unknown): Promise<void> {
    if (this.isStopped) return;
    const { broker, clock, log, onDown } = this.options;
    const { session } = this;
    if (session) {
      // Some brokers hang up after each refusal. That must not slow down the boats that they do accept.
      if (clock.uptime() - this.changedAt >= STABLE_MS || (session.accepted && session.refused)) this.failures = 0;
      this.session = this.protocol = undefined;
      this.changedAt = clock.uptime();
      onDown();
    } else {
      const lesser = lesserTerms(terms, codeOf(cause));
      if (lesser) return this.attempt(lesser);
    }
    let problem = linkProblem(cause, clock.now());
    if (problem.code === "untrusted") {
      problem = linkProblem(await faultOfDates(addressOf(broker.url), clock.now()) ?? cause, clock.now());
      if (this.isStopped) return;
    }
    if (problem.code !== this.problem?.code) {
      log.state(`Uplink to ${brokerName(broker.url)} is down: ${problem.message}`);
    }
    this.problem = problem;
    this.timer = setTimeout(() => this.start(), reconnectDelay(this.failures++, Math.random()));
  }

  private clientOptions({ protocolVersion, willQos, willRetain }: Terms): IClientOptions {
    const { broker: { url, ...login }, will } = this.options;
    const protocol = url.protocol.slice(0, -1) as "mqtt" | "mqtts" | "ws" | "wss";
    const { host, port } = addressOf(url);
    return {
      ...login,
      protocol,
      // A WebSocket address is put together as a URL again, and needs its brackets.
      hostname: protocol.startsWith("ws") ? url.hostname : host,
      port,
      path: url.pathname + url.search,
      protocolVersion,
      will: { topic: will.topic, payload: Buffer.from(will.payload), qos: willQos, retain: willRetain },
      rejectUnauthorized: true,
      clean: true,
      keepalive: 45,
      connectTimeout: 20_000,
      reconnectPeriod: 0,
      // The cache is 65,536 small buffers.
      writeCache: false,
    };
  }
}

function addressOf(url: URL): Address {
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port) || DEFAULT_PORTS[url.protocol] };
}

function lesserTerms(terms: Terms, code: string): Terms | undefined {
  if (terms.protocolVersion === 5 && (code === "1" || code === "132")) return { ...terms, protocolVersion: 4 };
  if (terms.willRetain && code === "154") return { ...terms, willRetain: false };
  if (terms.willQos === 1 && code === "155") return { ...terms, willQos: 0 };
}
