// Dates and times as people type them, in UTC or in a time zone that they name.

import { DAY_MS, MINUTE_MS } from "./clock.ts";

/** No zone changes its offset within a quarter of an hour. */
const STEADY_MS = 15 * MINUTE_MS;

/** How far its clocks are ahead of UTC at a time, in milliseconds. */
export type TimeZone = (time: number) => number;

export const UTC: TimeZone = () => 0;

/** Nothing if there is none of that name. The runtime's data on them takes memory, so the gateway never asks. */
export function timeZoneNamed(timeZone: string): TimeZone | undefined {
  if (/^utc$/i.test(timeZone)) return UTC;
  try {
    const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
    let last = { period: NaN, offset: 0 };
    return (time) => {
      const period = Math.floor(time / STEADY_MS);
      if (period !== last.period) {
        const [, sign = "+", hours = 0, minutes = 0] = /GMT([+−-])(\d+):?(\d+)?/.exec(format.format(time)) ?? [];
        last = { period, offset: (sign === "+" ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS };
      }
      return last.offset;
    };
  } catch {
    return undefined;
  }
}

/**
 * A date or an ISO time, as one end of a span. A date stands for its whole day, and so does a time that the clocks
 * show twice stand for both. Nothing if it is neither.
 */
export function parseMoment(text: string, end: "from" | "to", zone = UTC): number | undefined {
  // In a URL, the plus of an offset arrives as a space.
  const [, date, clock, offset] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[ +-]\d\d:?\d\d)?)?$/.exec(text) ?? [];
  // The platform would take 30 February for a day in March.
  if (!date || new Date(date).toJSON()?.slice(0, 10) !== date) return;
  const shown = clock
    ? Date.parse(`${date}T${clock}${offset?.replace(" ", "+") ?? "Z"}`)
    : Date.parse(date) + (end === "to" ? DAY_MS - 1 : 0);
  if (Number.isNaN(shown)) return;
  if (offset) return shown;
  const guesses = [-DAY_MS, DAY_MS].map((away) => shown - zone(shown + away));
  const real = guesses.filter((time) => time + zone(time) === shown);
  return real.length === 0 ? guesses[0] : Math[end === "from" ? "min" : "max"](...real);
}

/** ISO, with the zone's offset. */
export function formatInZone(time: number, zone: TimeZone): string {
  const offset = zone(time);
  const shown = new Date(time + offset).toISOString();
  const suffix = `${offset < 0 ? "-" : "+"}${new Date(Math.abs(offset)).toISOString().slice(11, 16)}`;
  return zone === UTC ? shown : shown.replace("Z", suffix);
}
