// Recent alarms, and whether the broker has them.

import type { Alarm, AlarmName } from "../protocol/report.ts";
import { detach } from "../text.ts";
import { type Moment, secondsSince } from "../clock.ts";

/** Each has its own bound, so no number of other alarms pushes an SOS out. */
const MAX_KEPT = { sos: 200, other: 50 };
const HOUR_SECONDS = 3600;

export type Delivery = "delivered" | "waiting" | "not-forwarded";

/** One boat's alarms of one kind. Plain data, so that it can be saved. */
export interface RecentAlarm {
  imei: string;
  alarm: AlarmName;
  /** Those with less than an hour between them. */
  count: number;
  /** Of the last, as are `id` and `delivery`. */
  at: Moment;
  /** Absent if it was kept back, or saved by 1.0.0. */
  id?: string;
  delivery: Delivery;
  /** Of the last one that came with a fix. */
  time: string | null;
  lat: number | null;
  lon: number | null;
}

export class RecentAlarms {
  /** Newest first. */
  readonly list: RecentAlarm[] = [];
  onChange: ((alarm: RecentAlarm) => void) | undefined;

  add(report: Alarm, id: string | undefined, at: Moment): RecentAlarm {
    const { list } = this;
    const { imei, alarm } = report;
    const index = list.findIndex((other) => other.imei === imei && other.alarm === alarm);
    const earlier = index < 0 ? undefined : list.splice(index, 1).find((other) => isWithin(HOUR_SECONDS, other, at));
    const { time, lat, lon } = report.lat === null && earlier ? earlier : report;
    const delivery = id === undefined ? "not-forwarded" : "waiting";
    list.unshift({ imei: detach(imei), alarm, count: 1 + (earlier?.count ?? 0), at, id, delivery, time, lat, lon });
    const alike = list.filter((other) => (other.alarm === "sos") === (alarm === "sos"));
    if (alike.length > MAX_KEPT[alarm === "sos" ? "sos" : "other"]) list.splice(list.lastIndexOf(alike.at(-1)!), 1);
    this.onChange?.(list[0]);
    return list[0];
  }

  /** The broker has acknowledged this message, of this run or an earlier one. */
  noteDelivered(id: string): void {
    const alarm = this.list.find((each) => each.id === id);
    if (!alarm) return;
    alarm.delivery = "delivered";
    this.onChange?.(alarm);
  }

  /** Those of 1.0.0 have no id, so only an empty backlog shows that the broker has them. */
  noteBacklogEmpty(): void {
    for (const alarm of this.list) if (alarm.delivery === "waiting" && !alarm.id) alarm.delivery = "delivered";
  }

  /** Of the last hour. */
  sos(moment: Moment): RecentAlarm[] {
    return this.list.filter((each) => each.alarm === "sos" && isWithin(HOUR_SECONDS, each, moment));
  }
}

/** A restart can set the clock back a little, which must not hide an alarm. */
export function isWithin(seconds: number, { at }: RecentAlarm, moment: Moment): boolean {
  return (secondsSince(at, moment) ?? (at.now - moment.now) / 1000) < seconds;
}
