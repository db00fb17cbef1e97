// The formats of a track, for the page and for `export`. Each writes as it goes, and holds no track in memory.

import { writeCsv } from "../../base/csv.ts";
import type { Registration, Registry } from "../../registry/registry.ts";
import { isoLocalTime } from "../../base/local-time.ts";
import { VERSION } from "../../base/version.ts";
import { type Saved, timeOf } from "../saved.ts";
import type { Row } from "./sorter.ts";

/** A line is not drawn across a longer silence: nobody knows where the boat went. */
const GAP_MINUTES = 10;
const CSV_BATCH = 200;

export interface Setting {
  registry: Registry;
}

export interface TrackFormat {
  /** Such a format is not given doubted fixes, which would draw spikes. */
  drawsLines: boolean;
  /** What `write` will need of a position beyond its boat, time and place. */
  keep(position: Saved, boat: Registration | undefined): string;
  /** The fixes come by boat and time. */
  write(fixes: Iterable<Row>, setting: Setting): Iterable<string>;
}

const CSV_FIELDS = [
  ...["speedKnots", "speedKmh", "course", "altitude", "satellites", "batteryVolts", "batteryPercent", "ignition"],
  ...["word", "flags", "doubts", "gateway", "id", "receivedAt"],
];

const jsonl: TrackFormat = {
  drawsLines: false,
  keep: (position, boat) => JSON.stringify(boat ? { ...position, plate: boat.plate, name: boat.name } : position),
  *write(fixes) {
    for (const { text } of fixes) yield `${text}\n`;
  },
};

const csv: TrackFormat = {
  drawsLines: false,
  keep: (position) => JSON.stringify(CSV_FIELDS.map((field) => cellOf(position[field]))),
  write(fixes, { registry }) {
    const rows = Iterator.from(fixes).map(({ imei, time, lat, lon, text }) => {
      const { plate = null, name = null } = registry.get(imei) ?? {};
      const cells = JSON.parse(text);
      // `receivedAt` is the last cell, and was kept in UTC.
      const receivedAt = timeOf(cells.at(-1));
      if (receivedAt !== undefined) cells[cells.length - 1] = isoLocalTime(receivedAt);
      return [imei, plate, name, isoLocalTime(time), lat, lon, ...cells];
    });
    return csvLines(["imei", "plate", "name", "time", "lat", "lon", ...CSV_FIELDS], rows);
  },
};

export function* csvLines(columns: string[], rows: Iterable<unknown[]>): Generator<string> {
  // Without the byte-order mark, Excel takes UTF-8 for Windows-1252.
  yield `\ufeff${writeCsv([columns])}`;
  const batch = [];
  for (const row of rows) {
    batch.push(row.map(cellOf));
    if (batch.length === CSV_BATCH) yield writeCsv(batch.splice(0));
  }
  yield writeCsv(batch);
}

const gpx: TrackFormat = {
  drawsLines: true,
  keep: ({ altitude }) => typeof altitude === "number" ? `<ele>${decimal(altitude)}</ele>` : "",
  *write(fixes, { registry }) {
    yield '<?xml version="1.0" encoding="UTF-8"?>\n' +
      `<gpx version="1.1" creator="lvts-gateway ${VERSION}" xmlns="http://www.topografix.com/GPX/1/1">\n`;
    for (const [before, fix, after] of withNeighbours(fixes)) {
      const { imei, time, lat, lon, text } = fix;
      if (before?.imei !== imei) {
        const { plate, name } = registry.get(imei) ?? {};
        const description = `${plate ? `${plate}, ` : ""}IMEI ${imei}`;
        yield `<trk><name>${xml(name ?? plate ?? imei)}</name><desc>${xml(description)}</desc>\n`;
      }
      if (!isJoined(before, fix)) yield "<trkseg>\n";
      // GPX allows a longitude of -180, but not of 180.
      const place = `lat="${decimal(lat)}" lon="${decimal(lon === 180 ? -180 : lon)}"`;
      yield `<trkpt ${place}>${text}<time>${iso(time)}</time></trkpt>\n`;
      if (!isJoined(fix, after)) yield "</trkseg>\n";
      if (after?.imei !== imei) yield "</trk>\n";
    }
    yield "</gpx>\n";
  },
};

/** A feature for each segment. The properties come last, when its end is known. */
const geojson: TrackFormat = {
  drawsLines: true,
  keep: () => "",
  *write(fixes, { registry }) {
    yield '{"type":"FeatureCollection","features":[\n';
    let from = 0;
    let count = 0;
    for (const [before, fix, after] of withNeighbours(fixes)) {
      const { imei, time, lat, lon } = fix;
      const starts = !isJoined(before, fix);
      const ends = !isJoined(fix, after);
      // A line needs two fixes, so a fix that stands alone is a point.
      const isPoint = starts && ends;
      if (starts) {
        from = time;
        count = 0;
        const geometry = isPoint ? '"type":"Point","coordinates":' : '"type":"LineString","coordinates":[';
        yield `{"type":"Feature","geometry":{${geometry}`;
      }
      count++;
      yield `[${lon},${lat}]${ends ? "" : ","}`;
      if (!ends) continue;
      const { plate = null, name = null } = registry.get(imei) ?? {};
      const properties = JSON.stringify({ imei, plate, name, from: iso(from), to: iso(time), fixes: count });
      yield `${isPoint ? "" : "]"}},"properties":${properties}}${after ? "," : ""}\n`;
    }
    yield "]}\n";
  },
};

export const FORMATS = { jsonl, csv, gpx, geojson };

/** Each row, with the one before it and the one after it. */
export function* withNeighbours(fixes: Iterable<Row>): Generator<[Row | undefined, Row, Row | undefined]> {
  let before: Row | undefined;
  let fix: Row | undefined;
  for (const after of fixes) {
    if (fix) yield [before, fix, after];
    before = fix;
    fix = after;
  }
  if (fix) yield [before, fix, undefined];
}

/** Whether a track is drawn from one fix to the next. */
export function isJoined(a: Row | undefined, b: Row | undefined): boolean {
  return a !== undefined && a.imei === b?.imei && b.time - a.time <= GAP_MINUTES * 60_000;
}

function cellOf(value: unknown): string | number | null {
  if (typeof value === "number" || typeof value === "string") return value;
  if (Array.isArray(value)) return value.filter((item) => typeof item === "string").join(" ");
  return typeof value === "boolean" ? String(value) : null;
}

const iso = (time: number): string => new Date(time).toISOString();

/** GPX has no exponents. */
const decimal = (value: number): string => Math.abs(value) < 1e-6 ? value.toFixed(7) : String(value);

function xml(text: string): string {
  const entities: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;" };
  return text.replace(/[<>&"\0-\x1f\ufffe\uffff]/g, (character) => entities[character] ?? " ");
}
