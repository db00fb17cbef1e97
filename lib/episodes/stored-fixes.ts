// Finds the departures that only stored fixes show.
//
// After a gap in coverage, some trackers send their present fix first and the stored ones after it, in any order.
// Episodes pass those over, as they are older than the boat's newest. So each gap in a boat's track is remembered here,
// with the boat's whereabouts when it began. The stored fixes that fall into it are sorted, and put through the same
// rules as any others.

import type { Boat } from "../boats/boat.ts";
import { isLikely } from "../boats/candidate.ts";
import { couldReach, type Sighting } from "../boats/sighting.ts";
import type { Step } from "../boats/steps.ts";
import type { ZoneMap, ZoneRule } from "../zones/zone.ts";
import { isVague } from "./crossing.ts";
import { type Departure, departureOf } from "./departure.ts";
import { beginVisitAgain, crossingOf, type Episode } from "./episode.ts";
import { followStep, NONE, type Whereabouts } from "./whereabouts.ts";

/** A tracker under way reports every 20 s, so a shorter gap hides no trip. */
const MIN_GAP_MS = 45_000;
const MAX_AGE_MS = 24 * 3_600_000;
const MAX_GAPS_OF_BOAT = 6;
/** Of all boats together. */
export const MAX_STORED_FIXES = 50_000;
/** A gap is cut into this many slots, and keeps one fix for each. */
const SLOTS = 5000;
const MOST_REPLAYED_A_TICK = 10_000;
/** A gap is replayed once its fixes have stopped coming for `quietMs`, and meanwhile every `mostMs`. */
const REPLAY = { quietMs: 1000, mostMs: 20_000 };
/** A departure with no fix shortly before it waits this long, since that fix may yet come and tell another story. */
const VAGUE_WAIT_MS = 30_000;

interface Gap {
  boat: Boat;
  /** The fixes on either side of it. The gap before a boat's first fix has no `from`. */
  from: Sighting | undefined;
  to: Sighting;
  /** As of `from`. */
  whereabouts: Whereabouts;
  stored?: Stored;
}

interface Stored {
  bySlot: Map<number, Sighting>;
  /** The uptime at which the last fix came. */
  fedAt: number;
  /** The uptime since which it has waited to be replayed, if it does. */
  waitsSince: number | undefined;
  /** The times of the departures that it has shown. */
  shown: Set<number>;
}

/** A visit to a `watch` zone that stored fixes show to have ended. */
export interface StoredDeparture {
  visit: Episode;
  /** The zone's rule where the boat lay. */
  left: ZoneRule;
  departure: Departure;
}

export class StoredFixes {
  /** Each boat's gaps, oldest first. */
  private gapsOf = new WeakMap<Boat, Gap[]>();
  /** The gaps that hold fixes, the least lately fed first. */
  private filled = new Set<Gap>();
  private fixesHeld = 0;

  /** Call with each step of a boat's track, before its whereabouts have taken the step. */
  noteStep(boat: Boat, { fix, last, shiftMs }: Step, whereabouts: Whereabouts | undefined): void {
    // The tracker's clock has been set, so the times of its gaps no longer say which fixes belong there.
    if (shiftMs !== 0) return this.forget(boat);
    if (last && fix.time - last.time < MIN_GAP_MS) return;
    const recent = (this.gapsOf.get(boat) ?? []).filter(({ to }) => Math.abs(fix.time - to.time) <= MAX_AGE_MS);
    if (recent.length >= MAX_GAPS_OF_BOAT) recent.splice(recent.indexOf(leastOf(recent)), 1);
    const gap = { boat, from: last, to: fix, whereabouts: copyOf(whereabouts, last) };
    this.gapsOf.set(boat, [...recent, gap]);
  }

  /** Call with each fix that is older than its boat's newest. One that lies in no gap has been seen before. */
  noteOlder(boat: Boat, { time, lat, lon, speedKnots, speedKmh }: Sighting, uptime: number): void {
    if (boat.fix!.time - time > MAX_AGE_MS) return;
    const gap = this.gapsOf.get(boat)?.findLast(({ from, to }) => time > (from?.time ?? -Infinity) && time < to.time);
    if (!gap) return;
    const stored = gap.stored ??= { bySlot: new Map(), fedAt: uptime, waitsSince: undefined, shown: new Set() };
    const slot = Math.floor((gap.to.time - time) / lengthOf(gap) * SLOTS);
    if (stored.bySlot.has(slot)) return;
    stored.bySlot.set(slot, { time, lat, lon, speedKnots, speedKmh });
    stored.fedAt = uptime;
    stored.waitsSince ??= uptime;
    this.fixesHeld++;
    this.filled.delete(gap);
    this.filled.add(gap);
  }

  /** Call after each fix. When too many are held, the gap that was fed least lately is replayed for the last time. */
  makeRoom(zones: ZoneMap): readonly StoredDeparture[] {
    if (this.fixesHeld <= MAX_STORED_FIXES) return NONE;
    const [gap] = this.filled;
    const found = takeNew(gap, replay(gap, zones));
    this.remove(gap);
    return found;
  }

  /** The departures that a boat's stored fixes already show for sure, with no wait for more of them. */
  replayNow(boat: Boat, zones: ZoneMap): StoredDeparture[] {
    const waiting = this.gapsOf.get(boat)?.filter(({ stored }) => stored?.waitsSince !== undefined) ?? [];
    return waiting.flatMap((gap) => takeNew(gap, replay(gap, zones).filter(({ departure }) => !isVague(departure))));
  }

  /** Call about once a second. Returns each departure once, and again only if more fixes have changed its time. */
  tick(zones: ZoneMap, uptime: number): StoredDeparture[] {
    const found: StoredDeparture[] = [];
    let replayed = 0;
    for (const gap of this.filled) {
      const stored = gap.stored!;
      const quietMs = uptime - stored.fedAt;
      if (quietMs > MAX_AGE_MS) {
        this.remove(gap);
        continue;
      }
      // Fixes that come in real time may not be stored ones at all, but the present by a clock that was set back.
      if (!isDue(stored, uptime) || isLikely(gap.boat.candidate) || replayed > MOST_REPLAYED_A_TICK) continue;
      replayed += stored.bySlot.size;
      const all = replay(gap, zones);
      const sure = all.filter(({ departure }) => quietMs >= VAGUE_WAIT_MS || !isVague(departure));
      if (sure.length === all.length) stored.waitsSince = undefined;
      found.push(...takeNew(gap, sure));
    }
    return found;
  }

  /** Drops a boat's gaps, with their fixes. */
  forget(boat: Boat): void {
    for (const gap of this.filled) if (gap.boat === boat) this.remove(gap);
    this.gapsOf.delete(boat);
  }

  /** For a gap that holds fixes. It takes no more, as the later ones alone would mislead. */
  private remove(gap: Gap): void {
    this.fixesHeld -= gap.stored!.bySlot.size;
    this.filled.delete(gap);
    this.gapsOf.set(gap.boat, this.gapsOf.get(gap.boat)?.filter((other) => other !== gap) ?? []);
  }
}

function isDue({ fedAt, waitsSince }: Stored, uptime: number): boolean {
  if (waitsSince === undefined) return false;
  return uptime - fedAt >= REPLAY.quietMs || uptime - waitsSince >= REPLAY.mostMs;
}

function replay(gap: Gap, zones: ZoneMap): StoredDeparture[] {
  const fixes = [...gap.stored!.bySlot.values()].sort((a, b) => a.time - b.time);
  const whereabouts = copyOf(gap.whereabouts, gap.from);
  // No speed is too fast, as only departures are looked for.
  const rules = { zones, toleranceKmh: Infinity };
  const found: StoredDeparture[] = [];
  let last = gap.from;
  for (const fix of [...fixes, gap.to]) {
    // A fix that the boat cannot have come to, or cannot have come back from, is a jump.
    const isPossible = (!last || couldReach(last, fix)) && (fix === gap.to || couldReach(fix, gap.to));
    if (!isPossible) continue;
    const step = { fix, last, isConsecutive: last !== undefined, shiftMs: 0 };
    for (const { episode, left } of followStep(whereabouts, step, rules).ended) {
      if (left?.rule !== "watch") continue;
      found.push({ visit: episode, left, departure: departureOf(gap.boat.imei, left, crossingOf(episode)!) });
    }
    last = fix;
  }
  return found;
}

function takeNew(gap: Gap, found: StoredDeparture[]): StoredDeparture[] {
  const { shown } = gap.stored!;
  const fresh = found.filter(({ departure }) => !shown.has(departure.at));
  for (const { departure } of fresh) shown.add(departure.at);
  return fresh;
}

/** The copy has only the visits to `watch` zones, and each of those begins at the fix `from`. */
function copyOf(whereabouts: Whereabouts | undefined, from: Sighting | undefined): Whereabouts {
  const { berth, open = NONE } = whereabouts ?? {};
  const visits = from
    ? open.filter(({ rule }) => rule === "watch").map((visit) => beginVisitAgain(visit, from, visit.state))
    : NONE;
  return { berth: berth && { lat: berth.lat, lon: berth.lon }, stay: undefined, open: visits, pending: NONE };
}

/** The gap that is least worth keeping: the shortest of those that hold no fixes. */
function leastOf(gaps: Gap[]): Gap {
  const worthOf = (gap: Gap): number => lengthOf(gap) + (gap.stored ? MAX_AGE_MS : 0);
  return gaps.reduce((least, gap) => worthOf(gap) < worthOf(least) ? gap : least);
}

function lengthOf({ from, to }: Gap): number {
  return Math.min(to.time - (from?.time ?? -Infinity), MAX_AGE_MS);
}
