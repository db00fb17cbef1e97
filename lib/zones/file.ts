// Reads a file of zones for a command. Load it with `await import`: it brings the index with it.

import { chunksOf } from "../base/followed-file.ts";
import { finish } from "../base/job.ts";
import { type ParsedZones, readZones } from "./geojson.ts";
import { FORMAT, linesOf } from "./in-force.ts";

/** Its `note` also names the time zone, if that matters. Throws a `ZonesError`. */
export function readZonesFile(path: string): ParsedZones {
  const parsed = finish(readZones(chunksOf(path, FORMAT), path));
  return { ...parsed, note: linesOf(parsed).join("\n") || undefined };
}
