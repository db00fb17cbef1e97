// The zones in force. Load it with `await import`: it brings the index with it.

import { chunksOf, FollowedFile, type Format } from "../base/followed-file.ts";
import { finish } from "../base/job.ts";
import { zoneName } from "../base/local-time.ts";
import type { Log } from "../base/log.ts";
import { count } from "../base/text.ts";
import { type ParsedZones, readZones } from "./geojson.ts";
import { hoursText, ZonesError, type ZonesWarning } from "./words/en.ts";
import { Zones } from "./zones.ts";

const FORMAT: Format<ParsedZones> = {
  what: "file of zones",
  copy: "last-good-zones.geojson",
  maxBytes: 100 * 2 ** 20,
  errorOf: (path, fault) => new ZonesError(path, fault),
  read: readZones,
};

/** Its `note` also names the time zone, if that matters. Throws a `ZonesError`. */
export function readZonesFile(path: string): ParsedZones {
  const parsed = finish(readZones(chunksOf(path, FORMAT), path));
  return { ...parsed, note: linesOf(parsed).join("\n") || undefined };
}

function linesOf({ zones, note }: ParsedZones): string[] {
  return [...zones.hasHours ? [hoursText(zoneName())] : [], ...note?.split("\n") ?? []];
}

export class ZonesFile extends FollowedFile<ParsedZones> {
  zones = new Zones();
  warnings: ZonesWarning[] = [];
  /** When they were put in force, by which a map knows to fetch them again. */
  loadedAt = "";

  constructor(path: string, dataDir: string, log: Log) {
    super(path, dataDir, FORMAT, log);
  }

  protected adopt(parsed: ParsedZones): void {
    const { zones, warnings } = parsed;
    Object.assign(this, { zones, warnings, loadedAt: new Date().toISOString() });
    this.log.state(`Zones "${this.path}": ${count(zones.size, "zone")}.`);
    this.log.stateAll("zones", linesOf(parsed));
  }
}
