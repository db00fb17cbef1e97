// The zones in force. Load it with `await import`: it brings the index with it.

import { readFileSync, statSync } from "node:fs";
import { codeOf, fileFault } from "../errors.ts";
import { FollowedFile } from "../followed-file.ts";
import type { Log } from "../log.ts";
import { count } from "../text.ts";
import { checkZonesSize, type ParsedZones, parseZones } from "./geojson.ts";
import { ZonesError } from "../words/en/zones.ts";
import { Zones } from "./zones.ts";

type Content = ParsedZones & { bytes: Uint8Array };

/** Throws a `ZonesError`. */
export function readZonesFile(path: string): Content {
  let bytes: Uint8Array;
  try {
    checkZonesSize(statSync(path).size, path);
    bytes = readFileSync(path);
  } catch (error) {
    if (error instanceof ZonesError) throw error;
    throw new ZonesError(path, { kind: "unreadable", code: codeOf(error), cause: fileFault(error) });
  }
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
