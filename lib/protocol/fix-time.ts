// The date and time of a fix, as a sentence gives them: `131011.000` and `311013`, in UTC.

import { DAY_MS, EARLIEST_CLOCK, HOUR_MS, isClockSet, MINUTE_MS } from "../base/clock.ts";
import type { Flag } from "./report.ts";

/** GPS counts weeks in ten bits. A receiver that missed the rollover gives a date that is this much too early. */
const GPS_WEEK_CYCLE = 1024 * 7 * DAY_MS;
/** How far past EARLIEST_CLOCK a date is believed while the clock is not set. */
const SERVICE_LIFE = 20 * 365 * DAY_MS;

/** Nearly every fix has the same date as the one before. */
const lastDate = { field: "", midnight: NaN };

/** Midnight UTC of `ddmmyy`, or NaN. Years 80 to 99 are 19xx: GPS began in 1980. */
export function parseDate(field: string): number {
  if (field !== lastDate.field) {
    lastDate.field = field;
    lastDate.midnight = midnightOf(field);
  }
  return lastDate.midnight;
}

function midnightOf(field: string): number {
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
  const isNear = (clock: number): boolean => Math.abs(unrolled - clock) <= 90 * DAY_MS;
  const clockIsSet = isClockSet(now);
  // A date in this program's lifetime may well be right. If our clock is 1024 weeks later, the clock is the wrong one.
  const isRolledOver = time < EARLIEST_CLOCK && isNear(clockIsSet ? now : EARLIEST_CLOCK);
  if (isRolledOver) return { time: unrolled, flag: "week-rollover" };
  const horizon = clockIsSet ? now + 365 * DAY_MS : EARLIEST_CLOCK + SERVICE_LIFE;
  return time > horizon ? { time, flag: "future-time" } : { time };
}

/** The time that was converted last. The boats and the outbox parse a fix's time just after we formatted it. */
const lastTime = { milliseconds: 0, text: new Date(0).toISOString() };

/** The last hour that was formatted, counted from 1970, and its text, such as `2025-06-14T10:`. */
const lastHour = { number: NaN, text: "" };
const TWO_DIGITS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, "0"));

/** As `toISOString` gives it, but several times quicker. */
export function formatTime(time: number): string {
  const hour = Math.floor(time / HOUR_MS);
  if (hour !== lastHour.number) {
    lastHour.number = hour;
    lastHour.text = new Date(time).toISOString().slice(0, -"15:00.000Z".length);
  }
  const inHour = time - hour * HOUR_MS;
  const minutes = TWO_DIGITS[Math.floor(inHour / MINUTE_MS)];
  const seconds = TWO_DIGITS[Math.floor(inHour / 1000) % 60];
  const milliseconds = inHour % 1000 === 0 ? "000" : String(inHour % 1000).padStart(3, "0");
  lastTime.text = `${lastHour.text}${minutes}:${seconds}.${milliseconds}Z`;
  lastTime.milliseconds = time;
  return lastTime.text;
}

/** As `Date.parse` gives it. */
export function parseTime(text: string): number {
  if (text !== lastTime.text) {
    lastTime.text = text;
    lastTime.milliseconds = Date.parse(text);
  }
  return lastTime.milliseconds;
}
