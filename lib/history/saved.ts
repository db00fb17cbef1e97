// A message as it is read back from a file or a broker. Nothing in it is trusted until it has been checked.

export type Saved = Record<string, unknown>;

const TIME_WITH_ZONE = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)$/;

export function timeOf(written: unknown): number | undefined {
  const time = typeof written === "string" && TIME_WITH_ZONE.test(written) ? Date.parse(written) : NaN;
  return Number.isNaN(time) ? undefined : time;
}

export function isPlace(lat: unknown, lon: unknown): boolean {
  return typeof lat === "number" && typeof lon === "number" && Math.abs(lat) <= 90 && Math.abs(lon) <= 180;
}
