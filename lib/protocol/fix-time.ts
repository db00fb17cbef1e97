import { EARLIEST_CLOCK, isClockSet } from "../base/clock.ts";
import type { Flag } from "./report.ts";

export { EARLIEST_CLOCK };

const DAY = 86_400_000;
const GPS_WEEK_CYCLE = 1024 * 7 * DAY;
/** How far past EARLIEST_CLOCK a date is believed while the clock is not set. */
const SERVICE_LIFE = 20 * 365 * DAY;

/** Milliseconds since midnight for `hhmmss.sss`, or NaN. */
export function parseTimeOfDay(field: string): number {
  if (!/^(?:[01]\d|2[0-3])[0-5]\d[0-5]\d(?:\.\d*)?$/.test(field)) return NaN;
  const digit = (at: number): number => at < field.length ? field.charCodeAt(at) - 48 : 0;
  const pair = (at: number): number => digit(at) * 10 + digit(at + 1);
  return ((pair(0) * 60 + pair(2)) * 60 + pair(4)) * 1000 + pair(7) * 10 + digit(9);
}

/** Midnight UTC of `ddmmyy`, or NaN. Years 80 to 99 are 19xx: GPS began in 1980. */
export function parseDate(field: string): number {
  if (!/^\d{6}$/.test(field)) return NaN;
  const day = Number(field.slice(0, 2));
  const month = Number(field.slice(2, 4));
  const shortYear = Number(field.slice(4));
  const year = shortYear + (shortYear >= 80 ? 1900 : 2000);
  const midnight = Date.UTC(year, month - 1, day);
  return month >= 1 && month <= 12 && day >= 1 && midnight < Date.UTC(year, month, 1) ? midnight : NaN;
}

/** Mends a receiver's week rollover and marks a date that cannot be true yet. */
export function checkAgainstClock(time: number, now: number): { time: number; flag?: Flag } {
  const unrolled = time + GPS_WEEK_CYCLE;
  const isNear = (clock: number): boolean => Math.abs(unrolled - clock) <= 90 * DAY;
  const clockIsSet = isClockSet(now);
  if (isNear(now) || (!clockIsSet && isNear(EARLIEST_CLOCK))) return { time: unrolled, flag: "week-rollover" };
  const horizon = clockIsSet ? now + 365 * DAY : EARLIEST_CLOCK + SERVICE_LIFE;
  return time > horizon ? { time, flag: "future-time" } : { time };
}

/** Each stage wants a fix's time as a number, one straight after the other, and both conversions are slow. */
const last = { time: 0, text: new Date(0).toISOString() };

/** As `toISOString` gives it. */
export function formatTime(time: number): string {
  last.text = new Date(last.time = time).toISOString();
  return last.text;
}

export function parseTime(text: string): number {
  if (text !== last.text) last.time = Date.parse(last.text = text);
  return last.time;
}
