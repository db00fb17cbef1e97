// The boats as a running gateway knows them: their table, the registry, and what has happened lately.

import type { Clock, Instant, Moment } from "../base/clock.ts";
import type { Alarm, Report } from "../protocol/report.ts";
import { registeredImeiOf } from "../registry/foreign-id.ts";
import type { Registry } from "../registry/registry.ts";
import type { ZoneReport } from "../zones/zone.ts";
import { type AlarmPlace, type RecentAlarm, RecentAlarms, type Standing } from "../alarms/alarms.ts";
import { type Boat, type LastFix, lastFixOf, noteReport } from "./boat.ts";
import { type BoatOptions, Boats, type Fate } from "./boats.ts";
import { type KeptEpisode, RecentEpisodes } from "../episodes/ended-episodes.ts";
import type { Particulars } from "../episodes/episode.ts";
import { Events } from "./events.ts";
import { AHEAD_MS } from "./judge.ts";
import type { Named } from "./search.ts";
import { Arrivals } from "./traffic.ts";

/** More than a slip, since the fixes that led up to a saved one are not known. */
const SUPPORT_OF_SAVED = 3;
const POSITIONS_WHEN_KNOWN = 3;

export class Fleet {
  readonly boats: Boats;
  readonly events = new Events();
  readonly alarms = new RecentAlarms((imei) => this.standingOf(imei));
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

  standingOf(imei: string): Standing {
    if (this.registry.has(imei)) return "registered";
    return (this.boats.all.get(imei)?.positions ?? 0) >= POSITIONS_WHEN_KNOWN ? "known" : "stranger";
  }

  /** With no view of the sky, an alarm comes with no fix. The boat's newest then stands in. */
  placeOf({ imei, time, lat, lon }: Pick<RecentAlarm, "imei" | keyof AlarmPlace>): AlarmPlace {
    const fix = time === null ? this.boats.all.get(imei)?.fix : undefined;
    return fix ? { time: new Date(fix.time).toISOString(), lat: fix.lat, lon: fix.lon } : { time, lat, lon };
  }

  /** One that is kept back has no `id`. */
  noteAlarm(report: Alarm, id: string | undefined, at: Moment): RecentAlarm {
    const place = this.placeOf(report);
    return this.alarms.add(report, id, at, place.time === null ? undefined : place);
  }

  /** Call with each zone report. One that is sent again after a crash has lost its particulars. */
  noteEpisode(report: ZoneReport): KeptEpisode {
    const { moment } = this;
    const { isNews, ...particulars }: Particulars = this.boats.episodes.particulars.get(report) ??
      this.namesOf(report.imei);
    const episode: KeptEpisode = { ...report, ...particulars };
    if (isNews && report.phase === "end") episode.asksSince = moment;
    this.episodes.add(episode, moment);
    return { ...episode, isNews };
  }

  /** Whether there is anything of this boat to forget. */
  knows(imei: string): boolean {
    return this.boats.all.has(imei) || [...this.alarms.list, ...this.episodes.ended].some((each) => each.imei === imei);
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
        if (report.type !== "alarm" && fate.boat) this.alarms.noteMessage(fate.boat.imei, at);
        if (fate.boat) noteReport(fate.boat, report, fate.verdict, sender, at);
      }
      emit(report, fate);
    });
  }

  /** After a kill, the file of alarms may know of a boat that the boats' own file does not. */
  restoreCallers(): void {
    for (const { imei, at, delivery, time, lat, lon } of this.alarms.list) {
      const boat = delivery === "not-forwarded" || this.boats.all.has(imei) ? undefined : this.boats.find(imei, at);
      const fixTime = Date.parse(time ?? "");
      if (!boat || lat === null || !(fixTime <= at.now + AHEAD_MS)) continue;
      this.restoreFix(boat, lastFixOf({ time: fixTime, lat, lon: lon!, speedKmh: null }, at));
      Object.assign(boat, { lastReport: "position", positions: 1, hasMissedFixes: true });
    }
  }

  /** Takes a boat's newest fix from an earlier run. */
  restoreFix(boat: Boat, fix: LastFix): void {
    boat.fix = fix;
    if (!fix.flags.includes("future-time")) [boat.support, boat.published] = [SUPPORT_OF_SAVED, fix.time];
  }
}
