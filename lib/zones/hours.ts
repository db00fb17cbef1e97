// The hours of a zone. They go by what the clock on the wall says, so they hold over a change of summer time.

import { MINUTE_MS } from "../base/clock.ts";
import { minuteOfDay } from "../base/local-time.ts";

const DAY_MINUTES = 24 * 60;
const MAX_SPANS = 24;
const TIME = String.raw`([01]?\d|2[0-4])(?:[:.]([0-5]\d))?`;
const SPAN = new RegExp(`^${TIME} *[-–—] *${TIME}$`);

/** Minutes after midnight. A span has its start and not its end, and may run over midnight. */
export type Hours = [from: number, to: number][];

export const ALL_DAY: Hours = [[0, DAY_MINUTES]];

/** From text like "23:00-06:00, 13:00-15:00". Nothing if any of it cannot be read. */
export function parseHours(text: string): Hours | undefined {
  const hours = text.split(/[,;]/).map((span): Hours[number] => {
    const [, fromHour, fromMinute = 0, toHour, toMinute = 0] = SPAN.exec(span.trim()) ?? [];
    return [Number(fromHour) * 60 + Number(fromMinute), Number(toHour) * 60 + Number(toMinute)];
  });
  const isValid = hours.every(([from, to]) =>
    from <= DAY_MINUTES && to <= DAY_MINUTES && from !== to && from - to < DAY_MINUTES
  );
  return isValid && hours.length <= MAX_SPANS ? hours : undefined;
}

export function formatHours(hours: Hours): string {
  const two = (value: number): string => String(value).padStart(2, "0");
  const onTheClock = (minutes: number): string => `${two(Math.floor(minutes / 60))}:${two(minutes % 60)}`;
  return hours.map((span) => span.map(onTheClock).join("-")).join(", ");
}

export function isInHours(hours: Hours, time: number): boolean {
  const minute = minuteOfDay(time);
  return hours.some(([from, to]) => from < to ? minute >= from && minute < to : minute >= from || minute < to);
}

/** Whether any moment from one time to another is in the hours. */
export function overlapsHours(hours: Hours, from: number, to: number): boolean {
  // Two days hold every minute of the clock, also over a change of summer time.
  const last = Math.min(to, from + 2 * DAY_MINUTES * MINUTE_MS);
  for (let time = from; time < last; time += MINUTE_MS) {
    if (isInHours(hours, time)) return true;
  }
  return isInHours(hours, to);
}
