// Which episodes the page, the API and the CSV show, and whose they are.

import { ALWAYS, boatKey, type Fitting } from "../boats/fittings/fitting.ts";
import type { Fittings } from "../boats/fittings/fittings.ts";
import type { Fleet } from "../boats/fleet.ts";
import { bestMatches, type Named, searchFor } from "../boats/search.ts";
import type { Rule } from "../zones/zone.ts";
import type { KeptEpisode } from "./ended-episodes.ts";
import type { Episodes } from "./episodes.ts";

export interface EpisodeQuery {
  /** One tracker's, whichever boat it was on. */
  imei?: string;
  /** One boat's, whichever tracker it had. It is the `boat` of a fitting. */
  boat?: string;
  search?: string;
  rules?: readonly Rule[];
  /** An episode is chosen if any of it lies between these. */
  from?: number;
  to?: number;
}

/** With its boat, whose plate and name are as the office last corrected them. */
export type BoatsEpisode = KeptEpisode & { boat: string };

type TrackersBoat = Named & { imei: string; boat: string };

type Tables = Pick<Fleet, "fittings" | "registry">;

/** Open and ended, the one that began last first. They are not copies, so give `withBoat` only those that are shown. */
export function findEpisodes(episodes: Episodes, tables: Tables, query: EpisodeQuery): KeptEpisode[] {
  const { imei, boat, search = "", rules, from = -Infinity, to = Infinity } = query;
  const all = episodes.open().concat(episodes.recent.ended);
  const ofBoats = search.trim() === "" ? all : ofSearchedBoats(tables, all, search);
  const hasPeriod = from > -Infinity || to < Infinity;
  const isInPeriod = (episode: KeptEpisode): boolean =>
    !hasPeriod || (Date.parse(episode.since) <= to && lastTimeOf(episode) >= from);
  return ofBoats
    .filter((episode) => (!imei || episode.imei === imei) && (!boat || boatOf(episode, tables.fittings) === boat))
    .filter((episode) => (rules?.includes(episode.rule) ?? true) && isInPeriod(episode))
    .sort((a, b) => latestFirst(a.since, b.since));
}

/** A tracker may change boats during one visit to the basin. The visit is then that of the boat which left. */
function lastTimeOf({ leftAt, time }: KeptEpisode): number {
  return Date.parse(leftAt ?? time);
}

function fittingOf(episode: KeptEpisode, fittings: Fittings): Fitting | undefined {
  const present = fittings.at(episode.imei);
  // Most trackers have never changed boats, and reading a time is slow.
  return present?.from === ALWAYS ? present : fittings.at(episode.imei, lastTimeOf(episode));
}

export function boatOf(episode: KeptEpisode, fittings: Fittings): string {
  return fittingOf(episode, fittings)?.boat ?? boatKey(episode.imei);
}

export function withBoat(episode: KeptEpisode, fittings: Fittings): BoatsEpisode {
  const { plate, name } = fittingOf(episode, fittings) ?? episode;
  return { ...episode, boat: boatOf(episode, fittings), plate, name };
}

/** If any boat fits the search exactly, only its episodes are found, even if it has none and a similar boat has some. */
function ofSearchedBoats({ fittings, registry }: Tables, episodes: KeptEpisode[], search: string): KeptEpisode[] {
  const matchOf = searchFor(search);
  const listed = [...registry].map(([imei, { plate, name, berth }]) => (
    { plate, name, berth, imei, boat: fittings.boatAt(imei) }
  ));
  // Matching a name is slow, so each is matched once. The list already has the names of most episodes.
  const unchanged = new Set(listed.filter((row) => hasAlwaysBeenOn(row, fittings)).map(({ imei }) => imei));
  const others = episodes.filter(({ imei }) => !unchanged.has(imei)).map((episode) => withBoat(episode, fittings));
  const distinct = new Map(others.map((episode) => [`${episode.imei} ${episode.boat}`, episode]));
  const known: TrackersBoat[] = [...distinct.values(), ...listed];
  const found = bestMatches(known, (each) => matchOf(each.imei, each));

  // An IMEI names one tracker. A plate, a name or a berth is that of a boat, with every tracker that it has had.
  const { byImei = [], byNames = [] } = Object.groupBy(
    found,
    (each) => matchOf(undefined, each) === matchOf(each.imei, each) ? "byNames" : "byImei",
  );
  const imeis = new Set(byImei.map(({ imei }) => imei));
  const boats = new Set(byNames.map(({ boat }) => boat));
  return episodes.filter((episode) => imeis.has(episode.imei) || boats.has(boatOf(episode, fittings)));
}

function hasAlwaysBeenOn({ imei, plate, name }: TrackersBoat, fittings: Fittings): boolean {
  const present = fittings.at(imei);
  return present?.from === ALWAYS && present.plate === plate && present.name === name;
}

/** By what happened last in each. A boat that was only found in a watched zone has done nothing, and comes last. */
export function byLastEvent(episodes: KeptEpisode[]): KeptEpisode[] {
  return episodes.toSorted((a, b) => latestFirst(lastEventTimeOf(a), lastEventTimeOf(b)));
}

/** "" if nothing has happened. */
function lastEventTimeOf({ rule, phase, since, time, leftAt, hasEntered }: KeptEpisode): string {
  if (rule !== "watch") return since;
  if (phase === "end") return leftAt ?? time;
  return hasEntered ? since : "";
}

/** Compares two ISO times, for sorting. */
function latestFirst(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? 1 : -1;
}
