// Which episodes the page, the API and the CSV show.

import type { Rule } from "../zones/zone.ts";
import type { KeptEpisode } from "./ended-episodes.ts";
import type { Episodes } from "./episodes.ts";
import { searchFor } from "../boats/search.ts";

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
export function findEpisodes(episodes: Episodes, query: EpisodeQuery): KeptEpisode[] {
  const { imei, search = "", rules, from = -Infinity, to = Infinity } = query;
  const matchOf = searchFor(search);
  return [...episodes.open(), ...episodes.recent.ended].filter((episode) =>
    (!imei || episode.imei === imei) && (rules?.includes(episode.rule) ?? true) && matchOf(episode.imei, episode) &&
    Date.parse(episode.since) <= to && Date.parse(episode.leftAt ?? episode.time) >= from
  ).sort((a, b) => a.since < b.since ? 1 : a.since > b.since ? -1 : 0);
}

/** By what happened last in each. A boat that was only found in a watched zone has done nothing, and comes last. */
export function byLastEvent(episodes: KeptEpisode[]): KeptEpisode[] {
  const timeOf = ({ rule, phase, since, time, leftAt, hasEntered }: KeptEpisode): string =>
    rule !== "watch" ? since : phase === "end" ? leftAt ?? time : hasEntered ? since : "";
  return episodes.toSorted((a, b) => timeOf(a) < timeOf(b) ? 1 : timeOf(a) > timeOf(b) ? -1 : 0);
}
