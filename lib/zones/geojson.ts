// Reads zones from GeoJSON as people save it. Load it with `await import`: it brings the index with it.

import { isUtf8 } from "node:buffer";
import { decodeText, utf16Of } from "../text.ts";
import { fullNameOf, misnamedRule, quote, readProperties, type Refuse, rulesOf, shorten } from "./properties.ts";
import { type FeatureLabel, labelOf, ZonesError } from "../words/en/zones.ts";
import type { Ring } from "./ring.ts";
import { type Polygon, type Shape, Zones } from "./zones.ts";

const MAX_ZONES = 10_000;
const MAX_VERTICES = 1_000_000;
export const MAX_ZONES_BYTES = 100 * 2 ** 20;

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

/** Anything may be missing, or of another type. */
interface Json {
  type?: unknown;
  crs?: { properties?: { name?: unknown } };
  features?: unknown;
  properties?: unknown;
  geometry?: Json | null;
  geometries?: unknown;
  coordinates?: unknown;
}

export interface ParsedZones {
  zones: Zones;
  /** For the log: something that was read, but perhaps not as it was meant. */
  note: string | undefined;
}

/** Call it with a file's size before reading the file. */
/** Throws a `ZonesError`. */
export function parseZones(bytes: Uint8Array, file: string): ParsedZones {
  const refuseFile: Refuse = (fault) => {
    throw new ZonesError(file, fault);
  };
  const root = parseJson(decodeText(bytes), refuseFile);
  const shapes: Shape[] = [];
  const fullNames = new Map<string, string>();
  let note: string | undefined;
  featuresOf(root, refuseFile).forEach((feature, index) => {
    const label: FeatureLabel = { number: index + 1, name: null };
    const refuse: Refuse = (fault) => {
      throw new ZonesError(file, fault, label);
    };
    const properties = readProperties(feature?.properties);
    const fullName = fullNameOf(properties, refuse);
    label.name = fullName && shorten(fullName);
    const name = label.name ?? `Zone ${label.number}`;
    const polygons = polygonsOf(feature?.geometry, refuse);
    const rules = rulesOf(name, properties, refuse);
    for (const rule of rules) {
      const key = `${rule.rule} ${name}`;
      if ((fullNames.get(key) ?? fullName ?? name) !== (fullName ?? name)) refuse({ kind: "long-name" });
      if (fullNames.set(key, fullName ?? name).size > MAX_ZONES) {
        refuseFile({ kind: "too-many-zones", most: MAX_ZONES });
      }
      shapes.push({ ...rule, polygons });
    }
    const misnamed = misnamedRule(properties, rules);
    if (!misnamed) return;
    note ??= `Zones "${file}", ${labelOf(label)}: the property ${misnamed} is passed over` +
      `${rules[0].rule === "watch" ? ", so the zone is only watched" : ""}. ` +
      "Rules are named limitKmh, limitKnots and closed.";
  });
  // After the features, so that projected coordinates are named with theirs.
  const crs = root?.crs?.properties?.name;
  if (typeof crs === "string" && !USABLE_CRS.test(crs)) refuseFile({ kind: "other-crs", value: quote(crs) });
  if (!utf16Of(bytes) && !isUtf8(bytes)) {
    note ??= `Zones "${file}": it is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.`;
  }
  return { zones: new Zones(shapes), note };
}

function parseJson(text: string, refuse: Refuse): Json | null {
  const format = OTHER_FORMATS.find(([start]) => start.test(text.slice(0, 1000)))?.[1];
  if (format) refuse({ kind: "other-format", format });
  // Counted in the text, as parsing too many would take the memory that the bound is there to save.
  // A ring repeats its first vertex, so it has as many vertices as commas between them.
  const betweenVertices = /\d\s*\]\s*,\s*\[/g;
  for (let vertices = 1; betweenVertices.test(text); vertices++) {
    if (vertices > MAX_VERTICES) refuse({ kind: "too-many-vertices", most: MAX_VERTICES });
  }
  try {
    // DOS programs end a file with Ctrl-Z.
    return JSON.parse(text.endsWith("\x1a") ? text.slice(0, -1) : text);
  } catch {
    return refuse({ kind: "not-json" });
  }
}

function featuresOf(root: Json | null, refuse: Refuse): (Json | null)[] {
  if (Array.isArray(root?.features) && root.type === "FeatureCollection") return root.features;
  if (root?.type === "Feature") return [root];
  return root?.coordinates || root?.geometries ? [{ geometry: root }] : refuse({ kind: "not-geojson" });
}

function polygonsOf(geometry: Json | null | undefined, refuse: Refuse): Polygon[] {
  const members: (Json | null | undefined)[] = Array.isArray(geometry?.geometries) ? geometry.geometries : [geometry];
  const polygons = members.flatMap((member): unknown[] => {
    const { type, coordinates } = member ?? {};
    if (typeof type !== "string") return [];
    if (!/^(Multi)?Polygon$/i.test(type)) refuse({ kind: "not-an-area", value: quote(type).replaceAll('"', "") });
    if (!Array.isArray(coordinates) || coordinates.length === 0) return [];
    return /^Multi/i.test(type) ? coordinates : [coordinates];
  });
  if (polygons.length === 0) refuse({ kind: "no-geometry" });
  return polygons.map((rings) =>
    Array.isArray(rings) && rings.length > 0 ? rings.map((ring) => ringOf(ring, refuse)) : refuse({ kind: "bad-ring" })
  );
}

/** Closes a ring that was left open. */
function ringOf(ring: unknown, refuse: Refuse): Ring {
  if (!Array.isArray(ring) || ring.length < 3) return refuse({ kind: "bad-ring" });
  for (const vertex of ring) {
    if (!Array.isArray(vertex) || typeof vertex[0] !== "number" || typeof vertex[1] !== "number") {
      refuse({ kind: "bad-coordinate", value: quote(vertex) });
    }
    if (Math.abs(vertex[0]) > 180 || Math.abs(vertex[1]) > 90) refuse({ kind: "projected", value: quote(vertex) });
  }
  const [first, last] = [ring[0], ring.at(-1)];
  if (first[0] !== last[0] || first[1] !== last[1]) ring.push(first);
  if (ring.length < 4) refuse({ kind: "bad-ring" });
  const flat = new Float64Array(2 * ring.length);
  for (let at = 0; at < flat.length; at++) flat[at] = ring[at >> 1][at & 1];
  return flat;
}
