// The fleet's data on disk. A checksum finds damage; these find a file that something else wrote.

import type { ZoneReport } from "../zones/zone.ts";
import type { RecentAlarm } from "./alarms.ts";
import type { Device } from "./boat.ts";

/** An uptime means nothing to the next run. */
export function toLine(value: object): string {
  return `${JSON.stringify(value).replace(/,"uptime":[\d.]+/g, "")}\n`;
}

export function isSavedAlarm({ imei, alarm, at, lat, lon }: RecentAlarm): boolean {
  return typeof imei === "string" && typeof alarm === "string" && isTime(at?.now) &&
    (lat === null || [lat, lon].every(Number.isFinite));
}

export function isSavedDevice({ imei, heard, track, evidence, fix }: Device): boolean {
  return typeof imei === "string" && isTime(heard?.now) && Array.isArray(track) && evidence instanceof Object &&
    (fix === undefined || (isTime(fix?.time) && Array.isArray(fix.flags) && isTime(fix.received?.now)));
}

export function isSavedEpisode({ imei, zone, phase, since, time }: ZoneReport): boolean {
  return typeof imei === "string" && typeof zone === "string" && phase === "end" &&
    [since, time].map(Date.parse).every(isTime);
}

function isTime(value: unknown): boolean {
  return typeof value === "number" && !Number.isNaN(new Date(value).getTime());
}
