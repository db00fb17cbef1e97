// Local time, as people read and type it. A process has one time zone, which its command sets at the start.
// The machine's own zone plays no part, so never use the local methods of `Date`, such as `getHours`.

import process from "node:process";
import { DAY_MS, MINUTE_MS } from "./clock.ts";
import { UserError } from "./errors.ts";

export const DEFAULT_TIME_ZONE = "Europe/Rome";

/** A period in which the zone's clocks do not change, such as one summer. */
interface Season {
  from: number;
  until: number;
  /** How far the clocks are ahead of UTC, in milliseconds and as an ISO time ends. */
  offset: number;
  suffix: string;
}

let zone = DEFAULT_TIME_ZONE;
/** The season last asked for. It spares each fix a search in the zone's rules. */
let season: Season | undefined;

/** The zone's proper name, such as "Europe/Rome" for "europe/rome". Nothing if there is no such zone. */
export function timeZoneNamed(name: string): string | undefined {
  try {
    return Temporal.Now.zonedDateTimeISO(name).timeZoneId;
  } catch {
    return undefined;
  }
}

/** Takes the value of `--time-zone`. Without one, the zone is that of the variable TZ, or else the default. */
export function useTimeZone(given: string | undefined): void {
  const name = given ?? (process.env.TZ || DEFAULT_TIME_ZONE);
  // TZ may also be written ":Europe/Rome" or "/usr/share/zoneinfo/Europe/Rome".
  const found = timeZoneNamed(name.replace(/^.*zoneinfo\/|^:/, ""));
  if (!found) {
    const origin = given === undefined ? "TZ" : "--time-zone";
    throw new UserError(`Cannot use ${origin} "${name}". Give --time-zone a time zone like ${DEFAULT_TIME_ZONE}.`);
  }
  zone = found;
  season = undefined;
}

export function zoneName(): string {
  return zone;
}

function inZone(time: number): Temporal.ZonedDateTime {
  return Temporal.Instant.fromEpochMilliseconds(Math.floor(time)).toZonedDateTimeISO(zone);
}

function seasonOf(time: number): Season {
  if (season && time >= season.from && time < season.until) return season;
  const local = inZone(time);
  season = {
    // A change at this very time is the start of its season, and "previous" would pass over it.
    from: local.add({ nanoseconds: 1 }).getTimeZoneTransition("previous")?.epochMilliseconds ?? -Infinity,
    until: local.getTimeZoneTransition("next")?.epochMilliseconds ?? Infinity,
    offset: local.offsetNanoseconds / 1e6,
    suffix: zone === "UTC" ? "Z" : local.offset,
  };
  return season;
}

/** What the clock on the wall shows, in minutes after midnight. */
export function minuteOfDay(time: number): number {
  const shown = time + seasonOf(time).offset;
  return Math.floor((shown - Math.floor(shown / DAY_MS) * DAY_MS) / MINUTE_MS);
}

/** Like "2025-06-14T12:15:00.000+02:00". */
export function isoLocalTime(time: number): string {
  const { offset, suffix } = seasonOf(time);
  return new Date(time + offset).toISOString().replace("Z", suffix);
}

/** Like "2025-06-14". */
export function localDate(time: number): string {
  const iso = isoLocalTime(time);
  return iso.slice(0, iso.indexOf("T"));
}

/** Like "14/06/2025". */
function dayFirstDate(time: number): string {
  const date = localDate(time);
  return `${date.slice(-2)}/${date.slice(-5, -3)}/${date.slice(0, -6)}`;
}

/** Like "12:15:00". */
function timeOfDay(time: number): string {
  const iso = isoLocalTime(time);
  const start = iso.indexOf("T") + 1;
  return iso.slice(start, start + "12:15:00".length);
}

/** Like "14/06/2025 12:15:00". A time of this year has no year, and one of today no date. */
export function localTime(time: number, now: number): string {
  if (localDate(time) === localDate(now)) return timeOfDay(time);
  const date = dayFirstDate(time);
  const isThisYear = inZone(time).year === inZone(now).year;
  return `${isThisYear ? date.slice(0, "14/06".length) : date} ${timeOfDay(time)}`;
}

/** As `localTime`, to the minute. */
export function clockOf(time: number, now = Date.now()): string {
  return localTime(time, now).slice(0, -":00".length);
}

/** As a spreadsheet reads it: "2025-06-14 12:15:00", or for an Italian one "14/06/2025 12:15:00". */
export function sheetTime(time: number, isDayFirst: boolean): string {
  return `${isDayFirst ? dayFirstDate(time) : localDate(time)} ${timeOfDay(time)}`;
}

/** The midnight that began today, or a day so many before it. */
export function startOfDay(now: number, daysBefore: number): number {
  return midnightOf(inZone(now).toPlainDate().subtract({ days: daysBefore }));
}

/** The midnight that began this month, or a month so many before it. */
export function startOfMonth(now: number, monthsBefore: number): number {
  return midnightOf(inZone(now).toPlainDate().with({ day: 1 }).subtract({ months: monthsBefore }));
}

function midnightOf(day: Temporal.PlainDate): number {
  return day.toZonedDateTime(zone).epochMilliseconds;
}

/** In a URL, the plus of an offset arrives as a space. */
const TYPED_TIME =
  /^(?<date>\d{4}-\d\d-\d\d)(?:[T ](?<clock>\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?<offset>Z|[ +-]\d\d:?\d\d)?)?$/;

/**
 * Reads a date or an ISO time as one end of a period. With no offset it is local. Where the text stands for more than
 * one time, the period gets them all: a date is its whole day, and 02:30 comes twice when summer time ends.
 * Nothing if the text is neither a date nor a time.
 */
export function parsePeriodEnd(text: string, end: "from" | "to"): number | undefined {
  const { date, clock, offset } = TYPED_TIME.exec(text)?.groups ?? {};
  if (!date) return undefined;
  try {
    const day = Temporal.PlainDate.from(date);
    if (!clock) return end === "from" ? midnightOf(day) : midnightOf(day.add({ days: 1 })) - 1;
    const typed = /^24:00[:.0]*$/.test(clock) ? day.add({ days: 1 }).toPlainDateTime() : day.toPlainDateTime(clock);
    const typedZone = offset === "Z" ? "UTC" : offset?.replace(" ", "+") ?? zone;
    return typed.toZonedDateTime(typedZone, { disambiguation: end === "from" ? "earlier" : "later" }).epochMilliseconds;
  } catch {
    // There is no such day or hour, as with 30 February.
    return undefined;
  }
}
