// What can be wrong with a file of zones: as data, for any language, and in English.

import { UserError } from "../../errors.ts";
import { formatNumber } from "../../text.ts";

/** Each `value` is text from the file, cut short. */
export type ZonesFault =
  | { kind: "unreadable"; code: string; cause: string }
  | { kind: "too-large"; mebibytes: number }
  | { kind: "too-many-zones" | "too-many-vertices"; most: number }
  | { kind: "other-format"; format: string }
  | { kind: "not-json" | "not-geojson" | "no-geometry" | "bad-ring" | "two-limits" | "bad-name" | "long-name" }
  | { kind: "projected" | "other-crs" | "not-an-area" | "bad-coordinate" | "bad-closed"; value: string }
  | { kind: "bad-limit"; property: string; value: string };

/** Features count from 1, in the order of the file. */
export interface FeatureLabel {
  number: number;
  name: string | null;
}

export class ZonesError extends UserError {
  constructor(readonly file: string, readonly fault: ZonesFault, readonly feature: FeatureLabel | null = null) {
    super(`Cannot read zones "${file}"${feature ? `, ${labelOf(feature)}` : ""}: ${inEnglish(fault)}.`);
  }
}

export function labelOf({ number, name }: FeatureLabel): string {
  return `feature ${number}${name === null ? "" : ` ("${name}")`}`;
}

const AS_WGS_84 = "Export it again with the CRS EPSG:4326 (WGS 84)";

function inEnglish(fault: ZonesFault): string {
  switch (fault.kind) {
    case "unreadable":
      return fault.cause;
    case "too-large":
      return `it is over ${fault.mebibytes} MiB. Simplify the shapes, and keep only the properties needed`;
    case "too-many-zones":
      return `it has more than ${formatNumber(fault.most)} zones. Keep only those where your boats go`;
    case "too-many-vertices":
      return `it has more than ${formatNumber(fault.most)} vertices. Simplify the shapes, or keep fewer`;
    case "other-format":
      return `it is in another format (${fault.format}). Open it in QGIS or geojson.io, and save it as GeoJSON`;
    case "not-json":
      return "it is not JSON, or is cut short. Save it again as GeoJSON; geojson.io shows where a mistake is";
    case "not-geojson":
      return "it is JSON, but not a GeoJSON Feature or FeatureCollection. Save it as GeoJSON from QGIS or geojson.io";
    case "other-crs":
      return `its coordinates are in ${fault.value}, a projected system or another datum. ${AS_WGS_84}`;
    case "projected":
      return `${fault.value} is not a longitude and latitude, so the coordinates are probably projected. ${AS_WGS_84}`;
    case "no-geometry":
      return "it has no shape. Draw a polygon for it, or delete it";
    case "not-an-area":
      return `it is a ${fault.value}, and a zone needs an area. Draw a polygon, or buffer a line or point in QGIS`;
    case "bad-ring":
      return "an outline or a hole is not a list of three corners or more. Draw the polygon again";
    case "bad-coordinate":
      return `the corner ${fault.value} is not a pair of numbers. Write it like [12.34, 45.43]`;
    case "bad-limit":
      return `${fault.property} is ${fault.value}, not a number above 0. Write one with no unit, like 7, or leave it empty`;
    case "two-limits":
      return "its limitKmh and limitKnots disagree. Keep one of them";
    case "bad-closed":
      return `closed is ${fault.value}. Write true or false`;
    case "bad-name":
      return 'its name is not text. Write it like "Canale Est"';
    case "long-name":
      return "its name is too long, and begins like another's. Shorten it";
  }
}
