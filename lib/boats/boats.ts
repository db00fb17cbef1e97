// The stage between decoder and outbox: holds each fix against its boat's earlier ones. Start reading here.
// It has no I/O and no timers, and the time is passed in.

import { parseTime } from "../protocol/fix-time.ts";
import type { Alarm, Position, Report } from "../protocol/report.ts";
import { type Boat, isEstablished, moveTo, newBoat, type SavedBoat } from "./tracked.ts";
import { makeRoom, MAX_BOATS } from "./crowd.ts";
import { type Episode, type Fix, reportOf, SILENCE_MS } from "./episode.ts";
import { Episodes } from "./episodes.ts";
import { couldReach, isNear } from "./jump.ts";
import { disproves, type Instant } from "./newest.ts";
import { mooringAt, saysNothingNew } from "./thinning.ts";
import { DEFAULT_TOLERANCE_KMH, type ZoneMap, type ZoneReport } from "../zones/zone.ts";

/** More than any uptime, to rank boats by kind before age. */
const RANK = 1e13;

export interface TrackOptions {
  zones?: ZoneMap;
  /** km/h */
  speedTolerance?: number;
  /** Seconds; without it nothing is thinned. */
  mooredInterval?: number;
}

/** Positions are thinned; nothing else is. */
export type Emit = (report: Report | ZoneReport, thinned: boolean) => void;

/** For a capture, in which no time passes but that of the fixes. */
export const NO_CLOCK: Instant = { now: 0, uptime: 0 };

export class Tracks {
  /** `older`: fixes that were not judged, being older than their boat's newest or dated in the future. */
  readonly totals = { doubted: 0, thinned: 0, older: 0, forgotten: 0 };
  private boats = new Map<string, Boat>();
  private episodes: Episodes;
  private changed = new Set<Boat>();

  constructor(private options: TrackOptions = {}) {
    this.episodes = new Episodes(options.speedTolerance ?? DEFAULT_TOLERANCE_KMH);
    this.episodes.zones = options.zones;
  }

  /** Emits the reports of one decoder call in order, with `doubts` marked, and zone reports after their fix. */
  take(reports: Report[], instant: Instant, emit: Emit): void {
    reports.forEach((report, index) => {
      if (report.type === "alarm") this.noteAlarm(report);
      const next = reports[index + 1];
      const hasAlarm = next?.type === "alarm" && next.imei === report.imei;
      emit(report, report.type === "position" && this.takeFix(report, hasAlarm, instant));
      if (this.episodes.hasReports) this.episodes.drain().forEach((zoneReport) => emit(zoneReport, false));
    });
  }

  /**
   * Call about once a second. Ends the speed episodes of silent boats, with the very report that their next fix
   * would have brought. A tracker that sends in batches is given the time between two of them as well.
   */
  tick(uptime: number): ZoneReport[] {
    return this.endWhere((boat, { rule }) => {
      if (rule !== "speed" || uptime - boat.at <= SILENCE_MS + (boat.heldMs ?? 0)) return false;
      // Should stored fixes follow after all, this one must not begin a second episode too.
      boat.kmh = null;
      return true;
    });
  }

  /** Puts other zones in force. Episodes end if their zone is gone, and otherwise go on under its new shape. */
  setZones(zones: ZoneMap | undefined): ZoneReport[] {
    this.episodes.zones = zones;
    return this.endWhere((_, episode) => !zones?.has(episode));
  }

  /** For the end of a capture. */
  endAll(): ZoneReport[] {
    return this.endWhere(() => true);
  }

  /** The episodes under way, each as a `start` with its figures so far. */
  open(): ZoneReport[] {
    return [...this.episodes.open].flatMap(([imei, open]) => open.map((episode) => reportOf(imei, episode, "start")));
  }

  get openCount(): number {
    return this.episodes.open.values().reduce((sum, { length }) => sum + length, 0);
  }

  get overflowed(): number {
    return this.episodes.overflowed;
  }

  /** Takes a boat from an earlier run, in place of what is known of it. Call `setZones` after the last. */
  restore({ imei, episodes, ...fix }: SavedBoat, uptime: number): void {
    const boat = this.add(imei, fix, uptime);
    boat.heldMs = 0;
    boat.isNews = true;
    if (episodes?.length) this.episodes.open.set(boat.imei, episodes);
    else this.episodes.open.delete(imei);
  }

  /** The boats worth saving since the last call; with `all`, every one worth keeping. Use them at once. */
  changes(all = false): SavedBoat[] {
    const { changed, episodes: { open } } = this;
    if (all) this.boats.forEach((boat) => (isEstablished(boat) || boat.isNews) && changed.add(boat));
    const boats = [...changed];
    changed.clear();
    return boats.map(({ imei, time, lat, lon, kmh }) => ({ imei, time, lat, lon, kmh, episodes: open.get(imei) }));
  }

  /** Returns whether it is thinned. */
  private takeFix(position: Position, hasAlarm: boolean, instant: Instant): boolean {
    const fix = { time: parseTime(position.time), lat: position.lat, lon: position.lon, kmh: position.speedKmh };
    const boat = position.flags.includes("future-time") ? undefined : this.follow(position, fix, instant);
    if (!boat) this.totals.older++;
    const { mooredInterval } = this.options;
    if (!boat || !mooredInterval) return false;
    if (boat.mooring && !hasAlarm && saysNothingNew(boat.mooring, position, fix.time, mooredInterval)) {
      this.totals.thinned++;
      return true;
    }
    boat.mooring = mooringAt(position, fix.time, boat.mooring);
    return false;
  }

  /** Doubts the fix, or moves the boat to it. Returns the boat, unless the fix is an older one. */
  private follow(position: Position, fix: Fix, instant: Instant): Boat | undefined {
    const { uptime } = instant;
    let boat = this.boats.get(position.imei);
    if (!boat) {
      boat = this.add(position.imei, fix, uptime);
      // In a crowd, a first fix is likelier a made-up IMEI's than worth the card's wear.
      boat.isNews = this.boats.size < MAX_BOATS / 2 && this.episodes.judge(boat.imei, fix, undefined);
      if (boat.isNews) this.changed.add(boat);
      return boat;
    }
    if (fix.time === boat.time && isNear(boat, fix)) return boat;
    let before: Fix | undefined = boat;
    if (fix.time < boat.time) {
      if (!disproves(boat, uptime - boat.at, fix.time, instant)) return;
      // Its episodes began by the wrong date, and must not end before they start.
      this.episodes.end(boat.imei);
      before = boat.mooring = undefined;
    } else if (!couldReach(boat, fix)) {
      if (!boat.suspect || !couldReach(boat.suspect, fix)) {
        boat.suspect = fix;
        position.doubts = ["jump"];
        this.totals.doubted++;
        return boat;
      }
      // Two fixes agree, so it is the boat's last sound fix that says nothing about this one.
      if (fix.time - boat.time > SILENCE_MS) this.episodes.end(boat.imei, ({ rule }) => rule === "speed");
      before = undefined;
    }
    const isNews = this.episodes.judge(boat.imei, fix, before) || this.episodes.hasReports;
    if (this.episodes.zones && (isNews || boat.isNews)) this.changed.add(boat);
    boat.isNews = isNews;
    moveTo(boat, fix, uptime);
    return boat;
  }

  /** An alarm that came ahead of its fix, or with none, lets the next fix through. */
  private noteAlarm({ imei, time }: Alarm): void {
    const boat = this.boats.get(imei);
    if (boat?.mooring && (time === null || Date.parse(time) > boat.mooring.time)) boat.mooring = undefined;
  }

  private endWhere(isOver: (boat: Boat, episode: Episode) => boolean): ZoneReport[] {
    for (const [imei, { length }] of this.episodes.open) {
      const boat = this.boats.get(imei)!;
      if (this.episodes.end(imei, (episode) => isOver(boat, episode)).length < length) this.changed.add(boat);
    }
    return this.episodes.drain();
  }

  /** Boats heard only once give way first, and those in an episode last: their episodes then end. */
  private add(imei: string, fix: Fix, uptime: number): Boat {
    const { boats, episodes, changed } = this;
    const worth = (boat: Boat): number =>
      boat.at + RANK * (!isEstablished(boat) ? 0 : episodes.open.has(boat.imei) ? 2 : 1);
    makeRoom(boats, worth, (boat) => {
      this.totals.forgotten++;
      if (!episodes.open.has(boat.imei)) changed.delete(boat);
      else if (changed.size < 2 * MAX_BOATS) changed.add(boat);
      episodes.end(boat.imei);
    });
    const boat = newBoat(imei, fix, uptime);
    boats.set(boat.imei, boat);
    return boat;
  }
}
