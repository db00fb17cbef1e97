// Times as the harbour office reads them. By hand, as the runtimes' Intl data would cost megabytes of memory.

import { existsSync, readlinkSync } from "node:fs";
import process from "node:process";

export const two = (value: number): string => String(value).padStart(2, "0");

/** In the machine's time zone. Today's have no date, and only this year's no year. */
export function localTime(time: number, now: number): string {
  const [then, today] = [new Date(time), new Date(now)];
  const clock = `${two(then.getHours())}:${two(then.getMinutes())}:${two(then.getSeconds())}`;
  if (then.toDateString() === today.toDateString()) return clock;
  const year = then.getFullYear() === today.getFullYear() ? "" : `/${then.getFullYear()}`;
  return `${two(then.getDate())}/${two(then.getMonth() + 1)}${year} ${clock}`;
}

/** The same, to the minute. */
export function clockOf(time: number, now = Date.now()): string {
  return localTime(time, now).slice(0, -":00".length);
}

/** As a spreadsheet reads it: in Italian with the day first. */
export function sheetTime(time: number, isDayFirst: boolean): string {
  const then = new Date(time);
  const date = [then.getFullYear(), two(then.getMonth() + 1), two(then.getDate())];
  return `${isDayFirst ? date.reverse().join("/") : date.join("-")} ${localTime(time, time)}`;
}

/** The midnight that began today, or a day so many before it. */
export function startOfDay(now: number, daysBefore: number): number {
  const today = new Date(now);
  return new Date(today.getFullYear(), today.getMonth(), today.getDate() - daysBefore).getTime();
}

/** Likewise for this month, or one so many before it. */
export function startOfMonth(now: number, monthsBefore: number): number {
  const today = new Date(now);
  return new Date(today.getFullYear(), today.getMonth() - monthsBefore).getTime();
}

/** What the variable TZ says, if it is set. It then holds for the whole run. */
const GIVEN_ZONE = process.env.TZ || undefined;
let zoneInForce = GIVEN_ZONE ?? zoneOfMachine();

/**
 * Call about once a second. Left alone, a runtime keeps the zone that the machine had at its first use of a local time.
 * A long run would then disagree with its own label, and with a command that is started later.
 */
export function followTimeZone(): void {
  if (GIVEN_ZONE) return;
  const zone = zoneOfMachine();
  if (zone === undefined || zone === zoneInForce) return;
  zoneInForce = zone;
  // Both runtimes take up a new zone when this is assigned.
  process.env.TZ = zone;
}

/** Like "Europe/Rome", or failing that "UTC+01:00". */
export function zoneName(now: number): string {
  const name = /(?:^:?|zoneinfo\/)((?!Etc)[A-Z]\w+\/[\w/-]+)$/.exec(zoneInForce ?? "")?.[1];
  // A zone that does not exist, like Europe/Venice, gives UTC.
  if (name && existsSync(`/usr/share/zoneinfo/${name}`)) return name;
  const minutes = -new Date(now).getTimezoneOffset();
  if (minutes === 0) return "UTC";
  return `UTC${minutes < 0 ? "−" : "+"}${two(Math.floor(Math.abs(minutes) / 60))}:${two(Math.abs(minutes) % 60)}`;
}

/** `timedatectl set-timezone` makes /etc/localtime a link to a file like /usr/share/zoneinfo/Europe/Rome. */
function zoneOfMachine(): string | undefined {
  try {
    return /zoneinfo\/(?:posix\/)?(.+)$/.exec(readlinkSync("/etc/localtime"))?.[1];
  } catch {
    return undefined;
  }
}
