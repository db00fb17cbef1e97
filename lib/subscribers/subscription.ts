// The lasting session of a subscriber at the broker, and what can be wrong with it, in words. Its messages go to an inbox.

import { join } from "node:path";
import type { Clock } from "../base/clock.ts";
import { readNote, replaceFile } from "../base/files.ts";
import type { Log } from "../base/log.ts";
import { brokerName } from "../uplink/mqtt/broker.ts";
import type { Connection } from "../uplink/mqtt/connection.ts";
import { Link } from "../uplink/mqtt/link.ts";
import type { LinkProblem } from "../uplink/mqtt/link-problem.ts";
import type { Publisher } from "../uplink/mqtt/publisher.ts";
import { count } from "../base/text.ts";
import type { Inbox } from "./inbox.ts";
import type { Session } from "./session.ts";

const ASK_AGAIN_MS = 10_000;
const WEEK_SECONDS = 7 * 86_400;

export interface SubscriptionOptions extends Session {
  filter: string;
  inbox: Inbox;
  /** For a subscriber that also publishes. */
  retain?: boolean;
  /** It subscribes only once `resume` is called. What a kept session has queued comes all the same. */
  startsPaused?: boolean;
  clock: Clock;
  log: Log;
  /** Called before a connection's first message. */
  onUp?(publisher: Publisher, connection: Connection): void;
  onDown?(): void;
}

export class Subscription {
  readonly filter: string;
  /** Of the subscription, while it lasts. */
  private refusal: string | undefined;
  private link: Link;
  private noting: Promise<void> | undefined;
  private session: string;
  /** Names the session that was last subscribed, so that its loss can be told from a first start. */
  private notePath: string;
  /** As the subject of a sentence. */
  private who: string;
  /** Whether the broker should have the session. */
  private isExpected: boolean;
  /** Each SUBSCRIBE may replay every boat's retained fix, so it is sent once for a run or a session. */
  private isSubscribed = false;
  private isPaused: boolean;
  private connection: Connection | undefined;

  constructor(private options: SubscriptionOptions) {
    const { name, broker, dir, filter, log } = options;
    this.filter = filter;
    this.isPaused = options.startsPaused ?? false;
    this.notePath = join(dir, "session");
    this.who = name === "unpack" ? name : `the ${name}`;
    this.session = `${broker.clientId} at ${brokerName(broker.url)}\n`;
    const note = readNote(this.notePath);
    this.isExpected = note === this.session;
    if (!this.isExpected && note.includes(" at ")) {
      log.state(
        `The ${name} was last ${note.trim()}. What is queued for that session stays there: ` +
          "to fetch it, run once with that --client-id and --broker.",
      );
    }
    this.link = new Link({
      ...options,
      retain: options.retain ?? false,
      will: undefined,
      onAccepted: (connection) => this.checkSession(connection),
      onUp: (publisher, connection) => this.serve(connection, publisher),
      onDown: () => options.onDown?.(),
    });
    this.link.start();
  }

  /** Whether it is connected and subscribed now. */
  get isListening(): boolean {
    return this.link.protocol !== undefined && this.isSubscribed;
  }

  get linkProblem(): LinkProblem | undefined {
    return this.link.problem;
  }

  get problem(): string | undefined {
    const { link, options: { broker } } = this;
    return link.problem ? `Link to ${brokerName(broker.url)} is down: ${link.problem.message}` : this.refusal;
  }

  /** Publishes a second that the broker takes from this subscriber, while it is known to have a quota. */
  get quota(): number | null {
    return this.link.quota;
  }

  /** Unsubscribes, so that the broker tells publishers that nobody listens. */
  pause(): void {
    this.isPaused = true;
    this.isSubscribed = false;
    this.connection?.client?.unsubscribe(this.filter);
  }

  resume(): void {
    if (!this.isPaused) return;
    this.isPaused = false;
    this.subscribe();
  }

  /** The broker queues meanwhile, and gives again what was not acknowledged. */
  async leave(): Promise<void> {
    await this.link.stop(true);
    await this.noting;
  }

  private checkSession({ connack }: Connection): void {
    const { log } = this.options;
    const expiry = connack!.sessionExpirySeconds ?? Infinity;
    if (expiry < WEEK_SECONDS) {
      const risk = `If ${this.who} is down for longer, positions are lost. Have the limit raised`;
      log.complain("expiry", `The broker keeps a session for only ${count(expiry, "second")}. ${risk}.`);
    }
    if (connack!.hasSession) return;
    if (this.isExpected) {
      log.state(
        `The broker has lost ${this.who}'s session, so the positions published while it was away are lost. ` +
          "Turn on the broker's persistence, and do not let it expire sessions.",
      );
    }
    this.isExpected = this.isSubscribed = false;
  }

  private async serve(connection: Connection, publisher: Publisher): Promise<void> {
    const { inbox, onUp } = this.options;
    this.connection = connection;
    onUp?.(publisher, connection);
    connection.receive((message, readOn) => inbox.receive(connection, message, readOn));
    this.subscribe();
    const timer = setInterval(() => this.subscribe(), ASK_AGAIN_MS);
    await connection.ended;
    clearInterval(timer);
  }

  private subscribe(): void {
    if (this.isSubscribed || this.isPaused) return;
    const { filter, notePath, options: { log } } = this;
    this.connection?.client?.subscribe(filter, (granted, detail) => {
      if (granted >= 128) {
        this.refusal = `The broker refused the subscription to ${filter} (${detail ?? `code ${granted}`}). ` +
          "Check --topic-prefix, or allow this user to read there.";
        return log.complain("subscription", this.refusal);
      }
      log.state(`Subscribed to ${filter}${this.isExpected ? "" : ", for the positions published from now on"}.`);
      if (granted === 0) {
        log.state(
          `The broker grants only QoS 0, so positions are lost whenever ${this.who} is down. ` +
            "Allow QoS 1 at the broker.",
        );
      }
      // Without the note, only the loss of a session goes unsaid.
      if (!this.isExpected) this.noting = replaceFile(notePath, this.session).catch(() => {});
      this.refusal = undefined;
      this.isExpected = this.isSubscribed = true;
    });
  }
}
