// What is wrong with `unpack`, in words. Each trouble is logged with its remedy when it begins, and again when it is over.

import type { Log } from "../../base/log.ts";
import { count, formatNumber } from "../../base/text.ts";
import type { Refusal } from "../../uplink/mqtt/channel.ts";
import { UplinkWatch } from "../../uplink/trend.ts";
import type { Outcome } from "./self-check.ts";

/** For a moment, a hang-up on a denied topic looks like a quota. */
const QUOTA_BELIEVED_AFTER_SECONDS = 3;
const OVERFLOW_COUNTS_FOR_SECONDS = 30;
const RATE_OVER_SECONDS = 5;
/** A backlog that leaves at this share of --backlog-rate is held back by that setting, and not by the broker. */
const AT_BACKLOG_RATE = 0.8;

/** The worst first, each with the line that says that it is over. */
const OVER = {
  reading: "Batches can be read again.",
  refusal: "The broker accepts every gateway's positions again.",
  behind: "unpack keeps up again.",
  otherUnpack: "The other unpack has gone.",
};
type Kind = keyof typeof OVER;

export interface TroublesOptions {
  topicPrefix: string;
  checkTopic: string;
  backlogRate: number;
  log: Log;
}

export interface Figures {
  isListening: boolean;
  /** Positions that the broker has refused are still waiting. */
  hasRefused: boolean;
  otherUnpack: string | undefined;
  quota: number | null;
  delivered: number;
  backlog: number;
  /** Since live positions last went to the spool because the broker took them too slowly. */
  secondsSinceOverflow: number;
}

export class Troubles {
  private present = new Map<Kind, string>();
  private watch = new UplinkWatch(0);
  private secondsUnderQuota = 0;
  /** At each of the last seconds, newest first. */
  private delivered: number[] = [];
  private lastOutcome: Outcome | undefined;

  constructor(private options: TroublesOptions) {}

  get worst(): string | undefined {
    return (Object.keys(OVER) as Kind[]).map((kind) => this.present.get(kind)).find(Boolean);
  }

  get arePositionsHeldUp(): boolean {
    return this.present.has("refusal") || this.present.has("behind");
  }

  noteCheck(outcome: Outcome): void {
    const { topicPrefix, checkTopic, log } = this.options;
    const read = `Allow this user to read ${topicPrefix}-batch/#`;
    if (outcome === "can-read") {
      this.set("reading", undefined);
    } else if (outcome === "cannot-read") {
      this.set(
        "reading",
        `Subscribed to ${checkTopic} alone, as unpack cannot read batches: the broker accepts one there and does not ` +
          `deliver it. ${read}. Until then, gateways that use MQTT 5 send their positions singly, and others lose them.`,
      );
    } else if (outcome === "may-not-read") {
      this.set(
        "reading",
        `A batch that unpack sent itself on ${checkTopic} did not come back, so either it cannot read batches, which ` +
          `are then lost, or it cannot check. ${read}, and to write to that topic.`,
      );
    } else if (outcome !== this.lastOutcome) {
      log.state(
        `unpack cannot check that it can read batches, as the broker does not grant it ${checkTopic}. ` +
          "It keeps working. Allow this user to read and write there.",
      );
    }
    this.lastOutcome = outcome;
  }

  noteRefusal({ cause, topic, detail }: Refusal): void {
    const aside = detail ? ` (${detail})` : "";
    const remedy = cause === "too-large"
      ? "Raise the broker's packet size to 2048 bytes."
      : `Allow this user to write to ${this.options.topicPrefix}/+/position/#, and see the broker's log.`;
    const text = `The broker refuses ${topic}${aside}. Those positions wait in the spool, and others go on. ${remedy}`;
    this.present.set("refusal", text);
    this.options.log.complain("refusal", text);
  }

  /** Call every second. */
  review(figures: Figures): void {
    this.secondsUnderQuota = figures.quota === null ? 0 : this.secondsUnderQuota + 1;
    this.delivered = [figures.delivered, ...this.delivered.slice(0, RATE_OVER_SECONDS)];
    if (!figures.hasRefused) this.set("refusal", undefined);
    this.set("behind", this.whyBehind(figures));
    this.set("otherUnpack", figures.otherUnpack);
  }

  private whyBehind(figures: Figures): string | undefined {
    const { quota, backlog } = figures;
    const { backlogRate } = this.options;
    const state = figures.isListening ? "connected" : "connecting";
    const sample = { ...figures, state, dropped: 0, spool: { damaged: 0 } };
    this.watch.sample(sample);
    // A refusal explains the backlog, and has its own words.
    if (backlog === 0 || figures.hasRefused) return undefined;

    const rate = (this.delivered[0] - this.delivered.at(-1)!) / Math.max(1, this.delivered.length - 1);
    const waiting = `unpack is falling behind, with ${count(backlog, "position")} in its spool`;
    const slowBroker = (taken: number): string =>
      `${waiting}: the broker takes only about ${formatNumber(taken)} a second from it. ` +
      "Have this client's quota raised to what all the gateways send together.";
    if (this.secondsUnderQuota >= QUOTA_BELIEVED_AFTER_SECONDS) return slowBroker(quota!);
    if (figures.secondsSinceOverflow < OVERFLOW_COUNTS_FOR_SECONDS) return slowBroker(rate);
    if (!this.watch.trend(sample).isGrowing) return undefined;
    if (backlogRate === 0 || rate < AT_BACKLOG_RATE * backlogRate) return slowBroker(rate);
    return `${waiting}: late positions come faster than --backlog-rate. If this lasts, raise it.`;
  }

  private set(kind: Kind, text: string | undefined): void {
    const { present, options: { log } } = this;
    if (text && !present.has(kind)) log.state(text);
    if (!text && present.has(kind)) log.state(OVER[kind]);
    if (text) present.set(kind, text);
    else present.delete(kind);
  }
}
