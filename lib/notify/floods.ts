// Keeps a flood of one kind from shutting out the other kinds, and from ringing a phone hundreds of times.
//
// A kind's first few notices go as they come. After those it is flooding, and sends one notice in 25 s. Here a kind's
// reminders count as a kind of their own, and so do its strangers: made-up SOS take nothing from a real boat's.

import { MINUTE_MS } from "../base/clock.ts";
import type { Item } from "./item.ts";

/** The first few are so many in WINDOW_MS. */
const FIRST_FEW = { trusted: 20, strangers: 5 };
const WINDOW_MS = 10 * MINUTE_MS;
/** Reminders are no news. At the same rate, those of a few urgent kinds would use up all that the webhook takes. */
const FLOOD_INTERVAL_MS = { news: 25_000, reminders: 5 * MINUTE_MS };

export function isSameKind(a: Item, b: Item): boolean {
  return keyOf(a) === keyOf(b);
}

/** All times are uptimes. */
export class Floods {
  /** For each kind that has sent lately, when its last few notices went, the oldest first. */
  private sentAt = new Map<string, number[]>();

  isFlooding(item: Item, uptime: number): boolean {
    const earliest = this.sentAt.get(keyOf(item))?.at(-firstFewOf(item)) ?? -Infinity;
    return uptime - earliest < WINDOW_MS;
  }

  readyAt(item: Item, uptime: number): number {
    if (!this.isFlooding(item, uptime)) return 0;
    return this.sentAt.get(keyOf(item))!.at(-1)! +
      FLOOD_INTERVAL_MS[item.purpose === "reminder" ? "reminders" : "news"];
  }

  /** The webhook has taken a notice of this item's kind. */
  noteTaken(item: Item, sentAt: number): void {
    for (const [key, times] of this.sentAt) {
      if (sentAt - times.at(-1)! >= WINDOW_MS) this.sentAt.delete(key);
    }
    const earlier = this.sentAt.get(keyOf(item)) ?? [];
    this.sentAt.set(keyOf(item), [...earlier, sentAt].slice(-firstFewOf(item)));
  }
}

function keyOf({ kind, purpose, isStranger }: Item): string {
  return `${purpose} ${isStranger ? "strangers" : "trusted"} ${kind}`;
}

function firstFewOf({ isStranger }: Item): number {
  return FIRST_FEW[isStranger ? "strangers" : "trusted"];
}
