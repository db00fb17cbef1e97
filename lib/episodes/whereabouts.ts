// Decides which of a boat's episodes start and which end, one fix at a time. It changes only the `Whereabouts` that it
// is given, so the night watch can also put stored fixes through it, on a copy.
//
// To "break" a zone's rule is to be too fast in a `speed` zone, or simply to be inside a `closed` or `watch` one.
// One fix proves nothing, since receivers stray. So an episode goes through these states (see `State` in episode.ts):
//
//                  pending                      open
//   speed          too-fast-once ──starts──▶    breaking ◀──▶ ending  ──▶ ends
//   closed, watch  entering      ──starts──▶    breaking ◀──▶ leaving ──▶ ends   (by `ending`, if the zone has gone)
//
// A boat's berth is where it has lain at rest, and over 100 m from there it is "away". crossing.ts says when its fixes
// on the other side of an edge are enough. A pending episode is dropped at the first fix that keeps the rule, and
// nobody hears of it.

import type { Step } from "../boats/steps.ts";
import { isSameZone, type ZoneId, type ZoneMap, type ZoneRule } from "../zones/zone.ts";
import { type Berthing, followBerth, isBerthIn } from "./berth.ts";
import { crossingAfter, hasCrossed, type Scene } from "./crossing.ts";
import { beginEpisode, BREAKING, crossingOf, type Episode, extendEpisode } from "./episode.ts";
import { isBorneOut, isTooFast, MAX_SPEED_GAP_MS } from "./speeding.ts";

/** How many `closed` and `watch` episodes one boat may have. Only one `speed` zone holds at a place. */
export const MAX_OPEN = 16;

export interface Whereabouts extends Berthing {
  /** The episodes that have started. */
  open: readonly Episode[];
  /** Those that may start at a later fix. */
  pending: readonly Episode[];
}

export interface Rules {
  zones: ZoneMap;
  toleranceKmh: number;
}

/** What one fix did to a boat's episodes. */
export interface Changes {
  ended: Ending[];
  started: Start[];
  /** The fix broke a rule that got no episode, as the boat has MAX_OPEN. */
  isOverflowing: boolean;
}

export interface Start {
  episode: Episode;
  rule: ZoneRule;
}

export interface Ending {
  episode: Episode;
  /** If the boat crossed out of the zone: the zone's rule at the place where the boat last was inside. */
  left?: ZoneRule;
}

/** Shared, as nearly every list of episodes is empty. */
export const NONE: readonly never[] = [];

export function followStep(boat: Whereabouts, step: Step, { zones, toleranceKmh }: Rules): Changes {
  const { fix, last, isConsecutive } = step;
  const isAway = followBerth(boat, fix);
  const scene: Scene = { fix, last, isConsecutive, isAway, berth: boat.berth, zones };
  const broken = zones.at(fix).filter((rule) => rule.rule !== "speed" || isTooFast(fix, rule, toleranceKmh));

  // The open episodes go on or end.
  const ended: Ending[] = [];
  for (const episode of boat.open) {
    const ending = followOpen(episode, ruleOf(episode, broken), scene);
    if (!ending) continue;
    ended.push(ending);
    boat.open = boat.open.filter((other) => other !== episode);
  }

  // Each other rule that the fix breaks has a pending episode, which may now start. If fixes were missed since the
  // last one, the boat may have kept the rule meanwhile, so the pending episodes begin again.
  const started: Start[] = [];
  const wasPending = isConsecutive ? boat.pending : NONE;
  let isOverflowing = false;
  boat.pending = NONE;
  for (const rule of broken) {
    if (boat.open.some((episode) => isSameZone(episode, rule))) continue;
    if (rule.rule !== "speed" && isFull(boat)) {
      isOverflowing = true;
      continue;
    }
    const pending = wasPending.find((episode) => isSameZone(episode, rule));
    const episode = rule.rule === "speed" ? followSpeeding(pending, rule, scene) : followEntering(pending, rule, scene);
    if (episode.state.name === "breaking") {
      boat.open = [...boat.open, episode];
      started.push({ episode, rule });
    } else {
      boat.pending = [...boat.pending, episode];
    }
  }
  return { ended, started, isOverflowing };
}

/** Moves an open episode to its next state, or returns its ending. `broken` is its rule, if the fix breaks that. */
function followOpen(episode: Episode, broken: ZoneRule | undefined, scene: Scene): Ending | undefined {
  const { fix, last, zones } = scene;
  // Nothing is known of the boat's speed during a gap.
  if (episode.rule === "speed" && last && fix.time - last.time > MAX_SPEED_GAP_MS) return { episode };

  if (broken) {
    extendEpisode(episode, broken, fix);
    episode.state = BREAKING;
    return undefined;
  }

  // The zone still holds where the boat was, so the boat is outside only once it has crossed the edge.
  const left = episode.rule === "speed" ? undefined : ruleAtLastBreach(episode, zones, fix.time);
  if (left) {
    const crossing = crossingAfter(crossingOf(episode), episode, scene);
    episode.state = { name: "leaving", crossing };
    return hasCrossed(crossing, fix.time) ? { episode, left } : undefined;
  }

  // There is no edge to cross: the boat has slowed down, or the zone's hours are over, or the zone has been redrawn.
  // The episode ends at the second fix in a row that keeps the rule.
  if (episode.state.name !== "breaking") return { episode };
  episode.state = { name: "ending" };
  return undefined;
}

/** Returns the episode in its next state. It starts at the second fix in a row that is too fast, if the boat really went that far. */
function followSpeeding(pending: Episode | undefined, rule: ZoneRule, scene: Scene): Episode {
  // A receiver at its berth can claim any speed, and even stray as fast as it claims.
  if (!pending || !scene.isAway || !isBorneOut(scene)) return beginEpisode(rule, scene, { name: "too-fast-once" });
  extendEpisode(pending, rule, scene.fix);
  return { ...pending, state: BREAKING };
}

/** Returns the episode in its next state. It starts once the boat has crossed the edge, or has its berth inside. */
function followEntering(pending: Episode | undefined, rule: ZoneRule, scene: Scene): Episode {
  const { fix, isAway, berth, zones } = scene;
  const crossing = crossingAfter(pending && crossingOf(pending), rule, scene);
  if (!pending) return beginEpisode(rule, scene, { name: "entering", crossing });

  extendEpisode(pending, rule, fix);
  if (hasCrossed(crossing, fix.time)) return { ...pending, state: BREAKING };
  // The boat never came in: the zone is new, or its hours have begun, or the boat's first fixes strayed outside.
  if (!isAway && isBerthIn(berth!, rule, zones, fix.time)) return { ...pending, state: BREAKING, hasEntered: false };
  return { ...pending, state: { name: "entering", crossing } };
}

/** The rule of an episode's zone at the place where the boat last broke it, if the zone holds there at this time. */
export function ruleAtLastBreach(episode: Episode, zones: ZoneMap, time: number): ZoneRule | undefined {
  return ruleOf(episode, zones.at({ lat: episode.lat, lon: episode.lon, time }));
}

function isFull({ open, pending }: Whereabouts): boolean {
  return [...open, ...pending].filter(({ rule }) => rule !== "speed").length >= MAX_OPEN;
}

function ruleOf(zone: ZoneId, rules: readonly ZoneRule[]): ZoneRule | undefined {
  return rules.find((rule) => isSameZone(rule, zone));
}
