// Keeps episodes across a restart, so that every `start` gets its `end` and the office's list stays whole.
//
// The file is JSON lines, the first with the format, and is only added to until it is written afresh. A later line
// about a boat replaces the earlier ones. Zone reports are noted here before the outbox has them, and struck out once
// it has made them safe: those that a crash leaves standing are sent again. Adding outlasts a kill with no sync, so
// only reports cost one.

import { existsSync } from "node:fs";
import { KeptFile } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import type { ZoneReport } from "../zones/zone.ts";
import { type Boat, lastFixOf } from "../boats/boat.ts";
import type { KeptEpisode } from "./ended-episodes.ts";
import type { Episode } from "./episode.ts";
import type { Fleet } from "../boats/fleet.ts";
import { isImei } from "../base/imei.ts";
import { isSavedReport, isTime, toLine } from "../boats/saved.ts";

const FORMAT = 1;
/** It is written afresh when this much, and as much as it began with, has been added. */
const REWRITE_AFTER_BYTES = 1024 * 1024;
const RETRY_AFTER_TICKS = 30;
const MAX_UNSAFE = 10_000;

interface Line {
  format?: number;
  /** Each with its newest fix. */
  boats?: { imei: string; time: number; lat: number; lon: number; kmh: number | null; episodes?: Episode[] }[];
  reports?: ZoneReport[];
  /** The ends among them, with what only the office is told. On a line that is `safe`, `reports` have that. */
  ended?: KeptEpisode[];
  /** The reports of all earlier lines are with the broker or in the spool. */
  safe?: true;
}

export class EpisodeFile {
  readonly file: KeptFile;
  /** Noted, and not yet settled. */
  unsafe: ZoneReport[] = [];
  private changed = new Set<Boat>();
  private isInUse = false;
  private bytesLeft = 0;
  private needsSync = false;
  private ticks = 0;

  constructor(dataDir: string, private fleet: Fleet, log: Log) {
    this.file = new KeptFile(dataDir, "episodes.jsonl", "After a restart, open episodes may get no end.", log);
    fleet.boats.episodes.changed = this.changed;
  }

  /** Restores the episodes. `unsafe` then has the reports that may never have left: forward them like new ones. */
  async start(hasZones: boolean): Promise<void> {
    this.file.load((bytes) => {
      // What follows the last line end was cut short by a crash, before anything in it was sent.
      const [head, ...lines] = bytes.toString().split("\n").slice(0, -1).map(parseLine);
      if (head?.format !== FORMAT) throw new Error(head?.format ? `it has format ${head.format}` : "it is damaged");
      for (const line of lines) if (line) this.restore(line);
      if (lines.includes(undefined)) throw new Error("part of it is damaged");
    });
    this.isInUse = hasZones || existsSync(this.file.path) || this.fleet.episodes.ended.length > 0;
    await this.rewrite();
  }

  /** Call after each batch of reports, with the zone reports that it gave, before they are forwarded. */
  note(reports: ZoneReport[], kept: KeptEpisode[] = []): void {
    if (this.changed.size === 0 && reports.length === 0) return;
    if (reports.length > 0) this.unsafe = this.unsafe.concat(reports).slice(-MAX_UNSAFE);
    this.needsSync ||= reports.length > 0;
    const ended = kept.filter(({ phase }) => phase === "end");
    this.add({
      boats: [...this.changed].map(savedForm),
      ...reports.length > 0 && { reports },
      ...ended.length > 0 && { ended },
    });
    this.changed.clear();
  }

  /** Call when every report noted so far is acknowledged or synced. */
  settle(): void {
    if (this.unsafe.length === 0) return;
    this.unsafe = [];
    this.add({ safe: true });
  }

  /** Call about once a second. */
  async tick(): Promise<void> {
    const { file } = this;
    if (!this.isInUse || file.isSaving) return;
    if (this.needsSync) file.append("", true);
    this.needsSync = false;
    if (file.problem ? ++this.ticks % RETRY_AFTER_TICKS === 0 : this.bytesLeft < 0 || !existsSync(file.path)) {
      await this.rewrite();
    }
  }

  /** The boats' own file may be older than this one. */
  private restore({ boats = [], reports = [], ended = [], safe }: Line): void {
    const { fleet } = this;
    for (const { imei, time, lat, lon, kmh, episodes = [] } of boats) {
      const boat = fleet.boats.find(imei, { now: time });
      if (!boat) continue;
      if (!boat.fix || time > boat.fix.time) {
        fleet.restoreFix(boat, lastFixOf({ time, lat, lon, speedKmh: kmh }));
        Object.assign(boat, { lastReport: "position", hasMissedFixes: false });
        fleet.boats.episodes.atFirstBreach.add(boat);
      }
      fleet.boats.episodes.keep(boat, episodes.map((episode) => ({ ...fleet.namesOf(imei), ...episode })));
    }
    // Those of 1.1.0 have no names, and take today's for good.
    for (const end of [...ended, ...reports].filter(({ phase }) => phase === "end")) {
      fleet.episodes.add({ ...fleet.namesOf(end.imei), ...end });
    }
    this.unsafe = safe ? [] : this.unsafe.concat(reports);
  }

  private add(line: Line): void {
    const text = toLine(line);
    this.bytesLeft -= text.length;
    if (!this.file.problem) this.file.append(text);
  }

  async rewrite(): Promise<void> {
    if (!this.isInUse) return;
    const { boats, episodes } = this.fleet;
    const open = [...boats.episodes.boats.union(boats.episodes.atFirstBreach)].map((boat) => ({
      boats: [savedForm(boat)],
    }));
    const lines: Line[] = [{ format: FORMAT }, ...open, { reports: episodes.ended, safe: true }, {
      reports: this.unsafe,
    }];
    const text = lines.map(toLine).join("");
    this.bytesLeft = Math.max(REWRITE_AFTER_BYTES, text.length);
    await this.file.save(text);
  }
}

function savedForm({ imei, fix, episodes }: Boat): NonNullable<Line["boats"]>[number] {
  return { imei, time: fix!.time, lat: fix!.lat, lon: fix!.lon, kmh: fix!.speedKmh, episodes };
}

function parseLine(text: string): Line | undefined {
  try {
    const line: Line = JSON.parse(text);
    const isSound = (line.boats ?? []).every(({ imei, time, episodes = [] }) =>
      isImei(imei) && [time, ...episodes.flatMap(({ since, time }) => [since, time])].every(isTime)
    );
    return isSound && [...line.reports ?? [], ...line.ended ?? []].every(isSavedReport) ? line : undefined;
  } catch {
    return undefined;
  }
}
