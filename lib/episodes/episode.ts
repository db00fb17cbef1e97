// An episode is one boat's breach of one zone's rule, from the fix that began it. In a `watch` zone it is a visit.

import type { Point } from "../base/motion.ts";
import type { Sighting } from "../boats/sighting.ts";
import { LEAP_MS } from "../boats/judge.ts";
import type { Step } from "../boats/steps.ts";
import type { Named } from "../boats/search.ts";
import type { ZoneReport, ZoneRule } from "../zones/zone.ts";
import type { Crossing, Window } from "./crossing.ts";

/** What the office is told of an episode, and the broker is not. The plate and name are those of its day. */
export interface Particulars extends Named {
  /** The boat was seen to come in, and not only found there. */
  hasEntered?: boolean;
  /** The time of its first fix outside a `watch` zone that it left. */
  leftAt?: string;
  /** The time of the fix before that one. The boat left between the two. */
  leftAfter?: string;
  /** The zone is gone, or the like: the boat was not seen to leave. */
  isCutShort?: boolean;
}

/** What the boat's latest fixes say of an episode. whereabouts.ts moves an episode from one state to the next. */
export type State =
  /** One fix was too fast. The episode has not started. */
  | { name: "too-fast-once" }
  /** The fixes are inside the zone, and the boat has not yet crossed the edge. The episode has not started. */
  | { name: "entering"; crossing: Crossing }
  /** The last fix broke the rule. */
  | { name: "breaking" }
  /** The fixes are outside the zone, and the boat has not yet crossed the edge. */
  | { name: "leaving"; crossing: Crossing }
  /** The last fix kept the rule, and there is no edge to cross. */
  | { name: "ending" };

export const BREAKING: State = { name: "breaking" };

/** Plain data, so that it can be saved. Its point is the last fix that broke the rule. */
export interface Episode extends ZoneRule, Point, Pick<Particulars, "plate" | "name" | "hasEntered"> {
  since: number;
  fixes: number;
  /** How many of the fixes had a speed. */
  speeds: number;
  sumKmh: number;
  peakKmh: number;
  state: State;
}

/** From the first fix that breaks the rule. */
export function beginEpisode({ zone, rule, limitKmh }: ZoneRule, step: Omit<Step, "shiftMs">, state: State): Episode {
  const { fix, last, isConsecutive } = step;
  const { time, lat, lon, speedKmh } = fix;
  return {
    zone,
    rule,
    limitKmh,
    since: time,
    time,
    lat,
    lon,
    fixes: 1,
    speeds: speedKmh === null ? 0 : 1,
    sumKmh: speedKmh ?? 0,
    peakKmh: speedKmh ?? 0,
    hasEntered: isConsecutive && time - last!.time <= LEAP_MS,
    state,
  };
}

/** A visit that goes on from an earlier one. It begins at the time of `fix`, and where the earlier one had the boat. */
export function beginVisitAgain(earlier: Episode, fix: Sighting, state: State): Episode {
  const found = { ...fix, lat: earlier.lat, lon: earlier.lon };
  return beginEpisode(earlier, { fix: found, last: undefined, isConsecutive: false }, state);
}

/** Adds a fix that breaks the rule. */
export function extendEpisode(episode: Episode, { limitKmh }: ZoneRule, fix: Sighting): void {
  episode.limitKmh = limitKmh;
  episode.time = fix.time;
  episode.lat = fix.lat;
  episode.lon = fix.lon;
  episode.fixes++;
  if (fix.speedKmh === null) return;
  episode.speeds++;
  episode.sumKmh += fix.speedKmh;
  episode.peakKmh = Math.max(episode.peakKmh, fix.speedKmh);
}

/** The boat's last fix is outside the episode's zone, and away from its berth. */
export function isHeardOutside({ state }: Episode): boolean {
  return state.name === "leaving" && state.crossing.fixesAway > 0;
}

export function crossingOf({ state }: Episode): Crossing | undefined {
  return "crossing" in state ? state.crossing : undefined;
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

export function particularsOf({ plate, name, hasEntered }: Episode): Particulars {
  return { plate, name, hasEntered };
}

export function leftTimesOf({ after, at }: Window): Pick<Particulars, "leftAfter" | "leftAt"> {
  return { leftAfter: new Date(after).toISOString(), leftAt: new Date(at).toISOString() };
}

/** The reverse of `leftTimesOf`. Earlier releases kept no `leftAfter`. */
export function windowOf({ leftAt, leftAfter = leftAt }: Particulars): Window | undefined {
  return leftAt === undefined ? undefined : { after: Date.parse(leftAfter!), at: Date.parse(leftAt) };
}
