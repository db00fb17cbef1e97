// Episodes as the office sees them, and those that have ended lately.

import type { Moment } from "../base/clock.ts";
import type { Rule, ZoneReport } from "../zones/zone.ts";
import { isWithin } from "../alarms/alarms.ts";
import type { Particulars } from "./episode.ts";

/** Of breaches, and as many of `watch` zones, whose daily comings and goings must not push the breaches out. */
export const MAX_KEPT = 1000;
const ASKS_SECONDS = 12 * 3600;

export interface KeptEpisode extends ZoneReport, Particulars {
  /** When it became known that the boat left a watched zone in its hours. It goes once a person has seen that. */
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
      list.length < MAX_KEPT ? undefined : list.find(({ asksSince }) => !asksSince)?.time
    );
    return { breaches, visits };
  }

  add(episode: KeptEpisode, moment: Moment): void {
    if (episode.phase === "start") return void this.started[episode.rule]++;
    const list = episode.rule === "watch" ? this.visits : this.breaches;
    const { imei, zone, rule, since } = episode;
    // After a crash an end may come twice.
    if (list.some((end) => end.since === since && end.imei === imei && end.zone === zone && end.rule === rule)) return;
    if (list.push(episode) <= MAX_KEPT) return;
    const oldest = list.findIndex((end, index) => index < MAX_KEPT && !isAsking(end, moment));
    list.splice(Math.max(0, oldest), 1);
  }

  /** Each boat's last departure that asks for a person, the newest first. */
  asking(moment: Moment): KeptEpisode[] {
    const asking = this.visits.filter((end) => isAsking(end, moment));
    return [...new Map(asking.map((end) => [end.imei, end])).values()].reverse();
  }

  /** Returns whether there was anything to see. */
  acknowledge(imei: string): boolean {
    const asking = this.visits.filter((end) => end.imei === imei && end.asksSince);
    for (const end of asking) end.asksSince = undefined;
    return asking.length > 0;
  }

  forget(imei: string): void {
    this.breaches = this.breaches.filter((end) => end.imei !== imei);
    this.visits = this.visits.filter((end) => end.imei !== imei);
  }
}

export function isAsking({ asksSince }: KeptEpisode, moment: Moment): boolean {
  return asksSince !== undefined && isWithin(ASKS_SECONDS, asksSince, moment);
}
