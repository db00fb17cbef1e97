// The fields that TK and Megastek write around `imei:`. A signal and a status come before it, and a tail after it:
//
//   TK, short   …*57,L,imei:357713007913657,106
//   TK, long    …*58,F,help me!, imei:350000000000014,07,1.5,F:4.11V,
//   Megastek    …*58,F,Help,imei:350000000000014,3/8,1.5,Battery=82%
//
// Both formats use these patterns, and so does `pieces/message.ts`, since trackers with other layouts borrow them.

import type { Extras } from "./extras.ts";
import type { Telemetry } from "./report.ts";
import { meaningOf } from "./words.ts";

/** `,F,help me!, `: `F` for a full signal or `L` for a low one, and perhaps a status. A line break may stand in it. */
export const SIGNAL_AND_STATUS = String.raw`\s{0,4},\s{0,8}(?<signal>[FL]),` +
  String.raw`(?:(?<status>(?:(?!RMC,|imei:)[^,#$\r\n]){0,64}),)?\s{0,8}`;

/** `,07,1.5,`. Megastek may write `3/8`, for the satellites that it uses and those that it sees. */
export const SATELLITES_AND_ALTITUDE = String.raw`,(?<satellites>\d{0,2})(?:/\d\d?)?,(?<altitude>[-\d.]{0,8}),`;
/** `F:4.11V` is a good battery, and `L:3.65V` a low one. */
export const VOLTS = String.raw`(?<batteryLevel>[FL]):(?<volts>\d{1,2}(?:\.\d{1,4})?)V`;
export const PERCENT = String.raw`Battery=(?<percent>\d{1,3})%`;

const TAIL = new RegExp(`^${SATELLITES_AND_ALTITUDE}(?:${VOLTS}|${PERCENT})?`);
/** The message was cut in its altitude. */
const CUT_TAIL = /^,(?<satellites>\d{0,2})(?:\/\d\d?)?,[-\d.]*$/;
/** The short form's length, and up to two bytes of CRC. */
const SHORT_TAIL = /^,[01]\d\d[^]{0,2}$/;

/** The named fields of the patterns above. One that was not sent is undefined. */
export type TkFields = Partial<
  Record<"signal" | "status" | "satellites" | "altitude" | "batteryLevel" | "volts" | "percent", string>
>;

/** The fields of the tail, if the text after an IMEI begins with one. */
export function tailFieldsOf(afterImei: string): TkFields {
  return (TAIL.exec(afterImei) ?? CUT_TAIL.exec(afterImei))?.groups ?? {};
}

export function hasBattery({ volts, percent }: TkFields): boolean {
  return volts !== undefined || percent !== undefined;
}

/** Whether the text after an IMEI is the end of a TK or Megastek message, so that no sentence of its own follows. */
export function endsTkMessage(afterImei: string): boolean {
  return SHORT_TAIL.test(afterImei) || hasBattery(tailFieldsOf(afterImei));
}

export function tkExtrasOf(
  { signal, status = "", satellites, altitude, batteryLevel, volts, percent }: TkFields,
): Extras {
  const telemetry: Telemetry = {};
  if (satellites) telemetry.satellites = Number(satellites);
  // Adding 0 turns an altitude of "-0.0" into 0.
  if (altitude && !Number.isNaN(Number(altitude))) telemetry.altitude = Number(altitude) + 0;
  if (volts) telemetry.batteryVolts = Number(volts);
  if (percent && Number(percent) <= 100) telemetry.batteryPercent = Number(percent);
  const meanings = [meaningOf(status)];
  if (batteryLevel === "L") meanings.push({ alarm: "low-battery" });
  return { telemetry, lowSignal: signal === "L", meanings };
}
