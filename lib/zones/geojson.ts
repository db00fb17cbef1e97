// Reads zones from GeoJSON as people save it. Load it with `await import`: it brings the index with it.

import { crc32 } from "node:zlib";
import { piecesOf } from "../base/followed-file.ts";
import { finish, type Job } from "../base/job.ts";
import { shorten, TextInPieces } from "../base/text.ts";
import { type FeatureLabel, warningText, ZonesError, type ZonesWarning } from "./words/en.ts";
import { FeatureReader, type Json } from "./features.ts";
import { JsonReader } from "./json.ts";
import { drawnBy } from "./polygons.ts";
import { fullNameOf, MAX_NAME, quote, readProperties, type Refuse, rulesOf } from "./properties.ts";
import { Remarks } from "./remarks.ts";
import { type Shape, Zones } from "./zones.ts";

const MAX_ZONES = 10_000;
/** A feature with two rules counts twice. */
const MAX_FEATURES = 200_000;

const OTHER_FORMATS: [start: RegExp, format: string][] = [
  [/^\0\0'\n/, "shapefile"],
  [/^PK\x03\x04/, "KMZ, zipped shapefile, QGZ"],
  [/^SQLite format 3/, "GeoPackage"],
  [/^\s*<[^]*<kml\b|^\s*<kml\b/i, "KML"],
  [/^\s*<[^]*<gpx\b|^\s*<gpx\b/i, "GPX"],
  [/^\s*</, "XML, HTML"],
  [/^\s*\{\s*"type"\s*:\s*"Topology"/, "TopoJSON"],
];
/** WGS 84, and the European and Italian datums that are within a metre of it. */
const USABLE_CRS = /CRS:?84|\b(4326|4979|4258|6706)\b/i;

export interface ParsedZones {
  zones: Zones;
  /** What was read, but perhaps not as it was meant. */
  warnings: ZonesWarning[];
  /** The same in English, a line each. */
  note: string | undefined;
}

/** Throws a `ZonesError`. */
export function* readZones(chunks: Iterable<Uint8Array>, file: string): Job<ParsedZones> {
  const refuse: Refuse = (fault) => {
    throw new ZonesError(file, fault);
  };
  const [reader, shapes] = [new FeatureReader(refuse), new Shapes(file)];
  const text = new TextInPieces(chunks);
  const json = new JsonReader(reader, refuse);
  let isFirst = true;
  for (const piece of text) {
    if (isFirst) refuseOtherFormats(piece, refuse);
    isFirst = false;
    yield json.push(piece);
    for (const feature of reader.features.splice(0)) yield* shapes.add(feature);
  }
  json.end();
  const { root } = reader;
  if (!Array.isArray(root?.features) || root.type !== "FeatureCollection") {
    if (shapes.features > 0 || !(root?.type === "Feature" || root?.coordinates || root?.geometries)) {
      refuse({ kind: "not-geojson" });
    }
    yield* shapes.add(root!.type === "Feature" ? root : { geometry: root });
  }
  if (shapes.list.length === 0 && shapes.firstWithoutArea) throw shapes.firstWithoutArea;
  // After the features, so that projected coordinates are named with theirs.
  const crs = root?.crs?.properties?.name;
  if (typeof crs === "string" && !USABLE_CRS.test(crs)) refuse({ kind: "other-crs", value: quote(crs) });
  const warnings = shapes.remarks.list();
  const doubt = text.doubtAbout(shapes.list.values().map(({ zone }) => zone));
  if (doubt) warnings.push({ kind: "guessed-encoding", ...doubt });
  const note = warnings.map((warning) => warningText(warning, file)).join("\n") || undefined;
  return { zones: yield* Zones.of(shapes.list), warnings, note };
}

export function parseZones(bytes: Uint8Array, file: string): ParsedZones {
  return finish(readZones(piecesOf(bytes), file));
}

function refuseOtherFormats(firstPiece: string, refuse: Refuse): void {
  const start = firstPiece.slice(0, 1000);
  const format = OTHER_FORMATS.find(([form]) => form.test(start))?.[1];
  if (format) refuse({ kind: "other-format", format });
}

class Shapes {
  readonly list: Shape[] = [];
  readonly remarks = new Remarks();
  features = 0;
  /** For a file that has nothing else. */
  firstWithoutArea: ZonesError | undefined;
  /** By rule and name: the one copy of the name that all its features share, and its checksum before it was cut. */
  private zones = new Map<string, { name: string; sum: number }>();

  constructor(private file: string) {}

  *add(feature: Json | null): Job<void> {
    const { file, remarks, zones } = this;
    const label: FeatureLabel = { number: ++this.features, name: null };
    const refuse: Refuse = (fault) => {
      throw new ZonesError(file, fault, label);
    };
    const properties = readProperties(feature?.properties);
    const fullName = fullNameOf(properties, refuse);
    label.name = fullName && shorten(fullName, MAX_NAME);
    const name = label.name ?? `Zone ${label.number}`;
    const { polygons, other, isSwapped, isSorted } = yield* drawnBy(feature?.geometry, refuse);
    if (other || polygons.length === 0) remarks.add({ kind: "left-out", shape: other ?? null }, label);
    if (polygons.length === 0) {
      this.firstWithoutArea ??= new ZonesError(
        file,
        other ? { kind: "not-an-area", value: other } : { kind: "no-geometry" },
        label,
      );
      return;
    }
    if (isSwapped) remarks.add({ kind: "swapped" }, label);
    if (isSorted) remarks.add({ kind: "rings-sorted" }, label);
    const sum = crc32(fullName ?? name);
    for (const rule of rulesOf(name, properties, refuse, (remark) => remarks.add(remark, label))) {
      const key = `${rule.rule} ${name}`;
      const zone = zones.get(key) ?? { name: name, sum };
      zones.set(key, zone);
      if (zone.sum !== sum) refuse({ kind: "long-name" });
      if (zones.size > MAX_ZONES) throw new ZonesError(file, { kind: "too-many-zones", most: MAX_ZONES });
      if (this.list.length === MAX_FEATURES) {
        throw new ZonesError(file, { kind: "too-many-features", most: MAX_FEATURES });
      }
      // There may be very many shapes, so each has only the fields that it needs, and a list that is cut to size.
      const { limitKmh, hours, notify, silenceMinutes } = rule;
      const shape: Shape = { zone: zone.name, rule: rule.rule, limitKmh, polygons: polygons.slice() };
      if (hours) shape.hours = hours;
      if (notify) shape.notify = notify;
      if (silenceMinutes) shape.silenceMinutes = silenceMinutes;
      this.list.push(shape);
    }
  }
}
