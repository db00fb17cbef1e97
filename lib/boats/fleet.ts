// The boats as a running gateway knows them: their table, the registry, and what has happened lately.

import type { Clock, Instant } from "../base/clock.ts";
import type { Report } from "../protocol/report.ts";
import { registeredImeiOf } from "../registry/foreign-id.ts";
import type { Registry } from "../registry/registry.ts";
import type { ZoneReport } from "../zones/zone.ts";
import { type Boat, type LastFix, noteReport } from "./boat.ts";
import { type BoatOptions, Boats, type Fate } from "./boats.ts";
import { type KeptEpisode, RecentEpisodes } from "../episodes/ended-episodes.ts";
import type { Particulars } from "../episodes/episode.ts";
import { Events } from "./events.ts";
import type { Named } from "./search.ts";
import { Arrivals } from "./traffic.ts";

/** More than a slip, since the fixes that led up to a saved one are not known. */
const SUPPORT_OF_SAVED = 3;

export class Fleet {
  readonly boats: Boats;
  readonly events = new Events();
  readonly episodes = new RecentEpisodes();
  readonly arrivals = new Arrivals();

  constructor(private clock: Clock, private source: { readonly boats: Registry }, options: BoatOptions = {}) {
    const { zones, speedTolerance, mooredInterval } = options;
    this.boats = new Boats({
      zones,
      speedTolerance,
      mooredInterval,
      isRegistered: (imei) => this.registry.has(imei),
      namesOf: (imei) => this.namesOf(imei),
    });
  }

  get registry(): Registry {
    return this.source.boats;
  }

  get moment(): Instant {
    return { now: this.clock.now(), uptime: this.clock.uptime() };
  }

  /** Its name, plate or IMEI. */
  labelOf(imei: string): string {
    const boat = this.registry.get(imei);
    return boat?.name ?? boat?.plate ?? imei;
  }

  namesOf(imei: string): Named {
    const { plate = null, name = null } = this.registry.get(imei) ?? {};
    return { plate, name };
  }

  /** Call with each zone report. One that is sent again after a crash has lost its particulars. */
  noteEpisode(report: ZoneReport): KeptEpisode {
    const { isNews, ...particulars }: Particulars = this.boats.episodes.particulars.get(report) ??
      this.namesOf(report.imei);
    const episode: KeptEpisode = { ...report, ...particulars };
    this.episodes.add(episode);
    return { ...episode, isNews };
  }

  /** Whether it has a record or an episode. */
  knows(imei: string): boolean {
    return this.boats.all.has(imei) || this.episodes.ended.some((each) => each.imei === imei);
  }

  /** As `Boats.take`, and notes each report for the page. */
  take(reports: Report[], sender: string, at: Instant, emit: (report: Report | ZoneReport, fate: Fate) => void): void {
    for (const report of reports) {
      if (report.type !== "reject" || report.reason !== "other-protocol" || !report.imei) continue;
      report.imei = registeredImeiOf(report.imei, this.registry) ?? report.imei;
    }
    this.boats.take(reports, at, (report, fate) => {
      if (report.type !== "zone") {
        this.events.add(report, sender, at);
        this.arrivals.add(report, at.uptime);
        if (fate.boat) noteReport(fate.boat, report, fate.verdict, sender, at);
      }
      emit(report, fate);
    });
  }

  /** Takes a boat's newest fix from an earlier run. */
  restoreFix(boat: Boat, fix: LastFix): void {
    boat.fix = fix;
    if (!fix.flags.includes("future-time")) [boat.support, boat.published] = [SUPPORT_OF_SAVED, fix.time];
  }
}
