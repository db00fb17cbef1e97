// What has happened lately, across all devices.

import { type AlarmName, type Reject, REJECT_REASONS, type RejectReason, type Report } from "../protocol/report.ts";
import { detach } from "../text.ts";
import { type Moment, secondsSince } from "./device.ts";

const MAX_REJECTS = 100;
const MAX_ALARMS = 50;
const MINUTES = 60;
const SOS_SECONDS = 3600;

export interface RecentReject extends Omit<Reject, "type"> {
  sender: string;
  /** Rejects of this sender, IMEI and reason; the other fields are those of the last. */
  count: number;
  at: Moment;
}

export interface RecentAlarm {
  imei: string;
  alarm: AlarmName;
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
  /** Both newest first. */
  readonly rejects: RecentReject[] = [];
  readonly alarms: RecentAlarm[] = [];
  readonly totals: Totals = {
    positions: 0,
    alarms: 0,
    noFix: 0,
    rejects: Object.fromEntries(REJECT_REASONS.map((reason) => [reason, 0])) as Totals["rejects"],
  };
  private minutes: number[] = new Array(MINUTES).fill(0);
  private minute = 0;

  add(report: Report, sender: string, at: Required<Moment>): void {
    if (report.type === "position") {
      this.totals.positions++;
      this.lastHour(at.uptime)[MINUTES - 1]++;
    } else if (report.type === "no-fix") {
      this.totals.noFix++;
    } else if (report.type === "alarm") {
      this.totals.alarms++;
      const { imei, alarm } = report;
      const isSame = (other: RecentAlarm): boolean => other.imei === imei && other.alarm === alarm;
      promote(this.alarms, { imei: detach(imei), alarm, count: 1, at }, isSame);
      if (this.alarms.length > MAX_ALARMS) {
        // No number of other alarms may push out an SOS that is still on.
        this.alarms.splice(this.alarms.findLastIndex((other) => !isRecentSos(other, at)), 1);
      }
    } else {
      const { reason, message, raw, imei } = report;
      this.totals.rejects[reason]++;
      const isSame = (other: RecentReject): boolean =>
        other.sender === sender && other.reason === reason && other.imei === imei;
      promote(this.rejects, { reason, message, raw, imei, sender, count: 1, at }, isSame);
      if (this.rejects.length > MAX_REJECTS) this.rejects.pop();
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
}

/** A restart can set the clock back a little, which must not hide an SOS. */
export function isRecentSos({ alarm, at }: RecentAlarm, moment: Moment): boolean {
  return alarm === "sos" && (secondsSince(at, moment) ?? (at.now - moment.now) / 1000) < SOS_SECONDS;
}

/** Repeats are folded, so that one noisy sender cannot push the others off the list. */
function promote<T extends { count: number }>(list: T[], item: T, isSame: (other: T) => boolean): void {
  const index = list.findIndex(isSame);
  if (index >= 0) item.count += list.splice(index, 1)[0].count;
  list.unshift(item);
}
