import { formatDuration, formatNumber } from "./text.ts";

export const number = (value: number, decimals = 0): string => formatNumber(value, decimals, "it");
export const some = (amount: number, one: string, many: string): string =>
  `${number(amount)} ${amount === 1 ? one : many}`;
export const duration = (seconds: number): string => formatDuration(seconds, "giorni");

/** A time of another day has its date in front. */
export function at(time: string): string {
  return time.includes(" ") ? `il ${time.replace(" ", " alle ")}` : `alle ${time}`;
}
