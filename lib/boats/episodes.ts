// Starts and ends episodes. Every `start` that it reports stays in `open` until it has reported the `end`.

import {
  beginEpisode,
  breaks,
  type Episode,
  extendEpisode,
  type Fix,
  isBorneOut,
  reportOf,
  SILENCE_MS,
} from "./episode.ts";
import { isSameZone, type ZoneMap, type ZoneReport, type ZoneRule } from "../zones/zone.ts";

/** For one boat. Speed does not count, as it has one zone at a time. */
export const MAX_OPEN = 16;
/** A boat that lies in a zone for weeks is worth saving at its first fixes, and then once in this many. */
const SETTLED_AFTER_FIXES = 30;
const SAVE_EVERY_FIXES = 360;
const AT_REST_KMH = 1.852;

export class Episodes {
  readonly open = new Map<string, Episode[]>();
  /** Fixes that would have started an episode, had the boat not been in too many. */
  overflowed = 0;
  zones: ZoneMap | undefined;
  private reports: ZoneReport[] = [];

  constructor(private toleranceKmh: number) {}

  /** What has started and ended since the last call. */
  drain(): ZoneReport[] {
    return this.reports.splice(0);
  }

  get hasReports(): boolean {
    return this.reports.length > 0;
  }

  /**
   * Judges a sound fix, given the one before it. A first breach leaves no state: it is found again from `before`.
   * Returns whether a restart that missed this fix would report something else than a moored boat's count.
   */
  judge(imei: string, fix: Fix, before: Fix | undefined): boolean {
    const broken = this.brokenAt(fix);
    const wasOpen = this.open.get(imei);
    if (!wasOpen && broken.length === 0) return false;
    let isNews = false;
    const isAfterSilence = before !== undefined && fix.time - before.time > SILENCE_MS;
    const open = this.end(imei, (episode) => {
      const rule = broken.find((rule) => isSameZone(rule, episode));
      if (episode.rule === "speed" && isAfterSilence) return isNews = true;
      if (!rule && episode.lapsed) return isNews = true;
      isNews ||= !rule || episode.lapsed || !isRoutine(episode, fix);
      if (rule) extendEpisode(episode, rule, fix);
      else episode.lapsed = true;
      return false;
    });

    const fresh = broken.filter((rule) => !open.some((episode) => isSameZone(rule, episode)));
    if (fresh.length === 0) return isNews;
    const brokenBefore = before ? this.brokenAt(before) : [];
    for (const rule of fresh) {
      if (rule.rule !== "speed" && open.filter(({ rule }) => rule !== "speed").length >= MAX_OPEN) {
        this.overflowed++;
        break;
      }
      isNews = true;
      if (!before || !brokenBefore.some((earlier) => isSameZone(rule, earlier))) continue;
      if (rule.rule === "speed" && !isBorneOut(before, fix)) continue;
      const episode = beginEpisode(rule, before);
      extendEpisode(episode, rule, fix);
      open.push(episode);
      this.open.set(imei, open);
      this.reports.push(reportOf(imei, episode, "start"));
    }
    return isNews;
  }

  /** Ends those of a boat's episodes that are over, by default all, and returns the others. */
  end(imei: string, isOver: (episode: Episode) => boolean = () => true): Episode[] {
    const open = (this.open.get(imei) ?? []).filter((episode) => {
      if (!isOver(episode)) return true;
      this.reports.push(reportOf(imei, episode, "end"));
      return false;
    });
    if (open.length > 0) this.open.set(imei, open);
    else this.open.delete(imei);
    return open;
  }

  private brokenAt(fix: Fix): ZoneRule[] {
    return this.zones?.at(fix).filter((rule) => breaks(rule, fix, this.toleranceKmh)) ?? [];
  }
}

function isRoutine({ fixes }: Episode, { kmh }: Fix): boolean {
  return (kmh ?? 0) < AT_REST_KMH && fixes > SETTLED_AFTER_FIXES && fixes % SAVE_EVERY_FIXES !== 0;
}
