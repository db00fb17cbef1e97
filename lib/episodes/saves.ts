// Decides when a boat's episodes are worth saving. To save them at every fix would wear the card out.

import { MINUTE_MS } from "../base/clock.ts";
import { DRIFT_METRES, metresBetween, type Place } from "../base/motion.ts";
import type { Step } from "../boats/steps.ts";
import { isInHours, overlapsHours } from "../zones/hours.ts";
import type { ZoneMap } from "../zones/zone.ts";
import type { Contact } from "./contact.ts";
import { crossingOf, type Episode } from "./episode.ts";
import type { Followed } from "./followed.ts";
import { ruleAtLastBreach } from "./whereabouts.ts";

/** Between its start and its end an episode is saved this often, by fix time. */
const SAVE_EVERY_MS = { speed: 30_000, closed: 600_000, watch: 3_600_000 };
/** What is only good to have is saved from this allowance, which all boats share. */
const SPARE_SAVES = { most: 300, aSecond: 0.5 };
/** The figures of an episode this short would suffer most from fixes lost in a kill. */
const YOUNG_FIXES = 30;

/** A boat as it was last saved. */
interface Saved {
  open: Episode[];
  hasPending: boolean;
  berth: Place | undefined;
  contact: Contact | undefined;
}

const NEVER_SAVED: Saved = { open: [], hasPending: false, berth: undefined, contact: undefined };

export class Saves {
  private due = new Set<Followed>();
  private saved = new WeakMap<Followed, Saved>();
  private spare = SPARE_SAVES.most;

  /** Call after each step of a boat's track. */
  noteStep(followed: Followed, step: Step, zones: ZoneMap): void {
    const saved = this.saved.get(followed) ?? NEVER_SAVED;
    if (mustSave(followed, saved) || hasOutlastedHours(followed, step, zones)) this.add(followed);
    else if (wouldLikeToSave(followed, saved)) this.addIfSpare(followed);
  }

  /** For a change that must be saved, like the start or end of an episode. */
  add(followed: Followed): void {
    this.due.add(followed);
  }

  get isAnyDue(): boolean {
    return this.due.size > 0;
  }

  /** The boats to save now. */
  takeDue(): Followed[] {
    const due = [...this.due];
    this.due.clear();
    for (const followed of due) this.noteSaved(followed);
    return due;
  }

  noteSaved(followed: Followed): void {
    const { open, pending, berth, contact } = followed;
    this.saved.set(followed, {
      open: open.map((episode) => ({ ...episode })),
      hasPending: pending.length > 0,
      berth: berth && { lat: berth.lat, lon: berth.lon },
      contact: contact && { ...contact },
    });
  }

  /** Call about once a second. */
  tick(): void {
    this.spare = Math.min(this.spare + SPARE_SAVES.aSecond, SPARE_SAVES.most);
  }

  private addIfSpare(followed: Followed): void {
    if (this.due.has(followed) || this.spare < 1) return;
    this.spare--;
    this.add(followed);
  }
}

/**
 * After a kill, a boat that is next heard far away may have left at any time since its saved fix. So if it was still
 * there when a zone's hours ended, that must be saved.
 */
function hasOutlastedHours({ open }: Followed, { fix, last }: Step, zones: ZoneMap): boolean {
  // Hours end on the minute, which spares most fixes the search.
  const isNewMinute = last && Math.floor(last.time / MINUTE_MS) !== Math.floor(fix.time / MINUTE_MS);
  if (!zones.hasNightWatch || !isNewMinute) return false;
  return open.some((episode) => {
    const hours = episode.rule === "watch" && ruleAtLastBreach(episode, zones, fix.time)?.hours;
    return hours && !isInHours(hours, fix.time) && overlapsHours(hours, last.time, fix.time);
  });
}

function mustSave({ open, contact }: Followed, saved: Saved): boolean {
  // Otherwise a later run could take any other fix for the next one of a pending episode.
  if (saved.hasPending) return true;
  if (open.length !== saved.open.length) return true;
  if ((contact?.isLost ?? false) !== (saved.contact?.isLost ?? false)) return true;
  return open.some((episode, index) => hasMovedOn(episode, saved.open[index]));
}

function hasMovedOn(episode: Episode, saved: Episode): boolean {
  if (periodOf(episode) !== periodOf(saved)) return true;
  if (episode.rule === "speed") return episode.peakKmh > saved.peakKmh || episode.state.name !== saved.state.name;
  // One fix outside and away may be all that is ever heard of a theft.
  return (crossingOf(episode)?.fixesAway ?? 0) !== (crossingOf(saved)?.fixesAway ?? 0);
}

function periodOf({ rule, since, time }: Episode): number {
  return Math.floor((time - since) / SAVE_EVERY_MS[rule]);
}

function wouldLikeToSave({ open, pending, berth, contact }: Followed, saved: Saved): boolean {
  if (pending.length > 0) return true;
  if (open.length === 0) return false;
  if (open.some(({ fixes }) => fixes <= YOUNG_FIXES)) return true;
  if (contact?.habit !== saved.contact?.habit) return true;
  return berth !== undefined && (!saved.berth || metresBetween(berth, saved.berth) > DRIFT_METRES);
}
