// Stamps each report with its id, its gateway and its time of arrival. An id is `<run>-<n>`, and n counts from 1.

import { randomInt } from "node:crypto";
import type { Message, Report } from "./outbox/message.ts";

export class MessageIds {
  private run = randomInt(36 ** 7, 36 ** 8).toString(36);
  private count = 0;
  /** Reports that arrive together share their `receivedAt`, because a time is costly to format. */
  private received = { now: NaN, text: "" };

  constructor(private gateway: string) {}

  get last(): string | null {
    return this.count === 0 ? null : `${this.run}-${this.count}`;
  }

  stamp(report: Report, now: number): Message {
    if (now !== this.received.now) this.received = { now, text: new Date(now).toISOString() };
    const id = `${this.run}-${++this.count}`;
    return Object.assign({ type: report.type, id, gateway: this.gateway, receivedAt: this.received.text }, report);
  }
}
