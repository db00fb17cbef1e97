// Keeps a part of the service's daily quota for the notices that must wake someone. Days are in UTC, as ntfy.sh's are.

import * as v from "valibot";
import { DAY_MS } from "../base/clock.ts";
import type { Item } from "./item.ts";

const NTFY_SH_LIMIT = 250;
/** Notices below priority 5 may use at most this share of the quota. */
const LESSER_SHARE = 0.6;
/** Once this share of the quota is used, only essential notices are sent. */
const INESSENTIAL_SHARE = 0.9;

/** The notices that were sent on one day, which is counted in days since 1970. */
export const DayCount = v.object({ day: v.number(), all: v.number(), lesser: v.number() });
export type DayCount = v.InferOutput<typeof DayCount>;

export function defaultDailyLimit({ hostname }: URL): number | undefined {
  return hostname === "ntfy.sh" ? NTFY_SH_LIMIT : undefined;
}

export class DailyLimit {
  /** A `limit` of 0 is none. */
  constructor(readonly limit: number, public count: DayCount = { day: 0, all: 0, lesser: 0 }) {}

  /** An essential notice is always tried: only the service knows for sure that its quota is used up. */
  allows({ priority, isEssential }: Item, now: number): boolean {
    if (this.limit === 0 || isEssential) return true;
    const { all, lesser } = this.today(now);
    return all + 1 <= INESSENTIAL_SHARE * this.limit && (priority === 5 || lesser + 1 <= LESSER_SHARE * this.limit);
  }

  noteSent({ priority }: Item, now: number): void {
    if (this.limit === 0) return;
    const { day, all, lesser } = this.today(now);
    this.count = { day, all: all + 1, lesser: priority === 5 ? lesser : lesser + 1 };
  }

  private today(now: number): DayCount {
    const day = Math.floor(now / DAY_MS);
    return day === this.count.day ? this.count : { day, all: 0, lesser: 0 };
  }
}
