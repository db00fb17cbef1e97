// One boat's breach of one zone's rule, from the fix that began it.

import { metresBetween, type Point } from "../base/motion.ts";
import type { Sighting } from "../boats/judge.ts";
import type { Named } from "../boats/search.ts";
import type { ZoneReport, ZoneRule } from "../zones/zone.ts";

/** A speed episode ends after this long without a fix. */
export const SILENCE_MS = 2 * 60_000;
/** A right-angled corner between two fixes leaves 0.71 of the distance; km/h sent as knots, 0.54. */
const BORNE_OUT_SHARE = 2 / 3;

/** What the office is told of an episode, and the broker is not. */
export interface Particulars extends Named {
  /** The boat was seen to come in, and not only found there. */
  hasEntered?: boolean;
  /** Of its first fix outside a zone that it left. */
  leftAt?: string;
  /** The zone is gone, or the like: the boat was not seen to leave. */
  isCutShort?: boolean;
  /** Its zone asks for a person to be told of this start or end. */
  isNews?: boolean;
}

/** Plain data, so that it can be saved. Its point is the last fix that broke the rule. */
export interface Episode extends ZoneRule, Point, Pick<Particulars, "plate" | "name" | "hasEntered"> {
  since: number;
  fixes: number;
  /** How many of the fixes had a speed. */
  speeds: number;
  sumKmh: number;
  peakKmh: number;
  /** The boat's last fix kept the rule, so one more may end it. */
  lapsed: boolean;
  /** While it has lapsed: the time of the first such fix, and how far outside the last was. */
  outside?: { since: number; metres: number };
  /** That a boat at rest has left. */
  evidence?: number;
}

export function breaks({ limitKmh }: ZoneRule, { speedKmh: kmh }: Sighting, toleranceKmh: number): boolean {
  // In hundredths, as speeds are given: 9.3 is not over 7.1 + 2.2.
  return limitKmh === null || (kmh !== null && Math.round((kmh - limitKmh - toleranceKmh) * 100) > 0);
}

/** Whether the boat really went as fast as two fixes running say. */
export function isBorneOut(first: Sighting, second: Sighting): boolean {
  const elapsed = second.time - first.time;
  const claimedMetres = (first.speedKmh! + second.speedKmh!) / 2 * elapsed / 3600;
  return elapsed <= SILENCE_MS && metresBetween(first, second) >= BORNE_OUT_SHARE * claimedMetres;
}

export function beginEpisode({ zone, rule, limitKmh }: ZoneRule, { time, lat, lon, speedKmh: kmh }: Sighting): Episode {
  const [speeds, sumKmh] = kmh === null ? [0, 0] : [1, kmh];
  return {
    zone,
    rule,
    limitKmh,
    since: time,
    time,
    lat,
    lon,
    fixes: 1,
    speeds,
    sumKmh,
    peakKmh: sumKmh,
    lapsed: false,
  };
}

export function extendEpisode(
  episode: Episode,
  { limitKmh }: ZoneRule,
  { time, lat, lon, speedKmh: kmh }: Sighting,
): void {
  episode.limitKmh = limitKmh;
  episode.time = time;
  episode.lat = lat;
  episode.lon = lon;
  episode.fixes++;
  episode.lapsed = false;
  episode.outside &&= undefined;
  if (kmh === null) return;
  episode.speeds++;
  episode.sumKmh += kmh;
  episode.peakKmh = Math.max(episode.peakKmh, kmh);
}

export function reportOf(imei: string, episode: Episode, phase: ZoneReport["phase"]): ZoneReport {
  const { zone, rule, lat, lon, limitKmh, fixes, speeds } = episode;
  return {
    type: "zone",
    imei,
    zone,
    rule,
    phase,
    since: new Date(episode.since).toISOString(),
    time: new Date(episode.time).toISOString(),
    lat,
    lon,
    limitKmh,
    peakKmh: speeds > 0 ? episode.peakKmh : null,
    meanKmh: speeds > 0 ? Math.round(episode.sumKmh / speeds * 100) / 100 : null,
    fixes,
  };
}
