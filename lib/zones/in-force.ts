// The zones in force. Their reader and their index are loaded only when there are some.

import type { Format } from "../base/followed-file.ts";
import { zoneName } from "../base/local-time.ts";
import type { Log } from "../base/log.ts";
import { OfficeFile } from "../base/office-file.ts";
import { count } from "../base/text.ts";
import type { ParsedZones } from "./geojson.ts";
import { geojsonOf } from "./to-geojson.ts";
import { hoursText, ZonesError, type ZonesWarning } from "./words/en.ts";
import type { Zones } from "./zones.ts";

export const FORMAT: Format = {
  name: "zones",
  extension: "geojson",
  what: "file of zones",
  maxBytes: 100 * 2 ** 20,
  errorOf: (path, fault) => new ZonesError(path, fault),
};

/** What is to be said of them, in English. */
export function linesOf({ zones, note }: ParsedZones): string[] {
  return [...zones.hasHours ? [hoursText(zoneName())] : [], ...note?.split("\n") ?? []];
}

export class ZonesFile extends OfficeFile<ParsedZones> {
  zones: Zones | undefined;
  warnings: ZonesWarning[] = [];
  /** When they were put in force, by which a map knows to fetch them again. */
  loadedAt = "";

  constructor(path: string | undefined, dataDir: string, log: Log) {
    super(path, dataDir, FORMAT, log);
  }

  protected async read(chunks: Iterable<Uint8Array>, name: string): Promise<ParsedZones> {
    const { readZones } = await import("./geojson.ts");
    return await this.finish(readZones(chunks, name));
  }

  protected write({ zones }: ParsedZones): Iterable<string> {
    return geojsonOf(zones);
  }

  protected adopt(parsed: ParsedZones | undefined): void {
    this.zones = parsed?.zones;
    this.warnings = parsed?.warnings ?? [];
    this.loadedAt = new Date().toISOString();
    if (!parsed) return;
    this.log.state(`Zones "${this.name}": ${count(parsed.zones.size, "zone")}.`);
    this.log.stateAll("zones", linesOf(parsed));
  }
}
