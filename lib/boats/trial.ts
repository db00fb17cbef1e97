// A trial lets a technician try an installation with no tracker. `simulate` sends made-up fixes to the tracker port,
// and the gateway only counts them. They reach no table, no file and no broker, so there is nothing to clean up.

import { MINUTE_MS } from "../base/clock.ts";
import type { Report } from "../protocol/report.ts";

/** The IMEIs that the boats of a trial may have. */
export const TRIAL_IMEIS = { first: "350000000100000", last: "350000000999999" };
/** A trial is shown for this long after its last fix. */
const SHOWN_MS = 5 * MINUTE_MS;

export interface TrialResult {
  /** Of fixes. */
  count: number;
  /** The address from which the last one came. */
  sender: string;
}

export class Trial {
  private last: TrialResult & { uptime: number } | undefined;

  add(count: number, sender: string, uptime: number): void {
    this.last = { count: count + (this.result(uptime)?.count ?? 0), sender, uptime };
  }

  result(uptime: number): TrialResult | undefined {
    const { last } = this;
    return last && uptime - last.uptime < SHOWN_MS ? { count: last.count, sender: last.sender } : undefined;
  }
}

/** It takes two marks, so that no real boat's fix is dropped: the sentence's mode is `S`, and the IMEI a trial's. */
export function isOfTrial(report: Report): boolean {
  return report.type === "position" && report.mode === "simulator" && isTrialImei(report.imei);
}

export function isTrialImei(imei: string): boolean {
  return imei.length === TRIAL_IMEIS.first.length && imei >= TRIAL_IMEIS.first && imei <= TRIAL_IMEIS.last;
}
