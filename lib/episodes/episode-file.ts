// Keeps episodes across a restart, so that every `start` gets its `end` and the office's list stays whole.
//
// The file is JSON lines, the first with the format, and is only added to until it is written afresh. A later line
// about a boat replaces the earlier ones. Zone reports are noted here before the outbox has them, and struck out once
// it has made them safe: those that a crash leaves standing are sent again. Adding outlasts a kill with no sync, so
// only reports cost one.

import { existsSync } from "node:fs";
import { isTime } from "../base/clock.ts";
import { isImei } from "../base/imei.ts";
import { KeptFile, toLine } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import type { Place } from "../base/motion.ts";
import { lastFixOf } from "../boats/boat.ts";
import type { Fleet } from "../boats/fleet.ts";
import type { ZoneReport } from "../zones/zone.ts";
import type { GoneUntil, KeptEpisode } from "./ended-episodes.ts";
import type { Episode } from "./episode.ts";
import type { EpisodeNews, Episodes } from "./episodes.ts";
import type { Contact, Followed } from "./followed.ts";
import type { Saves } from "./saves.ts";

const FORMAT = 1;
/** It is written afresh when this much, and as much as it began with, has been added. */
const REWRITE_AFTER_BYTES = 1024 * 1024;
const RETRY_AFTER_TICKS = 30;
const MAX_UNSAFE = 10_000;

/** A boat with its newest fix. */
interface SavedBoat extends Place {
  imei: string;
  time: number;
  kmh: number | null;
  /** Release 1.2.0 had `outside` in place of `leaving`. */
  episodes?: (Episode & { outside?: { since: number } })[];
  berth?: Place;
  contact?: Contact;
}

interface Line {
  format?: number;
  /** On the first line. Earlier releases did not note it. */
  goneUntil?: GoneUntil;
  boats?: SavedBoat[];
  reports?: ZoneReport[];
  /** The ends among them, with what only the office is told. On a line that is `safe`, `reports` have that. */
  ended?: KeptEpisode[];
  /** Ended episodes that stored fixes have shown or corrected. */
  amended?: readonly KeptEpisode[];
  /** The reports of all earlier lines are with the broker or in the spool. */
  safe?: true;
}

interface Parts {
  fleet: Fleet;
  episodes: Episodes;
  saves: Saves;
}

export class EpisodeFile {
  readonly file: KeptFile;
  /** Noted, and not yet settled. */
  private unsafe: ZoneReport[] = [];
  private isInUse = false;
  private bytesLeft = 0;
  private needsSync = false;
  private ticksWithProblem = 0;

  constructor(dataDir: string, private parts: Parts, log: Log) {
    this.file = new KeptFile(
      dataDir,
      "episodes.jsonl",
      "After a restart, the end of an episode in progress may never be reported.",
      log,
    );
  }

  get hasUnsafe(): boolean {
    return this.unsafe.length > 0;
  }

  /** Restores the episodes. `earlierEnds` are the ended ones that release 1.1.0 kept in the boats' file. */
  async start(hasZones: boolean, earlierEnds: unknown[] = []): Promise<void> {
    const { episodes } = this.parts;
    this.restore({ ended: earlierEnds.filter(isSavedReport) });
    this.file.load((bytes) => {
      // What follows the last line end was cut short by a crash, before anything in it was sent.
      const [head, ...lines] = bytes.toString().split("\n").slice(0, -1).map(parseLine);
      if (head?.format !== FORMAT) throw new Error(head?.format ? `it has format ${head.format}` : "it is damaged");
      episodes.recent.goneUntil = { ...head.goneUntil };
      for (const line of lines) if (line) this.restore(line);
      if (!head.goneUntil) episodes.recent.noteEarlierBound();
      if (lines.includes(undefined)) throw new Error("part of it is damaged");
    });
    this.isInUse = hasZones || existsSync(this.file.path) || episodes.recent.ended.length > 0;
    await this.rewrite();
  }

  /** Call once after `start`. The earlier run may have failed to send these reports, so forward them like new ones. */
  takeUnsent(): EpisodeNews[] {
    return this.unsafe.splice(0).map((report) => ({ report, particulars: this.parts.fleet.namesOf(report.imei) }));
  }

  /** Call after each batch of reports, with the news that it gave, before that is forwarded. */
  note(news: readonly EpisodeNews[], amended: readonly KeptEpisode[] = []): void {
    const { saves } = this.parts;
    if (!saves.isAnyDue && news.length === 0 && amended.length === 0) return;
    const line: Line = { boats: saves.takeDue().map(savedForm) };
    if (news.length > 0) {
      line.reports = news.map(({ report }) => report);
      this.unsafe = this.unsafe.concat(line.reports).slice(-MAX_UNSAFE);
      this.needsSync = true;
    }
    const ends = news.filter(({ report }) => report.phase === "end");
    if (ends.length > 0) line.ended = ends.map(({ report, particulars }) => ({ ...report, ...particulars }));
    if (amended.length > 0) line.amended = amended;
    this.add(line);
  }

  /** Call when every report noted so far is acknowledged or synced. */
  settle(): void {
    if (!this.hasUnsafe) return;
    this.unsafe = [];
    this.add({ safe: true });
  }

  /** Call about once a second. */
  async tick(): Promise<void> {
    const { file } = this;
    this.parts.saves.tick();
    if (!this.isInUse || file.isSaving) return;
    if (this.needsSync) file.append("", true);
    this.needsSync = false;
    if (file.problem) {
      this.ticksWithProblem++;
      if (this.ticksWithProblem % RETRY_AFTER_TICKS === 0) await this.rewrite();
    } else if (this.bytesLeft < 0 || !existsSync(file.path)) {
      await this.rewrite();
    }
  }

  async rewrite(): Promise<void> {
    if (!this.isInUse) return;
    const { episodes, saves } = this.parts;
    const worthKeeping = episodes.all().filter((followed) =>
      followed.open.length > 0 || followed.contact !== undefined || saves.atFirstBreach.has(followed)
    );
    const lines: Line[] = [
      { format: FORMAT, goneUntil: episodes.recent.goneUntil },
      ...worthKeeping.map((followed) => ({ boats: [savedForm(followed)] })),
      { reports: episodes.recent.ended, safe: true },
      { reports: this.unsafe },
    ];
    const text = lines.map(toLine).join("");
    this.bytesLeft = Math.max(REWRITE_AFTER_BYTES, text.length);
    await this.file.save(text);
  }

  private restore({ boats = [], reports = [], ended = [], amended = [], safe }: Line): void {
    const { fleet, episodes: { recent } } = this.parts;
    for (const boat of boats) this.restoreBoat(boat);
    // Those of 1.1.0 have no names, and take today's for good.
    for (const end of [...ended, ...reports].filter(({ phase }) => phase === "end")) {
      recent.add({ ...fleet.namesOf(end.imei), ...end });
    }
    for (const end of amended) recent.amend(end);
    this.unsafe = safe ? [] : this.unsafe.concat(reports);
  }

  private restoreBoat({ imei, time, lat, lon, kmh, episodes: saved = [], berth, contact }: SavedBoat): void {
    const { fleet, episodes, saves } = this.parts;
    const boat = fleet.restore(imei, { now: time });
    if (!boat) return;
    // The boats' own file may be older than this one.
    const isLater = !boat.fix || time > boat.fix.time;
    if (isLater) {
      fleet.restoreFix(boat, lastFixOf({ time, lat, lon, speedKmh: kmh }));
      boat.lastReport = "position";
      boat.hasMissedFixes = false;
    }
    const open = saved.map((episode) => ({ ...fleet.namesOf(imei), ...restoredForm(episode) }));
    const followed = episodes.restore(boat, { open, contact, ...berth && { berth, wasAway: false } });
    saves.noteSaved(followed);
    if (isLater) saves.atFirstBreach.add(followed);
  }

  private add(line: Line): void {
    const text = toLine(line);
    this.bytesLeft -= text.length;
    if (!this.file.problem) this.file.append(text);
  }
}

function savedForm({ boat: { imei, fix }, open, berth, contact }: Followed): SavedBoat {
  const { time, lat, lon, speedKmh } = fix!;
  const episodes = open.length > 0 ? [...open] : undefined;
  return { imei, time, lat, lon, kmh: speedKmh, episodes, berth: berth && { lat: berth.lat, lon: berth.lon }, contact };
}

function restoredForm({ outside, ...episode }: NonNullable<SavedBoat["episodes"]>[number]): Episode {
  const earlier = episode.lapsed && outside ? { after: episode.time, at: outside.since, fixesAway: 0 } : undefined;
  const leaving = episode.leaving ?? (episode.rule === "speed" ? undefined : earlier);
  // The boat may have come back to the edge since this was saved, so its ten minutes outside begin again.
  return { ...episode, leaving: leaving && { ...leaving, clearSince: undefined } };
}

function parseLine(text: string): Line | undefined {
  try {
    const line: Line = JSON.parse(text);
    const { boats = [], reports = [], ended = [], amended = [] } = line;
    return boats.every(isSavedBoat) && [...reports, ...ended, ...amended].every(isSavedReport) ? line : undefined;
  } catch {
    return undefined;
  }
}

function isSavedBoat({ imei, time, episodes = [], berth }: SavedBoat): boolean {
  const times = episodes.flatMap((
    { since, time, leaving },
  ) => [since, time, ...leaving ? [leaving.after, leaving.at] : []]);
  return isImei(imei) && [time, ...times].every(isTime) && (!berth || [berth.lat, berth.lon].every(Number.isFinite));
}

function isSavedReport(value: unknown): value is KeptEpisode {
  const { type, imei = "", zone, phase, since = "", time = "" } = (value ?? {}) as Partial<ZoneReport>;
  return type === "zone" && isImei(imei) && typeof zone === "string" && (phase === "start" || phase === "end") &&
    [since, time].map(Date.parse).every(isTime);
}
