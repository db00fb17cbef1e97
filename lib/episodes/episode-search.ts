// Which episodes the page, the API and the CSV show.

import type { Rule } from "../zones/zone.ts";
import type { KeptEpisode } from "./ended-episodes.ts";
import type { Episodes } from "./episodes.ts";
import { type Match, type Named, searchFor } from "../boats/search.ts";
import type { Registry } from "../registry/registry.ts";

export interface EpisodeQuery {
  imei?: string;
  /** By the plate and name that the boat had. */
  search?: string;
  rules?: readonly Rule[];
  /** An episode is chosen if any of it lies between these. */
  from?: number;
  to?: number;
}

/** Open and ended, the one that began last first. */
export function findEpisodes(episodes: Episodes, registry: Registry, query: EpisodeQuery): KeptEpisode[] {
  const { imei, search = "", rules, from = -Infinity, to = Infinity } = query;
  const all = [...episodes.open(), ...episodes.recent.ended];
  const ofBoats = search.trim() === "" ? all : ofSearchedBoats(registry, all, search);
  const hasPeriod = from > -Infinity || to < Infinity;
  const isInPeriod = ({ since, time, leftAt }: KeptEpisode): boolean =>
    !hasPeriod || (Date.parse(since) <= to && Date.parse(leftAt ?? time) >= from);
  return ofBoats
    .filter((episode) => (!imei || episode.imei === imei) && (rules?.includes(episode.rule) ?? true))
    .filter(isInPeriod)
    .sort((a, b) => a.since < b.since ? 1 : a.since > b.since ? -1 : 0);
}

/** If any boat fits the search exactly, only its episodes are found, even if it has none and a similar boat has some. */
function ofSearchedBoats(registry: Registry, episodes: KeptEpisode[], search: string): KeptEpisode[] {
  const matchOf = searchFor(search);
  // Thousands of episodes share a few hundred names, and matching a name is slow.
  const matches = new Map<string, Match>();
  const matchOfEpisode = (episode: KeptEpisode): Match => {
    const key = `${episode.imei}\n${episode.plate}\n${episode.name}`;
    if (!matches.has(key)) matches.set(key, matchOf(episode.imei, episode));
    return matches.get(key);
  };
  const { exact, partly = [] } = Object.groupBy(episodes, (episode) => matchOfEpisode(episode) ?? "none");
  if (exact) return exact;
  const isExact = ([imei, boat]: [string, Named]): boolean => matchOf(imei, boat) === "exact";
  return registry.entries().some(isExact) ? [] : partly;
}

/** By what happened last in each. A boat that was only found in a watched zone has done nothing, and comes last. */
export function byLastEvent(episodes: KeptEpisode[]): KeptEpisode[] {
  const timeOf = ({ rule, phase, since, time, leftAt, hasEntered }: KeptEpisode): string =>
    rule !== "watch" ? since : phase === "end" ? leftAt ?? time : hasEntered ? since : "";
  return episodes.toSorted((a, b) => timeOf(a) < timeOf(b) ? 1 : timeOf(a) > timeOf(b) ? -1 : 0);
}
