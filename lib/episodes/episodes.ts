// The table of episodes. Start reading this folder here.
//
// Every `start` that it reports stays in the table until it has reported the `end`. Whether an episode starts or ends
// at a fix is decided in whereabouts.ts, and when it is saved in saves.ts. The table has no I/O and no timers.
//
// A *visit* is an episode in a `watch` zone. A boat's *berth* is where it has lain at rest, and over 100 m from there
// it is *away*. A *crossing* is its fixes in a row on the other side of a zone's edge.

import type { Boat } from "../boats/boat.ts";
import type { Fate } from "../boats/fleet.ts";
import type { Named } from "../boats/search.ts";
import { heldSteps, type Step } from "../boats/steps.ts";
import { DEFAULT_TOLERANCE_KMH, type ZoneMap, type ZoneReport } from "../zones/zone.ts";
import { isAheadOf, stopTiming, visitAfter } from "./clock-shift.ts";
import { type Departure, departureOf } from "./departure.ts";
import { type KeptEpisode, RecentEpisodes } from "./ended-episodes.ts";
import {
  crossingOf,
  type Episode,
  isHeardOutside,
  leftTimesOf,
  type Particulars,
  particularsOf,
  reportOf,
} from "./episode.ts";
import { beginFollowing, type Followed } from "./followed.ts";
import type { Saves } from "./saves.ts";
import { MAX_SPEED_GAP_MS } from "./speeding.ts";
import { type Ending, followStep, NONE, ruleAtLastBreach, type Rules } from "./whereabouts.ts";

/** A boat whose last fix was outside a `watch` zone, and away from its berth, has left after this long a silence. */
const SILENT_OUTSIDE_MS = 2 * 60_000;

export interface EpisodeOptions {
  zones?: ZoneMap;
  /** km/h */
  speedTolerance?: number;
  namesOf?(imei: string): Named;
  /** Absent where nothing is saved, as for a capture. */
  saves?: Saves;
}

/** The start or end of an episode. */
export interface EpisodeNews {
  /** For the broker. */
  report: ZoneReport;
  /** For the office. */
  particulars: Particulars;
  /** It is a start, in a zone with `notify`. */
  isToBeTold?: boolean;
  /** It is an end, because the boat left a `watch` zone. */
  departure?: Departure;
}

export class Episodes {
  readonly recent = new RecentEpisodes();
  /** The boats that are in any episode. */
  readonly inAny = new Set<Followed>();
  /** Fixes that would have started an episode, had the boat not been in too many. */
  overflowed = 0;
  private byImei = new Map<string, Followed>();
  private rules: Rules | undefined;

  constructor(private options: EpisodeOptions = {}) {
    this.setZones(options.zones);
  }

  get zones(): ZoneMap | undefined {
    return this.rules?.zones;
  }

  of(imei: string): Followed | undefined {
    return this.byImei.get(imei);
  }

  all(): IteratorObject<Followed> {
    return this.byImei.values();
  }

  isInAny(imei: string): boolean {
    return (this.of(imei)?.open.length ?? 0) > 0;
  }

  /** Whether the boat is in a `watch` zone, and has sent no fix since that is outside it and away. */
  isInside(imei: string, zone: string): boolean {
    const visit = this.of(imei)?.open.find((episode) => episode.rule === "watch" && episode.zone === zone);
    return visit !== undefined && !isHeardOutside(visit);
  }

  /** The episodes under way, each as a `start` with its figures so far. */
  open(): KeptEpisode[] {
    return [...this.inAny].flatMap(({ boat, open }) =>
      open.map((episode) => Object.assign(reportOf(boat.imei, episode, "start"), particularsOf(episode)))
    );
  }

  /** Call with what the fleet made of each report. */
  take({ boat, steps, forgotten }: Pick<Fate, "boat" | "steps" | "forgotten">): readonly EpisodeNews[] {
    if (!this.rules) return NONE;
    const news = forgotten.flatMap(({ imei }) => this.forget(imei));
    for (const step of steps) news.push(...this.follow(boat!, step, this.rules));
    return news;
  }

  /** Call about once a second. Ends the episodes that silence ends. */
  tick(uptime: number): EpisodeNews[] {
    const news: EpisodeNews[] = [];
    for (const followed of this.inAny) {
      const silentMs = uptime - (followed.boat.fix!.received.uptime ?? 0);
      for (const episode of followed.open) {
        const ending = this.endingBySilence(episode, followed.boat, silentMs);
        if (ending) news.push(this.end(followed, ending, true));
      }
    }
    return news;
  }

  /** Puts other zones in force. Episodes end if their zone is gone, and otherwise go on under its new shape. */
  setZones(zones: ZoneMap | undefined): EpisodeNews[] {
    this.rules = zones && { zones, toleranceKmh: this.options.speedTolerance ?? DEFAULT_TOLERANCE_KMH };
    const news = [...this.inAny].flatMap((followed) => this.cutShort(followed, (episode) => !zones?.has(episode)));
    if (!zones) this.byImei.clear();
    return news;
  }

  /** For the end of a capture: takes the steps that were held back, and ends every episode. */
  endAll(): EpisodeNews[] {
    const last = [...this.all()].flatMap(({ boat }) => this.take({ boat, steps: heldSteps(boat), forgotten: NONE }));
    return [...last, ...this.setZones(undefined)];
  }

  /** Ends the boat's open episodes. Those that have ended stay among the `recent`. */
  forget(imei: string): EpisodeNews[] {
    const followed = this.of(imei);
    if (!followed) return [];
    this.byImei.delete(imei);
    return this.cutShort(followed, () => true);
  }

  /** Ends one episode. `isSilent` says that silence, and no fix, has ended it. */
  end(followed: Followed, { episode, left }: Ending, isSilent = false): EpisodeNews {
    const { imei } = followed.boat;
    followed.open = followed.open.filter((other) => other !== episode);
    const news: EpisodeNews = { report: reportOf(imei, episode, "end"), particulars: particularsOf(episode) };
    if (episode.rule === "watch" && left) {
      news.departure = departureOf(imei, left, crossingOf(episode)!, isSilent);
      Object.assign(news.particulars, leftTimesOf(news.departure));
    } else if (episode.rule === "watch") {
      news.particulars.isCutShort = true;
    }
    return this.record(followed, news);
  }

  /** Puts in what an earlier run knew of a boat. It replaces what was restored before. */
  restore(boat: Boat, saved: Partial<Followed>): Followed {
    const followed = Object.assign(this.of(boat.imei) ?? {}, beginFollowing(boat, boat.fix), saved);
    this.byImei.set(boat.imei, followed);
    this.updateInAny(followed);
    return followed;
  }

  private follow(boat: Boat, step: Step, rules: Rules): readonly EpisodeNews[] {
    let followed = this.of(boat.imei);
    if (!followed) {
      followed = beginFollowing(boat, step.last);
      this.byImei.set(boat.imei, followed);
    }
    if (step.shiftMs !== 0) stopTiming(followed);
    const redated = followed.open.some((episode) => isAheadOf(episode, step)) ? this.redate(followed, step) : NONE;
    const { ended, started, isOverflowing } = followStep(followed, step, rules);
    if (isOverflowing) this.overflowed++;
    this.options.saves?.noteStep(followed, step, rules.zones);
    if (ended.length === 0 && started.length === 0) return redated;

    const ends = ended.map((ending) => this.end(followed, ending));
    const starts = started.map(({ episode, rule }) => this.reportStart(followed, episode, rule.notify));
    return [...redated, ...ends, ...starts];
  }

  /** Ends the episodes that went by a clock that has since been set back. A visit starts again at once. */
  private redate(followed: Followed, step: Step): EpisodeNews[] {
    const isOutdated = (episode: Episode): boolean => isAheadOf(episode, step);
    const oldVisits = followed.open.filter((episode) => episode.rule === "watch" && isOutdated(episode));
    const visits = oldVisits.map((visit) => visitAfter(visit, step));
    const ends = this.cutShort(followed, isOutdated);
    followed.open = [...followed.open, ...visits];
    return [...ends, ...visits.map((visit) => this.reportStart(followed, visit, false))];
  }

  private endingBySilence(episode: Episode, boat: Boat, silentMs: number): Ending | undefined {
    // A tracker that sends its fixes in batches is given the time between two batches as well.
    if (episode.rule === "speed") return silentMs > MAX_SPEED_GAP_MS + boat.heldMs ? { episode } : undefined;
    const hasLeft = episode.rule === "watch" && isHeardOutside(episode) && silentMs > SILENT_OUTSIDE_MS;
    return hasLeft ? { episode, left: ruleAtLastBreach(episode, this.zones!, boat.fix!.time) } : undefined;
  }

  private cutShort(followed: Followed, isOver: (episode: Episode) => boolean): EpisodeNews[] {
    return followed.open.filter(isOver).map((episode) => this.end(followed, { episode }));
  }

  private reportStart(followed: Followed, episode: Episode, isToBeTold: boolean | undefined): EpisodeNews {
    const { imei } = followed.boat;
    Object.assign(episode, this.options.namesOf?.(imei));
    const report = reportOf(imei, episode, "start");
    return this.record(followed, { report, particulars: particularsOf(episode), isToBeTold });
  }

  private record(followed: Followed, news: EpisodeNews): EpisodeNews {
    this.updateInAny(followed);
    this.recent.add({ ...news.report, ...news.particulars });
    this.options.saves?.add(followed);
    return news;
  }

  private updateInAny(followed: Followed): void {
    if (followed.open.length > 0) this.inAny.add(followed);
    else this.inAny.delete(followed);
  }
}
