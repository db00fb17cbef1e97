// What can be wrong with a file of zones: as data, for any language, and in English.

import { UserError } from "../../base/errors.ts";
import { oneLine } from "../../base/log.ts";
import { count, type EncodingDoubt, formatNumber, quotedList } from "../../base/text.ts";
import { say, type Sayings } from "../../base/say.ts";

/** Each `value` is text from the file, cut short. */
export type ZonesFault =
  | { kind: "unreadable"; code: string; cause: string }
  | { kind: "too-large"; mebibytes: number }
  | { kind: "too-many-zones" | "too-many-vertices" | "too-many-rings" | "too-many-features" | "too-deep"; most: number }
  | { kind: "other-format"; format: string }
  | { kind: "not-json" | "not-geojson" | "no-geometry" | "bad-ring" | "two-limits" | "bad-name" | "long-name" }
  | { kind: "projected" | "swapped" | "other-crs" | "not-an-area" | "bad-coordinate" | "bad-closed"; value: string }
  | { kind: "bad-limit"; property: string; value: string };

/** About one feature. */
export type Remark =
  | { kind: "no-rule" | "passed-over" | "misnamed-silence"; properties: string[] }
  | { kind: "bad-hours" | "bad-notify" | "bad-silence"; value: string }
  | { kind: "left-out"; shape: string | null }
  | { kind: "swapped" | "rings-sorted" | "misplaced-silence" };

/** `feature` is the first of `count`. */
export type ZonesWarning =
  | Remark & { count: number; feature: FeatureLabel }
  | EncodingDoubt & { kind: "guessed-encoding" }
  | { kind: "more" };

/** Features count from 1, in the order of the file. */
export interface FeatureLabel {
  number: number;
  name: string | null;
}

export class ZonesError extends UserError {
  constructor(readonly file: string, readonly fault: ZonesFault, readonly feature: FeatureLabel | null = null) {
    super(`Cannot read zones "${file}"${feature ? `, ${labelOf(feature)}` : ""}: ${say(FAULTS, fault)}.`);
  }
}

export function warningText(warning: ZonesWarning, file?: string): string {
  const others = "count" in warning && warning.count > 1 ? ` and ${count(warning.count - 1, "other")}` : "";
  const where = "feature" in warning ? `, ${labelOf(warning.feature)}${others}` : "";
  return oneLine(`Zones${file ? ` "${file}"` : ""}${where}: ${say(WARNINGS, warning)}.`);
}

export function hoursText(timeZone: string): string {
  return `The zones' hours are in the time zone ${timeZone}. For another, give --time-zone.`;
}

function labelOf({ number, name }: FeatureLabel): string {
  return `feature ${number}${name === null ? "" : ` ("${name}")`}`;
}

const AS_WGS_84 = "Export it again with the CRS EPSG:4326 (WGS 84)";

const NAMES = "Write a limit as limitKmh or limitKnots, a ban as closed: true, and times as hours";

const WARNINGS: Sayings<ZonesWarning> = {
  "no-rule": ({ properties }) =>
    `it has no rule, so it is only watched. Not understood: ${quotedList(properties)}. ${NAMES}`,
  "passed-over": ({ properties }) => `ignored the properties ${quotedList(properties)}. ${NAMES}`,
  "misnamed-silence": ({ properties }) =>
    `ignored ${quotedList(properties)}, so nobody is told of a silent boat. Write silenceMinutes`,
  "bad-hours": ({ value }) =>
    `hours is ${value}, which cannot be read, so its rule holds all day. Write it like "23:00-06:00"`,
  "bad-notify": ({ value }) => `notify is ${value}, so nobody is told. Write true or false`,
  "bad-silence": ({ value }) =>
    `silenceMinutes is ${value}, so nobody is told of a silent boat. Write a number above 0 and up to 1440, like 10`,
  "misplaced-silence": () =>
    "silenceMinutes does nothing in a zone that is closed or has a limit. Put it on a second polygon, which is not closed and has no limit",
  "left-out": ({ shape }) =>
    `${
      shape ? `a ${shape} has no area` : "it has no shape"
    }, and was left out. If it is meant for a zone, draw a polygon`,
  "swapped": () =>
    "it lies near the Horn of Africa, so latitude and longitude are probably swapped. Write the longitude first, like [12.34, 45.43]",
  "rings-sorted": () =>
    "its rings are not one outline and then its holes. Those that lie within another were taken for holes, and the rest for outlines. Check it on the map",
  "guessed-encoding": ({ encoding, example }) =>
    `it was read as ${encoding}${example === null ? "" : `, which gives "${example}"`}. ` +
    "If that encoding is wrong, save it as UTF-8",
  "more": () => "there are more warnings like these. Correct these to see the rest",
};

const FAULTS: Sayings<ZonesFault> = {
  "unreadable": ({ cause }) => cause,
  "too-large": ({ mebibytes }) =>
    `it is over ${mebibytes} MiB. Simplify the shapes, and keep only the properties needed`,
  "too-many-zones": ({ most }) => `it has more than ${formatNumber(most)} zones. Keep only those where your boats go`,
  "too-many-vertices": ({ most }) =>
    `it has more than ${formatNumber(most)} vertices. Simplify the shapes, or keep fewer`,
  "too-many-rings": ({ most }) => `it has more than ${formatNumber(most)} outlines and holes. Keep fewer`,
  "too-many-features": ({ most }) =>
    `it has more than ${formatNumber(most)} features. Merge features that have the same name, or keep fewer`,
  "too-deep": ({ most }) => `its brackets are nested over ${formatNumber(most)} deep. Save it again as GeoJSON`,
  "swapped": ({ value }) =>
    `${value} has latitude and longitude swapped. Write the longitude first, like [12.34, 45.43]`,
  "other-format": ({ format }) =>
    `it is in another format (${format}). Open it in QGIS or geojson.io, and save it as GeoJSON`,
  "not-json": () => "it is not JSON, or is cut short. Save it again as GeoJSON; geojson.io shows where a mistake is",
  "not-geojson": () =>
    "it is JSON, but not a GeoJSON Feature or FeatureCollection. Save it as GeoJSON from QGIS or geojson.io",
  "other-crs": ({ value }) => `its coordinates are in ${value}, a projected system or another datum. ${AS_WGS_84}`,
  "projected": ({ value }) =>
    `${value} is not a longitude and latitude, so the coordinates are probably projected. ${AS_WGS_84}`,
  "no-geometry": () => "it has no shape. Draw a polygon for it, or delete it",
  "not-an-area": ({ value }) =>
    `it is a ${value}, and a zone needs an area. Draw a polygon, or buffer a line or point in QGIS`,
  "bad-ring": () => "an outline or a hole is not a list of three corners or more. Draw the polygon again",
  "bad-coordinate": ({ value }) => `the corner ${value} is not a pair of numbers. Write it like [12.34, 45.43]`,
  "bad-limit": ({ property, value }) =>
    `${property} is ${value}, not a number above 0. Write one with no unit, like 7, or leave it empty`,
  "two-limits": () => "its limitKmh and limitKnots disagree. Keep one of them",
  "bad-closed": ({ value }) => `closed is ${value}. Write true or false`,
  "bad-name": () => 'its name is not text. Write it like "Canale Est"',
  "long-name": () => "its name is too long, and begins like another's. Shorten it",
};
