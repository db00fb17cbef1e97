// Decoding, shortening and formatting text.

import { Buffer, isUtf8 } from "node:buffer";

/** UTF-16 shows in its byte-order mark, or in the zero bytes beside ASCII characters. */
export function utf16Of(head: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const start = Buffer.from(head.subarray(0, 8)).toString("latin1");
  if (/^(?:\xff\xfe|(?:[\t-~]\0){4})/.test(start)) return "utf-16le";
  if (/^(?:\xfe\xff|(?:\0[\t-~]){4})/.test(start)) return "utf-16be";
}

/** A file as editors and spreadsheets save it: UTF-8, UTF-16 or Windows-1252, with or without a mark. */
export function encodingOf(bytes: Uint8Array): string {
  return utf16Of(bytes) ?? (isUtf8(bytes) ? "utf-8" : "windows-1252");
}

export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** In UTF-16 units, and never through a character. */
export function shorten(text: string, length: number): string {
  return (text.length > length ? `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…` : text).toWellFormed();
}

/** The first `most`, and a mark if there are more. */
export function quotedList(texts: string[], most = 12): string {
  return [
    ...texts.slice(0, most).map((text) => `"${text}"`),
    ...texts.length > most ? [`… (+${texts.length - most})`] : [],
  ].join(", ");
}

/** A slice keeps the whole of its parent string alive. Text that is kept for long is copied out first. */
export function detach(text: string): string {
  return Buffer.from(text).toString();
}

/** By hand, as the runtimes' Intl data would cost megabytes of memory. */
export function formatNumber(value: number, decimals = 0, thousands = ",", point = "."): string {
  const [whole, fraction] = value.toFixed(decimals).split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, thousands) + (fraction ? point + fraction : "");
}

export function count(amount: number, one: string, many = `${one}s`): string {
  return `${formatNumber(amount)} ${amount === 1 ? one : many}`;
}

/** In the largest unit that gives at least two, rounded down. */
export function formatDuration(seconds: number, days: string): string {
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 2 * 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 2 * 86_400) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86_400)} ${days}`;
}

/** Nothing if it is not JSON. */
export function parseJson(text: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
