// The zones in force. Load it with `await import`: it brings the index with it.

import { FollowedFile, readWithin } from "../followed-file.ts";
import type { Log } from "../log.ts";
import { count } from "../text.ts";
import { MAX_ZONES_BYTES, type ParsedZones, parseZones } from "./geojson.ts";
import { ZonesError } from "../words/en/zones.ts";
import { Zones } from "./zones.ts";

type Content = ParsedZones & { bytes: Uint8Array };

/** Throws a `ZonesError`. */
export function readZonesFile(path: string): Content {
  const bytes = readWithin(MAX_ZONES_BYTES, path);
  if ("kind" in bytes) throw new ZonesError(path, bytes);
  return { bytes, ...parseZones(bytes, path) };
}

export class ZonesFile extends FollowedFile<Content> {
  zones = new Zones([]);
  /** When they were put in force, by which a map knows to fetch them again. */
  loadedAt = "";
  onChange: (() => void) | undefined;

  constructor(path: string, dataDir: string, log: Log) {
    super(path, dataDir, "last-good-zones.geojson", "file of zones", log);
  }

  protected read(path: string): Content {
    return readZonesFile(path);
  }

  protected adopt({ zones, note }: Content): void {
    this.zones = zones;
    this.loadedAt = new Date().toISOString();
    this.log.state(`Zones "${this.path}": ${count(zones.size, "zone")}.`);
    if (note) this.log.state(note);
    this.onChange?.();
  }
}
