// The episodes that have ended lately, for the page and the office's CSV.

import type { Rule, ZoneReport } from "../zones/zone.ts";

/** Of breaches, and as many of `watch` zones, whose daily comings and goings must not push the breaches out. */
const MAX_KEPT = 1000;

export class RecentEpisodes {
  /** Since the start. */
  readonly started: Record<Rule, number> = { speed: 0, closed: 0, watch: 0 };
  /** Both oldest first. */
  private breaches: ZoneReport[] = [];
  private visits: ZoneReport[] = [];

  get ended(): ZoneReport[] {
    return [...this.breaches, ...this.visits];
  }

  add(report: ZoneReport): void {
    if (report.phase === "start") return void this.started[report.rule]++;
    const list = report.rule === "watch" ? this.visits : this.breaches;
    const { imei, zone, rule, since } = report;
    // After a crash an end may come twice.
    if (list.some((end) => end.since === since && end.imei === imei && end.zone === zone && end.rule === rule)) return;
    if (list.push(report) > MAX_KEPT) list.shift();
  }

  forget(imei: string): void {
    this.breaches = this.breaches.filter((end) => end.imei !== imei);
    this.visits = this.visits.filter((end) => end.imei !== imei);
  }

  /** With those that are `open`, newest first. */
  list(open: ZoneReport[]): ZoneReport[] {
    return [...open, ...this.ended].sort((a, b) => a.since < b.since ? 1 : a.since > b.since ? -1 : 0);
  }
}
