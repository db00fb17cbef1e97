// Keeps episodes across a restart, so that every `start` gets its `end` and the office's list stays whole.
//
// The file is JSON lines (see episode-lines.ts), and is only added to until it is written afresh. Zone reports are
// noted here before the outbox has them, and struck out once they are safe: with the broker, or in the spool. Those
// that a crash leaves standing are sent again. Adding outlasts a kill with no sync, so only reports cost one.

import { existsSync } from "node:fs";
import { KeptFile, toLine } from "../base/kept-file.ts";
import type { Log } from "../base/log.ts";
import { lastFixOf } from "../boats/boat.ts";
import type { Fleet } from "../boats/fleet.ts";
import type { ZoneReport } from "../zones/zone.ts";
import { restoreContact, savedPartOf } from "./contact.ts";
import type { KeptEpisode } from "./ended-episodes.ts";
import { FORMAT, type Line, lineOf, readLines, type SavedBoat } from "./episode-lines.ts";
import type { EpisodeNews, Episodes } from "./episodes.ts";
import type { Followed } from "./followed.ts";
import type { Saves } from "./saves.ts";

/** It is written afresh when this much, and as much as it began with, has been added. */
const REWRITE_AFTER_BYTES = 1024 * 1024;
const RETRY_AFTER_TICKS = 30;
const MAX_UNSAFE = 10_000;

interface Parts {
  fleet: Fleet;
  episodes: Episodes;
  saves: Saves;
}

export class EpisodeFile {
  readonly file: KeptFile;
  /** Noted, and not yet safe. */
  private unsafe: ZoneReport[] = [];
  private isInUse = false;
  private bytesUntilRewrite = 0;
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
    for (const end of earlierEnds) this.restore(lineOf({ ended: [end] }) ?? {});
    this.file.load((bytes) => {
      const { head, lines } = readLines(bytes.toString());
      episodes.recent.goneUntil = { ...head.goneUntil };
      for (const line of lines) if (line) this.restore(line);
      if (lines.includes(undefined)) throw new Error("part of it is damaged");
    });
    this.isInUse = hasZones || existsSync(this.file.path) || episodes.recent.ended.length > 0;
    await this.rewrite();
  }

  /** A gateway that has never had zones keeps no such file. Call when zones come while it runs. */
  beginUse(): void {
    if (this.isInUse) return;
    this.isInUse = true;
    this.rewrite();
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
    if (amended.length > 0) line.amended = [...amended];
    this.add(line);
  }

  /** Call when every report noted so far is acknowledged or synced. */
  noteSafe(): void {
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
    } else if (this.bytesUntilRewrite < 0 || !existsSync(file.path)) {
      await this.rewrite();
    }
  }

  async rewrite(): Promise<void> {
    if (!this.isInUse) return;
    const { episodes, saves } = this.parts;
    const worthKeeping = episodes.all().filter(({ open, pending, contact }) =>
      open.length + pending.length > 0 || contact
    ).toArray();
    for (const followed of worthKeeping) saves.noteSaved(followed);
    const head = { format: FORMAT, goneUntil: episodes.recent.goneUntil };
    const lines: Line[] = [
      ...worthKeeping.map((followed) => ({ boats: [savedForm(followed)] })),
      { ended: episodes.recent.ended },
      { reports: this.unsafe },
    ];
    const text = [head, ...lines].map(toLine).join("");
    this.bytesUntilRewrite = Math.max(REWRITE_AFTER_BYTES, text.length);
    await this.file.save(text);
  }

  private restore({ boats = [], reports = [], ended = [], amended = [], safe }: Line): void {
    const { recent } = this.parts.episodes;
    for (const boat of boats) this.restoreBoat(boat);
    for (const end of ended) recent.add(end);
    for (const end of amended) recent.amend(end);
    this.unsafe = safe ? [] : this.unsafe.concat(reports);
  }

  private restoreBoat({ imei, time, lat, lon, kmh, open = [], pending = [], berth, contact }: SavedBoat): void {
    const { fleet, episodes, saves } = this.parts;
    const boat = fleet.restore(imei, { now: time });
    if (!boat) return;
    // The boats' own file may be older than this one.
    const isLater = !boat.fix || time > boat.fix.time;
    if (isLater) {
      fleet.restoreFix(boat, lastFixOf({ time, lat, lon, speedKmh: kmh, format: boat.fix?.format }));
      boat.lastReport = "position";
      boat.hasMissedFixes = false;
    }
    const followed = episodes.restore(boat, {
      open,
      pending,
      contact: contact && restoreContact(contact),
      ...berth && { berth },
    });
    saves.noteSaved(followed);
  }

  private add(line: Line): void {
    const text = toLine(line);
    this.bytesUntilRewrite -= text.length;
    if (!this.file.problem) this.file.append(text);
  }
}

function savedForm({ boat: { imei, fix }, open, pending, berth, contact }: Followed): SavedBoat {
  const { time, lat, lon, speedKmh } = fix!;
  return {
    imei,
    time,
    lat,
    lon,
    kmh: speedKmh,
    open: open.length > 0 ? [...open] : undefined,
    pending: pending.length > 0 ? [...pending] : undefined,
    berth: berth && { lat: berth.lat, lon: berth.lon },
    contact: contact && savedPartOf(contact),
  };
}
