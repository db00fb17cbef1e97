// Recent alarms, whether the broker has them, and whether a person has seen them.

import type { Alarm, AlarmName } from "../protocol/report.ts";
import { detach } from "../base/text.ts";
import { type Moment, secondsSince } from "../base/clock.ts";

/** Each urgency has its own bound, so no number of lesser alarms pushes an SOS out. */
const MAX_KEPT = { sos: 200, theft: 50, other: 50 };
export const HOUR_SECONDS = 3600;
/** An alarm comes with one message. A second one since the last alarm was without it. */
const MESSAGES_WHEN_LAPSED = 2;

export type Delivery = "delivered" | "waiting" | "not-forwarded";
export type Urgency = keyof typeof MAX_KEPT;

/** How sure it is that an IMEI is a boat's: anyone can make one up. */
export const STANDINGS = { stranger: 0, known: 1, registered: 2 } as const;
export type Standing = keyof typeof STANDINGS;

export type AlarmPlace = Pick<Alarm, "time" | "lat" | "lon">;

/** One boat's alarms of one kind. Plain data, so that it can be saved. */
export interface RecentAlarm extends AlarmPlace {
  imei: string;
  alarm: AlarmName;
  /** Those with less than an hour between them. */
  count: number;
  /** Of the last, as are `id` and `delivery`. */
  at: Moment;
  /** Absent if it was kept back, or saved by 1.0.0. */
  id?: string;
  delivery: Delivery;
  isAcknowledged?: boolean;
  /** The boat's, since the last. Counting stops once it has lapsed. */
  messagesSince?: number;
}

export function urgencyOf(alarm: AlarmName): Urgency {
  return alarm === "sos" ? alarm : alarm === "power-cut" || alarm === "moved" ? "theft" : "other";
}

export class RecentAlarms {
  /** Newest first. */
  list: RecentAlarm[] = [];
  /** `isNews` if it changes what a person is asked to do. */
  onChange: ((alarm: RecentAlarm, isNews: boolean) => void) | undefined;
  /** The boats whose messages are being counted. */
  private counting = new Set<string>();

  constructor(private standingOf: (imei: string) => Standing) {}

  restore(list: RecentAlarm[]): void {
    this.list = list;
    this.counting = new Set(list.map(({ imei }) => imei));
  }

  /** One that has no place takes that of the alarm before it, or of the boat's `newest` fix if that is later. */
  add(report: Alarm, id: string | undefined, at: Moment, newest?: AlarmPlace): RecentAlarm {
    const { list } = this;
    const [imei, alarm] = [detach(report.imei), report.alarm];
    const index = list.findIndex((other) => other.imei === imei && other.alarm === alarm);
    const earlier = index < 0 ? undefined : list.splice(index, 1).find((other) => isWithin(HOUR_SECONDS, other.at, at));
    const { time, lat, lon } = report.time !== null || !earlier?.time
      ? report
      : newest && newest.time! > earlier.time
      ? newest
      : earlier;
    const delivery = id === undefined ? "not-forwarded" : "waiting";
    const added: RecentAlarm = { imei, alarm, count: 1 + (earlier?.count ?? 0), at, id, delivery, time, lat, lon };
    if (earlier?.isAcknowledged && !hasLapsed(earlier)) added.isAcknowledged = true;
    list.unshift(added);
    this.counting.add(imei);
    this.keepWithinBound(urgencyOf(alarm), at);
    this.onChange?.(added, !earlier || earlier.isAcknowledged !== added.isAcknowledged);
    return added;
  }

  /** For each report that is not an alarm. Those that arrive with an alarm, as a TLT packet's do, are its own. */
  noteMessage(imei: string, at: Moment): void {
    if (!this.counting.has(imei)) return;
    const counted = this.list.filter((each) => each.imei === imei && !hasLapsed(each));
    if (counted.length === 0) this.counting.delete(imei);
    for (const each of counted.filter((each) => each.at !== at)) {
      each.messagesSince = (each.messagesSince ?? 0) + 1;
      if (each.isAcknowledged) this.onChange?.(each, hasLapsed(each));
    }
  }

  /** Returns all the boat's alarms. */
  acknowledge(imei: string): RecentAlarm[] {
    const alarms = this.list.filter((each) => each.imei === imei);
    for (const each of alarms) each.isAcknowledged = true;
    return alarms;
  }

  /** The broker has acknowledged this message, of this run or an earlier one. */
  noteDelivered(id: string): void {
    const alarm = this.list.find((each) => each.id === id);
    if (!alarm) return;
    alarm.delivery = "delivered";
    this.onChange?.(alarm, false);
  }

  /** Those of 1.0.0 have no id, so only an empty backlog shows that the broker has them. */
  noteBacklogEmpty(): void {
    for (const alarm of this.list) if (alarm.delivery === "waiting" && !alarm.id) alarm.delivery = "delivered";
  }

  /** Those that ask for a person: the surest boats first, and then the newest. */
  open(urgency: Urgency, moment: Moment): RecentAlarm[] {
    return this.list.filter((each) => urgencyOf(each.alarm) === urgency && isOpen(each, moment))
      .sort((a, b) => this.rankOf(b) - this.rankOf(a));
  }

  /** The surer that it is a real boat, the higher. */
  rankOf({ imei }: { imei: string }): number {
    return STANDINGS[this.standingOf(imei)];
  }

  /** One that is over gives way first, and then the oldest of the least sure boats. */
  private keepWithinBound(urgency: Urgency, moment: Moment): void {
    const { list } = this;
    const alike = list.filter((other) => urgencyOf(other.alarm) === urgency);
    if (alike.length <= MAX_KEPT[urgency]) return;
    const ranks = alike.map((each) => isWithin(HOUR_SECONDS, each.at, moment) ? this.rankOf(each) : -1);
    const [{ imei }] = list.splice(list.indexOf(alike[ranks.lastIndexOf(Math.min(...ranks))]), 1);
    if (!list.some((other) => other.imei === imei)) this.counting.delete(imei);
  }
}

/** An SOS, a cut cable or a moved boat asks for a person until one has seen it, or for an hour after its last. */
export function isOpen({ alarm, at, isAcknowledged }: RecentAlarm, moment: Moment): boolean {
  return urgencyOf(alarm) !== "other" && !isAcknowledged && isWithin(HOUR_SECONDS, at, moment);
}

function hasLapsed({ messagesSince = 0 }: RecentAlarm): boolean {
  return messagesSince >= MESSAGES_WHEN_LAPSED;
}

/** A restart can set the clock back a little, which must not hide an alarm. */
export function isWithin(seconds: number, at: Moment, moment: Moment): boolean {
  return (secondsSince(at, moment) ?? (at.now - moment.now) / 1000) < seconds;
}
