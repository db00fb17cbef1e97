// A message as it is read back from a file or a broker. Nothing in it is trusted until it has been checked.

export type Saved = Record<string, unknown>;

const TIME_WITH_ZONE = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)$/;
/** As a gateway writes it: 2025-06-14T10:15:00.000Z. */
export const OUR_TIME = String.raw`\d\d\d\d-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d\d\dZ`;
export const OUR_TIME_LENGTH = 24;
const JUST_OUR_TIME = new RegExp(`^${OUR_TIME}$`);

/** The day last read. `export` reads millions of times, most of one day, and `Date.parse` is slow. */
let day = { digits: 0, start: NaN };

export function timeOf(written: unknown): number | undefined {
  if (typeof written !== "string") return undefined;
  let time = NaN;
  if (JUST_OUR_TIME.test(written)) time = ourTimeAt(written, 0);
  else if (TIME_WITH_ZONE.test(written)) time = Date.parse(written);
  return Number.isNaN(time) ? undefined : time;
}

/** OUR_TIME must match at `start`. It gives NaN if there is no such day. */
export function ourTimeAt(text: string, start: number): number {
  const year = twoDigits(text, start) * 100 + twoDigits(text, start + 2);
  const digits = year * 10_000 + twoDigits(text, start + 5) * 100 + twoDigits(text, start + 8);
  if (digits !== day.digits) day = { digits, start: Date.parse(`${text.slice(start, start + 10)}T00:00:00Z`) };
  const seconds = twoDigits(text, start + 11) * 3600 + twoDigits(text, start + 14) * 60 + twoDigits(text, start + 17);
  return day.start + seconds * 1000 + twoDigits(text, start + 20) * 10 + digit(text, start + 22);
}

function twoDigits(text: string, at: number): number {
  return digit(text, at) * 10 + digit(text, at + 1);
}

function digit(text: string, at: number): number {
  return text.charCodeAt(at) - 0x30;
}

/** Empty if the message names none. */
export function gatewayName(written: unknown): string {
  return typeof written === "string" ? written.slice(0, 64) : "";
}

export function isPlace(lat: unknown, lon: unknown): boolean {
  return typeof lat === "number" && typeof lon === "number" && Math.abs(lat) <= 90 && Math.abs(lon) <= 180;
}
