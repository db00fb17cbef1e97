// Episodes as the office sees them, and those that have ended lately.

import type { Rule, ZoneReport } from "../zones/zone.ts";
import type { Particulars } from "./episode.ts";

/** Of breaches, and as many of `watch` zones, whose daily comings and goings must not push the breaches out. */
export const MAX_KEPT = 10_000;

export type KeptEpisode = ZoneReport & Particulars;

export type EpisodeSort = "breaches" | "visits";

/** For each sort, the end of the last episode that was dropped to make room. */
export type GoneUntil = Partial<Record<EpisodeSort, string>>;

export class RecentEpisodes {
  /** Since the start. */
  readonly started: Record<Rule, number> = { speed: 0, closed: 0, watch: 0 };
  goneUntil: GoneUntil = {};
  /** Oldest first, by what identifies an episode. */
  private kept: Record<EpisodeSort, Map<string, KeptEpisode>> = { breaches: new Map(), visits: new Map() };

  get ended(): KeptEpisode[] {
    return [...this.kept.breaches.values(), ...this.kept.visits.values()];
  }

  add(episode: KeptEpisode): void {
    const { rule, phase } = episode;
    if (phase === "start") {
      this.started[rule]++;
      return;
    }
    const sort = rule === "watch" ? "visits" : "breaches";
    const kept = this.kept[sort];
    const key = keyOf(episode);
    // After a crash an end may come twice.
    if (kept.has(key)) return;
    kept.set(key, episode);
    if (kept.size <= MAX_KEPT) return;
    const [oldestKey, oldest] = kept.entries().next().value!;
    kept.delete(oldestKey);
    if (oldest.time > (this.goneUntil[sort] ?? "")) this.goneUntil[sort] = oldest.time;
  }

  /** For a visit whose departure stored fixes have shown. It replaces what the list had of that visit. */
  amend(visit: KeptEpisode): void {
    const listed = this.kept.visits.get(keyOf(visit));
    if (listed) Object.assign(listed, visit);
    else this.add(visit);
  }

  forget(isToGo: (episode: KeptEpisode) => boolean): void {
    for (const kept of Object.values(this.kept)) {
      for (const [key, episode] of kept) if (isToGo(episode)) kept.delete(key);
    }
  }
}

function keyOf({ imei, since, rule, zone }: KeptEpisode): string {
  return `${imei} ${since} ${rule} ${zone}`;
}
