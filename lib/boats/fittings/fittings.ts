// Which boat was a tracker on at a given time? Episodes, tracks, Forget and `export` all ask here.
//
// The table follows the registry. When a tracker's row changes, that is a *correction*, which holds for the past too, or
// a *move* to another boat. A move begins with the next fix that the tracker sends. So no date of ours decides it, and
// it needs no record of the tracker's last fix, which a power cut or Forget may have taken.
//
// Elsewhere in this folder a `Boat` is the record of one tracker. The boat itself, with all its trackers, is a `Vessel`.

import { DAY_MS } from "../../base/clock.ts";
import type { Named } from "../search.ts";
import { ALWAYS, boatKey, type Fitting, fittingOf, hasPlate, isNameless, isSameBoat, NOT_YET } from "./fitting.ts";

/** Of one tracker. Its trips on earlier boats than these are those of a nameless boat. */
const MAX_FITTINGS = 20;
/** Trackers that have left the registry. The one that left first is dropped first. */
const MAX_UNLISTED = 10_000;

export interface Tracker {
  /** The oldest first, and never empty. */
  fittings: Fitting[];
  /** Only while the registry names no boat for it: the time of its first fix since. It stays its last boat's meanwhile. */
  unlistedFrom?: number;
}

/** One tracker's fixes between two times. Both ends are included, and may be infinite. */
export interface Span {
  imei: string;
  from: number;
  to: number;
}

export interface Vessel {
  /** As in `Fitting`. */
  boat: string;
  plate: string | null;
  name: string | null;
  /** The trackers that are on it now, or were last on it. */
  imeis: string[];
  /** All its trips. */
  spans: Span[];
}

type List = ReadonlyMap<string, Named>;
type Answers = ReadonlyMap<string, "correction" | "move">;

export class Fittings {
  readonly trackers = new Map<string, Tracker>();
  onChange = (): void => {};
  /** The trackers with a time that is `NOT_YET`. */
  private waiting = new Set<string>();

  /** With no time, the boat that it is on now. Nothing if the tracker was never in the registry. */
  at(imei: string, time = Infinity): Fitting | undefined {
    return this.trackers.get(imei)?.fittings.findLast(({ from }) => from <= time);
  }

  /** The `boat` of that fitting. A tracker that was never registered is a boat by itself. */
  boatAt(imei: string, time?: number): string {
    return this.at(imei, time)?.boat ?? boatKey(imei);
  }

  /** The boats that the tracker has been on, the present one first. */
  vesselsOf(imei: string): Vessel[] {
    const fittings = this.trackers.get(imei)?.fittings.toReversed();
    if (!fittings) return [{ ...fittingOf(imei, {}, ALWAYS), imeis: [imei], spans: [wholeOf(imei)] }];
    return [...Map.groupBy(fittings, ({ boat }) => boat).values()].map(([latest]) => this.vessel(latest));
  }

  vessel({ boat, plate, name }: Omit<Fitting, "from">): Vessel {
    const vessel: Vessel = { boat, plate, name, imeis: [], spans: [] };
    for (const [imei, { fittings }] of this.trackers) {
      for (const [index, fitting] of fittings.entries()) {
        if (fitting.boat !== boat) continue;
        const next = fittings.at(index + 1);
        if (!next) vessel.imeis.push(imei);
        if (fitting.from !== NOT_YET) vessel.spans.push({ imei, from: fitting.from, to: (next?.from ?? Infinity) - 1 });
      }
    }
    return vessel;
  }

  /** Call with each registry that comes into force. `answers` is what the office has said of its changed plates. */
  adopt(list: List, answers: Answers = new Map()): void {
    const corrections = new Map<string, Correction>();
    let hasChanged = false;
    for (const [imei, row] of list) {
      const tracker = this.trackers.get(imei);
      const last = tracker?.fittings.at(-1);
      const isAsItWas = last?.plate === row.plate && last?.name === row.name && tracker?.unlistedFrom === undefined;
      if (isAsItWas || hasLostItsNames(last, row)) continue;
      const correction = this.fit(imei, row, tracker?.unlistedFrom ?? NOT_YET, answers.get(imei));
      if (correction) corrections.set(correction.before.boat, correction);
      hasChanged = true;
    }
    const hasUnlisted = this.noteUnlisted(list);
    this.correctEarlierTrackers(corrections);
    if (hasChanged || hasUnlisted) this.onChange();
  }

  /** For a folder that has no table yet: call with the names that each episode had on its day, the oldest first. */
  learn(imei: string, names: Named, time: number): void {
    if (!isNameless(names)) this.fit(imei, names, time);
  }

  /** Call with each fix that becomes its tracker's newest. True if it is the first on another boat. */
  noteFix(imei: string, time: number, isClockSetBack: boolean): boolean {
    if (isClockSetBack) {
      this.redate(imei, time);
      return false;
    }
    const wasWaiting = this.waiting.size > 0 && this.waiting.delete(imei);
    if (!wasWaiting) return false;
    const tracker = this.trackers.get(imei);
    if (!tracker) return false;
    if (tracker.unlistedFrom === NOT_YET) tracker.unlistedFrom = time;
    const last = tracker.fittings.at(-1)!;
    const hasMoved = last.from === NOT_YET;
    if (hasMoved) this.begin(tracker, time);
    this.onChange();
    return hasMoved;
  }

  /** For a boat that is erased. Its plate and name stay only where the registry still has them. */
  forgetNames({ boat }: Vessel): void {
    for (const [imei, tracker] of this.trackers) {
      tracker.fittings = tracker.fittings.map((fitting) =>
        fitting.boat === boat && !isListed(tracker, fitting) ? fittingOf(imei, {}, fitting.from) : fitting
      );
      if (tracker.unlistedFrom !== undefined && tracker.fittings.every(isNameless)) this.trackers.delete(imei);
    }
    this.onChange();
  }

  put(imei: string, tracker: Tracker): void {
    this.trackers.set(imei, tracker);
    if (tracker.unlistedFrom === NOT_YET || tracker.fittings.at(-1)!.from === NOT_YET) this.waiting.add(imei);
  }

  /** Gives a tracker these names. If that is a move, it begins at `movedAt`. */
  private fit(imei: string, names: Named, movedAt: number, answer?: "correction" | "move"): Correction | undefined {
    const earlier = this.trackers.get(imei)?.fittings ?? [];
    const before = earlier.at(-1);
    const isCorrection = before && (answer ? answer === "correction" : isSameBoat(before, names));
    let from = ALWAYS;
    if (before) from = isCorrection ? before.from : Math.max(movedAt, notBefore(before));
    const after = fittingOf(imei, names, from);
    const fittings = earlier.filter((fitting) => fitting.from < from);

    // The tracker is back on its boat, as after Undo. That says nothing of the other boat's plate.
    const isBack = fittings.at(-1)?.boat === after.boat;
    if (isBack) after.from = fittings.pop()!.from;
    fittings.push(after);
    // The two oldest become one, of a nameless boat.
    if (fittings.length > MAX_FITTINGS) fittings.splice(0, 2, fittingOf(imei, {}, ALWAYS));
    this.put(imei, { fittings });
    return isCorrection && !isBack ? { before, after } : undefined;
  }

  /** True if any tracker has left the list. */
  private noteUnlisted(list: List): boolean {
    const gone = this.trackers.entries().filter(([imei, { fittings, unlistedFrom }]) => {
      const row = list.get(imei);
      return unlistedFrom === undefined && (!row || hasLostItsNames(fittings.at(-1), row));
    }).toArray();
    for (const [imei, { fittings }] of gone) {
      // This puts it last in the table.
      this.trackers.delete(imei);
      this.put(imei, { fittings, unlistedFrom: NOT_YET });
    }
    const unlisted = this.trackers.entries().filter(([, { unlistedFrom }]) => unlistedFrom !== undefined).toArray();
    for (const [imei] of unlisted.slice(0, -MAX_UNLISTED)) {
      this.trackers.delete(imei);
      this.waiting.delete(imei);
    }
    return gone.length > 0;
  }

  /** A boat's earlier trackers have no row that the office could correct, so they follow the row that it has. */
  private correctEarlierTrackers(corrections: Map<string, Correction>): void {
    if (corrections.size === 0) return;
    // A plate that another row still has was that boat's, and typed here by mistake.
    for (const tracker of this.trackers.values()) {
      const last = tracker.fittings.at(-1)!;
      if (isListed(tracker, last) && corrections.get(last.boat)?.after.boat !== last.boat) {
        corrections.delete(last.boat);
      }
    }
    for (const [imei, tracker] of this.trackers) {
      tracker.fittings = tracker.fittings.map((fitting) => {
        const { before, after } = corrections.get(fitting.boat) ?? {};
        const follows = after && hasPlate(after) && fitting.name === before!.name && !isListed(tracker, fitting);
        return follows ? fittingOf(imei, after, fitting.from) : fitting;
      });
    }
  }

  /** If the first fix on a new boat was dated far ahead, the move begins with the fix that shows it. */
  private redate(imei: string, time: number): void {
    const tracker = this.trackers.get(imei);
    const from = tracker?.fittings.at(-1)?.from ?? ALWAYS;
    if (from === NOT_YET || from < time + DAY_MS) return;
    this.begin(tracker!, time);
    this.onChange();
  }

  private begin({ fittings }: Tracker, time: number): void {
    fittings.at(-1)!.from = Math.max(time, notBefore(fittings.at(-2)!));
  }
}

interface Correction {
  before: Fitting;
  after: Fitting;
}

export function wholeOf(imei: string): Span {
  return { imei, from: -Infinity, to: Infinity };
}

export function isInSpans(spans: readonly Span[], imei: string, time: number): boolean {
  return spans.some((span) => span.imei === imei && span.from <= time && time <= span.to);
}

/** Whether the registry has a row for this fitting now. */
function isListed({ fittings, unlistedFrom }: Tracker, fitting: Fitting): boolean {
  return unlistedFrom === undefined && fitting === fittings.at(-1);
}

/** A row whose plate and name were emptied counts as one that was removed. */
function hasLostItsNames(last: Fitting | undefined, row: Named): boolean {
  return last !== undefined && isNameless(row) && !isNameless(last);
}

/** The earliest time at which the fitting after this one may begin. */
function notBefore({ from }: Fitting): number {
  return from + 1;
}
