// Keeps a part of the service's daily quota for the notices that must wake someone. Days are in UTC, as ntfy.sh's are.

import { DAY_MS } from "../base/clock.ts";
import type { Lane } from "./lane.ts";

const NTFY_SH_LIMIT = 250;
/** Notices below priority 5 may use at most this share of the quota. */
const LESSER_SHARE = 0.6;
/** Once this share of the quota is used, only essential notices are sent. */
const INESSENTIAL_SHARE = 0.9;

/** Plain data, so that it can be saved. */
export interface DayCount {
  /** The day that is being counted, in days since 1970. */
  day: number;
  all: number;
  lesser: number;
}

export function defaultDailyLimit({ hostname }: URL): number | undefined {
  return hostname === "ntfy.sh" ? NTFY_SH_LIMIT : undefined;
}

export class DailyLimit {
  /** A `limit` of 0 is none. */
  constructor(readonly limit: number, public count: DayCount = { day: 0, all: 0, lesser: 0 }) {}

  /** An essential notice is always tried: only the service knows for sure that its quota is used up. */
  allows({ priority, isEssential }: Lane, now: number): boolean {
    if (this.limit === 0 || isEssential) return true;
    const { all, lesser } = this.today(now);
    return all + 1 <= INESSENTIAL_SHARE * this.limit && (priority === 5 || lesser + 1 <= LESSER_SHARE * this.limit);
  }

  noteSent({ priority }: Lane, now: number): void {
    if (this.limit === 0) return;
    const { day, all, lesser } = this.today(now);
    this.count = { day, all: all + 1, lesser: priority === 5 ? lesser : lesser + 1 };
  }

  private today(now: number): DayCount {
    const day = Math.floor(now / DAY_MS);
    return day === this.count.day ? this.count : { day, all: 0, lesser: 0 };
  }
}
