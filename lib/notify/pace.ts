// How soon the next request may go to the webhook.
//
// Slack takes one message a second, and Telegram 20 a minute in a group. So the first 6 requests of a minute go a second
// apart, and further ones 6 seconds apart, which makes 15 in a minute at most. The other 5 are kept for an SOS, which
// may go a second after any request.

import { MINUTE_MS } from "../base/clock.ts";
import type { Item } from "./item.ts";

const QUICK_INTERVAL_MS = 1000;
const SLOW_INTERVAL_MS = 6000;
const QUICK_REQUESTS = 6;
/** Made-up IMEIs must not use up all that is kept for an SOS. */
const KEPT_FOR_SOS = { trusted: 5, strangers: 2 };

interface Sent {
  sentAt: number;
  /** It was an SOS that went sooner than any other notice could have. */
  isEarly: boolean;
}

/** All times are uptimes. */
export class Pace {
  /** Those of the last minute, oldest first. */
  private requests: Sent[] = [];
  private answeredAt = -Infinity;

  /** Whether this item can go a second after the last request just now. */
  isQuick(item: Item, uptime: number): boolean {
    const recent = this.lastMinute(uptime);
    if (recent.length < QUICK_REQUESTS) return true;
    if (!item.isSos) return false;
    const earlyOnes = recent.reduce((count, { isEarly }) => count + Number(isEarly), 0);
    return earlyOnes < KEPT_FOR_SOS[item.isStranger ? "strangers" : "trusted"];
  }

  readyAt(item: Item, uptime: number): number {
    const afterAnswer = this.answeredAt + QUICK_INTERVAL_MS;
    return this.isQuick(item, uptime) ? afterAnswer : Math.max(afterAnswer, this.nextSlowAt(uptime));
  }

  noteRequest(uptime: number): void {
    const isEarly = this.lastMinute(uptime).length >= QUICK_REQUESTS && uptime < this.nextSlowAt(uptime);
    this.requests.push({ sentAt: uptime, isEarly });
  }

  noteAnswer(uptime: number): void {
    this.answeredAt = uptime;
  }

  private nextSlowAt(uptime: number): number {
    return this.lastMinute(uptime).at(-1)!.sentAt + SLOW_INTERVAL_MS;
  }

  private lastMinute(uptime: number): Sent[] {
    while (this.requests.length > 0 && uptime - this.requests[0].sentAt >= MINUTE_MS) this.requests.shift();
    return this.requests;
  }
}
