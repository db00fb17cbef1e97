// What has happened lately, across all devices.

import { type Reject, REJECT_REASONS, type RejectReason, type Report } from "../protocol/report.ts";
import type { Instant, Moment } from "../base/clock.ts";

const MAX_REJECTS = 100;
const MINUTES = 60;

export interface RecentReject extends Omit<Reject, "type" | "word"> {
  sender: string;
  /** Rejects of this sender, IMEI and reason; the other fields are those of the last. */
  count: number;
  at: Moment;
}

export interface Totals {
  positions: number;
  alarms: number;
  noFix: number;
  rejects: Record<RejectReason, number>;
}

export class Events {
  /** Newest first. */
  readonly rejects: RecentReject[] = [];
  readonly totals: Totals = {
    positions: 0,
    alarms: 0,
    noFix: 0,
    rejects: Object.fromEntries(REJECT_REASONS.map((reason) => [reason, 0])) as Totals["rejects"],
  };
  /** Reports of any kind. */
  count = 0;
  private entriesBySender = new Map<string, number>();
  private minutes: number[] = new Array(MINUTES).fill(0);
  private minute = 0;

  add(report: Report, sender: string, at: Instant): void {
    this.count++;
    if (report.type === "position") {
      this.totals.positions++;
      this.lastHour(at.uptime)[MINUTES - 1]++;
    } else if (report.type === "no-fix") {
      this.totals.noFix++;
    } else if (report.type === "alarm") {
      this.totals.alarms++;
    } else {
      this.totals.rejects[report.reason]++;
      this.addReject(report, sender, at);
    }
  }

  /** Positions in each minute, oldest first; the last is the minute that is running. */
  lastHour(uptime: number): number[] {
    const minute = Math.floor(uptime / 60_000);
    for (let behind = Math.min(minute - this.minute, MINUTES); behind > 0; behind--) {
      this.minutes.shift();
      this.minutes.push(0);
    }
    this.minute = minute;
    return this.minutes;
  }

  /** Removes a boat's rejects, which hold its position. One that could not be bound to a boat may still quote its IMEI. */
  forget(imei: string): void {
    const ofBoat = this.rejects.filter((reject) => reject.imei === imei || (!reject.imei && reject.raw.includes(imei)));
    for (const reject of ofBoat) this.remove(reject);
  }

  /** Repeats of one sender, IMEI and reason are folded into one entry. */
  private addReject({ type: _, word: __, ...reject }: Reject, sender: string, at: Moment): void {
    const { rejects, entriesBySender } = this;
    const index = rejects.findIndex((other) =>
      other.sender === sender && other.reason === reject.reason && other.imei === reject.imei
    );
    const earlier = index < 0 ? undefined : rejects.splice(index, 1)[0];
    if (!earlier) entriesBySender.set(sender, (entriesBySender.get(sender) ?? 0) + 1);
    rejects.unshift({ ...reject, sender, count: (earlier?.count ?? 0) + 1, at });
    if (rejects.length > MAX_REJECTS) this.dropOneReject();
  }

  /** The sender with the most entries loses its oldest, so that no sender can push the others out. */
  private dropOneReject(): void {
    const { rejects, entriesBySender } = this;
    const most = Math.max(...entriesBySender.values());
    this.remove(rejects.findLast(({ sender }) => entriesBySender.get(sender) === most)!);
  }

  private remove(reject: RecentReject): void {
    const { rejects, entriesBySender } = this;
    rejects.splice(rejects.indexOf(reject), 1);
    const left = entriesBySender.get(reject.sender)! - 1;
    if (left > 0) entriesBySender.set(reject.sender, left);
    else entriesBySender.delete(reject.sender);
  }
}
