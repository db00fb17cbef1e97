// The fleet's data on disk. A checksum finds damage; these find a file that something else wrote.

import { isImei } from "../base/imei.ts";
import type { ZoneReport } from "../zones/zone.ts";
import type { SavedBoat } from "./boat.ts";

/** An uptime means nothing to the next run. */
export function toLine(value: object): string {
  return `${JSON.stringify(value).replace(/,"uptime":[\d.]+/g, "")}\n`;
}

export function isSavedBoat({ imei, heard, track, evidence, fix }: SavedBoat): boolean {
  return isImei(imei) && isTime(heard?.now) && Array.isArray(track) && evidence instanceof Object &&
    (fix === undefined || (isTime(fix?.time) && Array.isArray(fix.flags) && isTime(fix.received?.now)));
}

export function isSavedReport({ type, imei, zone, phase, since, time }: ZoneReport): boolean {
  return type === "zone" && isImei(imei) && typeof zone === "string" && ["start", "end"].includes(phase) &&
    [since, time].map(Date.parse).every(isTime);
}

export function isTime(value: unknown): boolean {
  return typeof value === "number" && !Number.isNaN(new Date(value).getTime());
}
