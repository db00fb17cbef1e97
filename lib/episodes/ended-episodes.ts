// Episodes as the office sees them, and those that have ended lately.

import type { Moment } from "../base/clock.ts";
import type { Rule, ZoneReport } from "../zones/zone.ts";
import type { Particulars } from "./episode.ts";

/** Of breaches, and as many of `watch` zones, whose daily comings and goings must not push the breaches out. */
export const MAX_KEPT = 1000;

export interface KeptEpisode extends ZoneReport, Particulars {
  /** Only as release 1.2.0 saved it: when a departure that nobody has acknowledged became known. */
  asksSince?: Moment;
}

export class RecentEpisodes {
  /** Since the start. */
  readonly started: Record<Rule, number> = { speed: 0, closed: 0, watch: 0 };
  /** Both oldest first. */
  private breaches: KeptEpisode[] = [];
  private visits: KeptEpisode[] = [];

  get ended(): KeptEpisode[] {
    return [...this.breaches, ...this.visits];
  }

  /** Of a list that is full, the end of its oldest. Earlier ones may be gone. */
  get wholeSince(): Record<"breaches" | "visits", string | undefined> {
    const [breaches, visits] = [this.breaches, this.visits].map((list) =>
      list.length < MAX_KEPT ? undefined : list[0].time
    );
    return { breaches, visits };
  }

  add(episode: KeptEpisode): void {
    if (episode.phase === "start") {
      this.started[episode.rule]++;
      return;
    }
    const list = episode.rule === "watch" ? this.visits : this.breaches;
    const { imei, zone, rule, since } = episode;
    // After a crash an end may come twice.
    if (list.some((end) => end.since === since && end.imei === imei && end.zone === zone && end.rule === rule)) return;
    if (list.push(episode) > MAX_KEPT) list.shift();
  }

  /** For a visit whose departure stored fixes have shown. It replaces what the list had of that visit. */
  amend(visit: KeptEpisode): void {
    const { imei, zone, since } = visit;
    const listed = this.visits.find((end) => end.since === since && end.imei === imei && end.zone === zone);
    if (listed) Object.assign(listed, visit);
    else this.add(visit);
  }

  forget(imei: string): void {
    this.breaches = this.breaches.filter((end) => end.imei !== imei);
    this.visits = this.visits.filter((end) => end.imei !== imei);
  }
}
