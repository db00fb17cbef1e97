// The formats of a track, for the page and for `export`. Each writes as it goes, and holds no track in memory.

import { type Cell, CsvTable } from "../../base/csv.ts";
import type { Named } from "../../boats/search.ts";
import { isoLocalTime, sheetTime } from "../../base/local-time.ts";
import { VERSION } from "../../base/version.ts";
import { formatTime } from "../../protocol/fix-time.ts";
import { timeOf } from "../saved.ts";
import type { Position } from "./position.ts";
import type { Row } from "./row.ts";

/** A line is not drawn across a longer silence: nobody knows where the boat went. */
const GAP_MINUTES = 10;

export interface Setting {
  /** The boat that a tracker was on. It is one object for as long as the tracker stayed on that boat. */
  namesAt(imei: string, time: number): Named | undefined;
  /** Of a CSV. Without it, English. */
  language?: "en" | "it";
}

export interface TrackFormat {
  /** Such a format is not given doubted fixes, which would draw spikes. */
  drawsLines: boolean;
  /** What `write` will need of a position beyond what its fix has. */
  keep(position: Position, fix: Row, setting: Setting): string;
  /** The fixes come by boat and time. */
  write(fixes: Iterable<Row>, setting: Setting): Iterable<string>;
}

const CSV_FIELDS = [
  ...["speedKnots", "speedKmh", "course", "altitude", "satellites", "batteryVolts", "batteryPercent", "ignition"],
  ...["word", "flags", "doubts", "gateway", "id"],
];

const jsonl: TrackFormat = {
  drawsLines: false,
  keep(position, { imei, time }, { namesAt }) {
    const boat = namesAt(imei, time);
    return position.json(boat && namesOf(boat));
  },
  *write(fixes) {
    for (const { text } of fixes) yield `${text}\n`;
  },
};

const CSV_COLUMNS = ["imei", "plate", "name", "time", "lat", "lon", ...CSV_FIELDS, "receivedAt"];
const CSV_TABLES = { en: new CsvTable(CSV_COLUMNS, "en"), it: new CsvTable(CSV_COLUMNS, "it") };

const csv: TrackFormat = {
  drawsLines: false,
  keep(position, { imei, time, lat, lon }, { namesAt, language = "en" }) {
    const boat = namesAt(imei, time);
    const cells: Cell[] = [imei, boat?.plate, boat?.name, csvTime(time, language), lat, lon];
    const fields = position.fields();
    for (const field of CSV_FIELDS) cells.push(fields[field]);
    cells.push(timeCell(fields.receivedAt, language));
    return CSV_TABLES[language].line(cells);
  },
  *write(fixes, { language = "en" }) {
    yield CSV_TABLES[language].head;
    for (const { text } of fixes) yield text;
  },
};

/** A message's time as local time. What is no time stays as it is. */
export function timeCell(written: unknown, language: Setting["language"]): Cell {
  const time = timeOf(written);
  return time === undefined ? written : csvTime(time, language);
}

function csvTime(time: number, language: Setting["language"]): string {
  return language === "it" ? sheetTime(time, true) : isoLocalTime(time);
}

const gpx: TrackFormat = {
  drawsLines: true,
  keep(position) {
    const { altitude } = position.extras();
    return typeof altitude === "number" ? `<ele>${decimal(altitude)}</ele>` : "";
  },
  *write(fixes, setting) {
    yield '<?xml version="1.0" encoding="UTF-8"?>\n' +
      `<gpx version="1.1" creator="lvts-gateway ${VERSION}" xmlns="http://www.topografix.com/GPX/1/1">\n`;
    for (const { fix, boat, starts, ends } of drawn(fixes, setting)) {
      const { imei, time, lat, lon, text } = fix;
      if (starts === "track") {
        const { plate, name } = boat ?? {};
        const description = `${plate ? `${plate}, ` : ""}IMEI ${imei}`;
        yield `<trk><name>${xml(name ?? plate ?? imei)}</name><desc>${xml(description)}</desc>\n`;
      }
      if (starts) yield "<trkseg>\n";
      // GPX allows a longitude of -180, but not of 180.
      const place = `lat="${decimal(lat)}" lon="${decimal(lon === 180 ? -180 : lon)}"`;
      yield `<trkpt ${place}>${text}<time>${formatTime(time)}</time></trkpt>\n`;
      if (ends) yield "</trkseg>\n";
      if (ends === "track") yield "</trk>\n";
    }
    yield "</gpx>\n";
  },
};

/** A feature for each segment. The properties come last, when its end is known. */
const geojson: TrackFormat = {
  drawsLines: true,
  keep: () => "",
  *write(fixes, setting) {
    yield '{"type":"FeatureCollection","features":[\n';
    let from = 0;
    let count = 0;
    for (const { fix, boat, starts, ends, isLast } of drawn(fixes, setting)) {
      const { imei, time, lat, lon } = fix;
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
      const properties = JSON.stringify({
        imei,
        ...namesOf(boat),
        from: formatTime(from),
        to: formatTime(time),
        fixes: count,
      });
      yield `${isPoint ? "" : "]"}},"properties":${properties}}${isLast ? "" : ","}\n`;
    }
    yield "]}\n";
  },
};

export const FORMATS = { jsonl, csv, gpx, geojson };

/** A track is one tracker's stay on one boat. A segment is a part of a track with no gap, so each ends with its track. */
type Edge = "track" | "segment" | undefined;

interface DrawnFix {
  fix: Row;
  boat: Named | undefined;
  starts: Edge;
  ends: Edge;
  isLast: boolean;
}

function* drawn(fixes: Iterable<Row>, { namesAt }: Setting): Generator<DrawnFix> {
  let starts: Edge = "track";
  let boat: Named | undefined;
  for (const { row: fix, after } of withNeighbours(fixes)) {
    if (starts === "track") boat = namesAt(fix.imei, fix.time);
    let ends: Edge;
    if (after?.imei !== fix.imei || namesAt(after.imei, after.time) !== boat) ends = "track";
    else if (!isJoined(fix, after)) ends = "segment";
    yield { fix, boat, starts, ends, isLast: !after };
    starts = ends;
  }
}

/** Each row, with the one before it and the one after it. */
export function* withNeighbours(fixes: Iterable<Row>): Generator<{ before?: Row; row: Row; after?: Row }> {
  let before: Row | undefined;
  let fix: Row | undefined;
  for (const after of fixes) {
    if (fix) yield { before, row: fix, after };
    before = fix;
    fix = after;
  }
  if (fix) yield { before, row: fix, after: undefined };
}

/** Whether a track is drawn from one fix to the next. */
export function isJoined(a: Row | undefined, b: Row | undefined): boolean {
  return a !== undefined && a.imei === b?.imei && b.time - a.time <= GAP_MINUTES * 60_000;
}

export function namesOf({ plate = null, name = null }: Named = {}): Named {
  return { plate, name };
}

/** GPX has no exponents. */
const decimal = (value: number): string => Math.abs(value) < 1e-6 ? value.toFixed(7) : String(value);

function xml(text: string): string {
  const entities: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;" };
  return text.replace(/[<>&"\0-\x1f\ufffe\uffff]/g, (character) => entities[character] ?? " ");
}
