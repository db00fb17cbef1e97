// The night watch: what a person must be told beyond the ends of episodes, which already show most departures.
// It finds the departures in stored fixes, and the boats that fall silent. It has no I/O and no timers.

import type { Instant } from "../base/clock.ts";
import type { Progress } from "../boats/fleet.ts";
import type { Named } from "../boats/search.ts";
import { isSameZone, type ZoneRule } from "../zones/zone.ts";
import { overlap } from "./crossing.ts";
import type { Departure } from "./departure.ts";
import type { KeptEpisode } from "./ended-episodes.ts";
import { crossingOf, isHeardOutside, leftTimesOf, reportOf, windowOf } from "./episode.ts";
import type { EpisodeNews, Episodes } from "./episodes.ts";
import { type CommonSilence, Contacts } from "./lost-contact.ts";
import type { Saves } from "./saves.ts";
import { type StoredDeparture, StoredFixes } from "./stored-fixes.ts";
import { NONE } from "./whereabouts.ts";

export interface LostContact {
  imei: string;
  zone: string;
  /** Of the boat's last valid fix. */
  time: number;
}

/** What the watch has found since its last tick. */
export interface Round {
  /** The ends of visits that stored fixes have shown. */
  news: EpisodeNews[];
  /** The other departures that stored fixes have shown. */
  departures: Departure[];
  /** The ended episodes that those departures have added or corrected, to be saved. */
  amended: KeptEpisode[];
  lostContacts: LostContact[];
}

export interface NightWatchOptions {
  namesOf?(imei: string): Named;
  saves?: Saves;
}

export class NightWatch {
  private storedFixes = new StoredFixes();
  private contacts = new Contacts();
  private round = emptyRound();

  constructor(private episodes: Episodes, private options: NightWatchOptions = {}) {}

  get commonSilence(): CommonSilence | undefined {
    return this.contacts.commonSilence;
  }

  /** Call with what the fleet made of each report, before the episodes take it. Returns the visits that it has ended. */
  note({ boat, fix, verdict, steps }: Progress, at: Instant): readonly EpisodeNews[] {
    const { zones } = this.episodes;
    if (!zones || !boat || !fix) return NONE;
    const [step] = steps;
    const followed = this.episodes.of(boat.imei);

    if (zones.hasNightWatch && verdict === "older") {
      this.storedFixes.noteOlder(boat, fix, at.uptime);
      this.keep(this.storedFixes.makeRoom(zones));
    }
    if (zones.hasNightWatch && step) {
      // This fix may end a visit, and stored fixes that have come meanwhile can say better when the boat left.
      if (step.shiftMs === 0 && followed?.open.some(isHeardOutside)) this.keep(this.storedFixes.replayNow(boat, zones));
      this.storedFixes.noteStep(boat, step, followed);
    }
    // A jammed tracker may send its last fix again and again.
    const isRepeat = fix !== boat.fix && fix !== boat.candidate?.fix;
    if (zones.silenceRules.size > 0 && followed && !isRepeat) {
      this.contacts.noteFix(followed, fix, step, zones.silenceRules);
    }
    return this.round.news.length > 0 ? this.round.news.splice(0) : NONE;
  }

  /** Call about once a second. */
  tick(at: Instant): Round {
    const { zones, inAny } = this.episodes;
    if (zones) this.keep(this.storedFixes.tick(zones, at.uptime));

    // The contacts are looked at with no zones too, so that a common silence ends when the office takes its zones away.
    const silenceRules = zones?.silenceRules ?? new Map<string, ZoneRule>();
    const lost = this.contacts.tick(silenceRules.size > 0 ? inAny : [], silenceRules, at.uptime);
    for (const { followed, zone } of lost) {
      this.options.saves?.add(followed);
      this.round.lostContacts.push({ imei: followed.boat.imei, zone, time: followed.boat.fix!.time });
    }
    const { round } = this;
    this.round = emptyRound();
    return round;
  }

  /** Call before the episodes forget the boat. */
  forget(imei: string): void {
    const boat = this.episodes.of(imei)?.boat;
    if (boat) this.storedFixes.forget(boat);
  }

  private keep(found: readonly StoredDeparture[]): void {
    for (const each of found) {
      const end = this.endVisit(each);
      if (end) {
        this.round.news.push(end);
        continue;
      }
      this.round.departures.push(each.departure);
      const amended = this.enterInList(each);
      if (amended) this.round.amended.push(amended);
    }
  }

  /** If the boat's present fix is outside and its visit is still open, the stored fixes show that it has left. */
  private endVisit({ visit, left, departure }: StoredDeparture): EpisodeNews | undefined {
    const followed = this.episodes.of(departure.imei);
    const episode = followed?.open.find((open) => isSameZone(open, visit));
    const crossing = episode && crossingOf(episode);
    if (!crossing || !overlap(crossing, departure)) return undefined;
    if (departure.at <= crossing.at) episode.state = visit.state;
    return this.episodes.end(followed!, { episode, left });
  }

  /** Makes the office's list of episodes give the same time for a departure as its notice does. */
  private enterInList({ visit, departure }: StoredDeparture): KeptEpisode | undefined {
    const { imei, zone } = departure;
    const { recent } = this.episodes;
    const ended = recent.ended.findLast((episode) => {
      const window = episode.imei === imei && episode.zone === zone ? windowOf(episode) : undefined;
      return window !== undefined && overlap(window, departure);
    });
    // A departure is dated by the earliest fix outside.
    if (ended && departure.at > Date.parse(ended.leftAt!)) return undefined;
    if (!ended && !departure.isInHours) return undefined;

    // If the boat was back by its present fix, no episode has ended. The list gains one, which the broker is not told of.
    const listed = ended ??
      { ...reportOf(imei, visit, "end"), ...this.options.namesOf?.(imei), hasEntered: visit.hasEntered };
    const amended = { ...listed, ...leftTimesOf(departure) };
    recent.amend(amended);
    return amended;
  }
}

function emptyRound(): Round {
  return { news: [], departures: [], amended: [], lostContacts: [] };
}
