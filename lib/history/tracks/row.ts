// What a track is sorted as: one row for each fix, episode or alarm.

export interface Row {
  imei: string;
  /** Milliseconds since 1970. */
  time: number;
  lat: number;
  lon: number;
  /** 1 or 0. */
  doubted: number;
  /** Empty for a fix from a capture. For an episode or an alarm it is a key that `export` makes. */
  id: string;
  /** Empty where it is not known, as in a spool or a capture. */
  gateway: string;
  /** What the output format keeps of the message. */
  text: string;
}

/** By tracker and time. Copies of one fix come together: doubted ones first, those with no id last. */
export function compareRows(a: Row, b: Row): number {
  return compareTexts(a.imei, b.imei) || a.time - b.time || a.lat - b.lat || a.lon - b.lon || b.doubted - a.doubted ||
    compareTexts(b.id, a.id);
}

/** The same order, for SQLite. */
export const ROW_ORDER = "imei, time, lat, lon, doubted DESC, id DESC";

function compareTexts(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}
