// Decides, step by step of one boat's track, which of its episodes start and which end. It keeps and reports nothing
// else, so the night watch can also put stored fixes through it.

import { metresBetween } from "../base/motion.ts";
import type { Sighting } from "../boats/judge.ts";
import type { Step } from "../boats/steps.ts";
import { isSameZone, type ZoneId, type ZoneMap, type ZoneRule } from "../zones/zone.ts";
import { type Berthing, followBerth, isAtBerth } from "./berth.ts";
import { type Beyond, type Crossing, crossingAfter, hasCrossed } from "./crossing.ts";
import { beginEpisode, type Episode, extendEpisode } from "./episode.ts";

/** Of one boat. Speed does not count, as it has one zone at a time. */
export const MAX_OPEN = 16;
/** A speed episode ends after this long without a fix. */
export const SILENCE_MS = 2 * 60_000;
/** A right-angled corner between two fixes leaves 0.71 of the distance; km/h sent as knots, 0.54. */
const BORNE_OUT_SHARE = 2 / 3;
/** How well we know where a berth is. */
const BERTH_DOUBT_METRES = 10;

/** Where a boat is, as far as the zones are concerned. */
export interface Whereabouts extends Berthing {
  /** Whether its last fix was away from its berth. */
  wasAway: boolean;
  open: readonly Episode[];
  /** The zones that its latest fixes are in, and whose edge it has not yet crossed. */
  entering: readonly Entry[];
}

interface Entry {
  /** What its episode will be. */
  episode: Episode;
  crossing: Crossing;
}

export interface Rules {
  zones: ZoneMap;
  toleranceKmh: number;
}

/** What one step did. */
export interface Turn {
  ended: readonly Ending[];
  started: readonly Start[];
  /** The fix breaks a rule for which the boat has no episode yet. */
  hasNewBreach: boolean;
  /** It would have begun an episode, had the boat not been in too many. */
  isOverflowing: boolean;
}

export interface Start {
  episode: Episode;
  rule: ZoneRule;
}

export interface Ending {
  episode: Episode;
  /** The zone's rule where the boat lay, if the episode ended because the boat crossed out of the zone. */
  left?: ZoneRule;
}

/** One step, with all that is worked out once for it. */
interface Scene extends Step, Rules {
  boat: Whereabouts;
  isAway: boolean;
  /** The rules that the fix breaks. */
  broken: ZoneRule[];
}

/** Shared, as nearly every list here is empty. */
export const NONE: readonly never[] = [];
const NOTHING_NEW: Turn = { ended: NONE, started: NONE, hasNewBreach: false, isOverflowing: false };

export function followStep(boat: Whereabouts, step: Step, rules: Rules): Turn {
  const isAway = followBerth(boat, step.fix);
  const broken = rulesBrokenBy(step.fix, rules);
  let turn = NOTHING_NEW;
  if (broken.length > 0 || boat.open.length > 0 || boat.entering.length > 0) {
    const { fix, last, isRunning, hasLeadIn } = step;
    const { zones, toleranceKmh } = rules;
    const scene: Scene = { fix, last, isRunning, hasLeadIn, zones, toleranceKmh, boat, isAway, broken };
    const ended = followOpen(scene);
    turn = followNewBreaches(scene, ended);
  }
  boat.wasAway = isAway;
  return turn;
}

/** The rule of an episode's zone at the place where the boat last broke it, if the zone still covers that place. */
export function ruleWhereItLay(episode: Episode, zones: ZoneMap, time: number): ZoneRule | undefined {
  return ruleOf(episode, zones.at({ lat: episode.lat, lon: episode.lon, time }));
}

function followOpen(scene: Scene): readonly Ending[] {
  const { boat } = scene;
  let ended: readonly Ending[] = NONE;
  for (const episode of boat.open) {
    const ending = followEpisode(episode, scene);
    if (!ending) continue;
    ended = [...ended, ending];
    boat.open = boat.open.filter((other) => other !== episode);
  }
  return ended;
}

/** Returns nothing while the episode goes on. */
function followEpisode(episode: Episode, scene: Scene): Ending | undefined {
  const { fix, last, zones } = scene;
  // The episode went by a wrong date, and must not end before it starts.
  if (episode.time > fix.time) return { episode };
  if (episode.rule === "speed" && last && fix.time - last.time > SILENCE_MS) return { episode };

  const rule = ruleOf(episode, scene.broken);
  if (rule) {
    extendEpisode(episode, rule, fix);
    return undefined;
  }

  // An episode has `lapsed` if the fix before this one did not break its rule either.
  const isSecondRunning = episode.lapsed;
  episode.lapsed = true;
  const left = episode.rule === "speed" ? undefined : ruleWhereItLay(episode, zones, fix.time);
  // No edge has to be crossed: the boat has slowed down, or the zone's hours are over, or it has been redrawn.
  if (!left) {
    episode.leaving = undefined;
    return isSecondRunning ? { episode } : undefined;
  }
  episode.leaving = crossingAfter(episode.leaving, beyond(episode, scene));
  return hasCrossed(episode.leaving, fix.time) ? { episode, left } : undefined;
}

/** A first breach leaves no state. At the second fix running, it is found again from the step's `last`. */
function followNewBreaches(scene: Scene, ended: readonly Ending[]): Turn {
  const { boat, last, isRunning } = scene;
  const breaches = scene.broken.filter((rule) => !boat.open.some((episode) => isSameZone(episode, rule)));
  const entering = boat.entering;
  boat.entering = NONE;
  if (breaches.length === 0) return ended.length === 0 ? NOTHING_NEW : { ...NOTHING_NEW, ended };

  const started: Start[] = [];
  const brokenLast = last && isRunning ? rulesBrokenBy(last, scene) : NONE;
  for (const rule of breaches) {
    if (rule.rule !== "speed" && isFull(boat)) return { ended, started, hasNewBreach: true, isOverflowing: true };
    if (!ruleOf(rule, brokenLast)) continue;
    const earlier = entering.find(({ episode }) => isSameZone(episode, rule));
    const episode = rule.rule === "speed" ? startSpeeding(rule, scene) : enter(rule, earlier, scene);
    if (!episode) continue;
    started.push({ episode, rule });
    boat.open = [...boat.open, episode];
  }
  return { ended, started, hasNewBreach: started.length < breaches.length, isOverflowing: false };
}

/** At the second fix running that is too fast. The boat must really have gone as fast as the two say. */
function startSpeeding(rule: ZoneRule, { fix, last, isAway, hasLeadIn }: Scene): Episode | undefined {
  const elapsed = fix.time - last!.time;
  const claimedMetres = (last!.speedKmh! + fix.speedKmh!) / 2 * elapsed / 3600;
  if (!isAway || elapsed > SILENCE_MS || metresBetween(last!, fix) < BORNE_OUT_SHARE * claimedMetres) return undefined;
  const episode = { ...beginEpisode(rule, last!), hasEntered: hasLeadIn };
  extendEpisode(episode, rule, fix);
  return episode;
}

/** At the second or a later fix running within a zone. Returns the episode once the boat counts as inside. */
function enter(rule: ZoneRule, earlier: Entry | undefined, scene: Scene): Episode | undefined {
  const { boat, fix, last } = scene;
  const episode = earlier?.episode ?? { ...beginEpisode(rule, last!), hasEntered: scene.hasLeadIn };
  extendEpisode(episode, rule, fix);
  const first: Beyond = { ...beyond(rule, { ...scene, fix: last! }), isAway: boat.wasAway };
  const crossing = crossingAfter(earlier?.crossing ?? crossingAfter(undefined, first), beyond(rule, scene));
  if (hasCrossed(crossing, fix.time)) return episode;
  if (!scene.isAway && isBerthIn(rule, scene)) return { ...episode, hasEntered: false };
  boat.entering = [...boat.entering, { episode, crossing }];
  return undefined;
}

/**
 * A boat may be inside without having crossed: the zone is new, or its hours have begun, or the boat's first fixes
 * fell outside. If its berth is within BERTH_DOUBT_METRES of the edge, the doubt goes in the boat's favour: it counts
 * as inside a `watch` zone, and as outside a `closed` one.
 */
function isBerthIn(rule: ZoneRule, { boat, zones, fix }: Scene): boolean {
  const berth = { lat: boat.berth!.lat, lon: boat.berth!.lon, time: fix.time };
  const isByEdge = zones.metresToEdge(rule, berth, BERTH_DOUBT_METRES) < BERTH_DOUBT_METRES;
  return isByEdge ? rule.rule === "watch" : ruleOf(rule, zones.at(berth)) !== undefined;
}

function beyond(zone: ZoneId, { boat, zones, fix, last, isAway }: Scene): Beyond {
  return {
    time: fix.time,
    lastTime: last?.time ?? fix.time,
    isAway,
    isAtBerth: !isAway && isAtBerth(boat, fix),
    metresToEdge: (most) => zones.metresToEdge(zone, fix, most),
  };
}

function isFull({ open, entering }: Whereabouts): boolean {
  return open.filter(({ rule }) => rule !== "speed").length + entering.length >= MAX_OPEN;
}

function rulesBrokenBy(fix: Sighting, { zones, toleranceKmh }: Rules): ZoneRule[] {
  return zones.at(fix).filter(({ limitKmh }) => limitKmh === null || isTooFast(fix, limitKmh + toleranceKmh));
}

function isTooFast({ speedKmh }: Sighting, mostKmh: number): boolean {
  // In hundredths, as speeds are given: 9.3 is not over 7.1 + 2.2.
  return speedKmh !== null && Math.round((speedKmh - mostKmh) * 100) > 0;
}

function ruleOf(zone: ZoneId, rules: readonly ZoneRule[]): ZoneRule | undefined {
  return rules.find((rule) => isSameZone(rule, zone));
}
