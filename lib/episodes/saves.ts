// Decides when a boat's episodes are worth saving. To save them at every fix would wear the card out.

import { DRIFT_METRES, metresBetween, type Place } from "../base/motion.ts";
import type { Episode } from "./episode.ts";
import type { Contact, Followed } from "./followed.ts";

/** Between its start and its end an episode is saved this often, by fix time. */
const SAVE_EVERY_MS = { speed: 30_000, closed: 600_000, watch: 3_600_000 };
/** What is only good to have is saved from this allowance, which all boats share. */
const SPARE_SAVES = { most: 300, aSecond: 0.5 };
/** The figures of an episode this short would suffer most from fixes lost in a kill. */
const YOUNG_FIXES = 30;

/** A boat as it was last saved. */
interface Saved {
  open: Episode[];
  berth: Place | undefined;
  contact: Contact | undefined;
}

export class Saves {
  /**
   * The boats that were saved at a first breach of a rule. Their next fix is saved too, or a later run could take any
   * other fix for the second running.
   */
  readonly atFirstBreach = new Set<Followed>();
  private due = new Set<Followed>();
  private saved = new WeakMap<Followed, Saved>();
  private spare = SPARE_SAVES.most;

  /** Call after each step of a boat's track. */
  noteStep(followed: Followed, hasNewBreach: boolean): void {
    if (this.atFirstBreach.delete(followed)) this.add(followed);
    if (hasNewBreach && this.addIfSpare(followed)) this.atFirstBreach.add(followed);
    if (followed.open.length === 0) return;
    const saved = this.saved.get(followed);
    if (!saved || mustSave(followed, saved)) this.add(followed);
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
    const { open, berth, contact } = followed;
    this.saved.set(followed, {
      open: open.map((episode) => ({ ...episode })),
      berth: berth && { lat: berth.lat, lon: berth.lon },
      contact: contact && { ...contact },
    });
  }

  /** Call about once a second. */
  tick(): void {
    this.spare = Math.min(this.spare + SPARE_SAVES.aSecond, SPARE_SAVES.most);
  }

  private addIfSpare(followed: Followed): boolean {
    if (this.due.has(followed)) return true;
    if (this.spare < 1) return false;
    this.spare--;
    this.add(followed);
    return true;
  }
}

function mustSave({ open, contact }: Followed, saved: Saved): boolean {
  if (open.length !== saved.open.length) return true;
  if ((contact?.isLost ?? false) !== (saved.contact?.isLost ?? false)) return true;
  return open.some((episode, index) => hasMovedOn(episode, saved.open[index]));
}

function hasMovedOn(episode: Episode, saved: Episode): boolean {
  if (periodOf(episode) !== periodOf(saved)) return true;
  if (episode.rule === "speed") return episode.peakKmh > saved.peakKmh || episode.lapsed !== saved.lapsed;
  // One fix outside and away may be all that is ever heard of a theft.
  return (episode.leaving?.fixesAway ?? 0) !== (saved.leaving?.fixesAway ?? 0);
}

function periodOf({ rule, since, time }: Episode): number {
  return Math.floor((time - since) / SAVE_EVERY_MS[rule]);
}

function wouldLikeToSave({ open, berth, contact }: Followed, saved: Saved): boolean {
  if (open.some(({ fixes }) => fixes <= YOUNG_FIXES)) return true;
  if (contact?.habit !== saved.contact?.habit) return true;
  return berth !== undefined && (!saved.berth || metresBetween(berth, saved.berth) > DRIFT_METRES);
}
