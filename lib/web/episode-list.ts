// Episodes as items of a list, for the first page, a boat's page and the page of episodes.

import { html } from "hono/html";
import { asksForPerson } from "../alarms/incident.ts";
import { acknowledgeButton } from "./acknowledge-button.ts";
import { isVague } from "../episodes/crossing.ts";
import type { KeptEpisode } from "../episodes/ended-episodes.ts";
import { windowOf } from "../episodes/episode.ts";
import { type BoatsEpisode, byLastEvent, findEpisodes, withBoat } from "../episodes/episode-search.ts";
import type { ZoneReport } from "../zones/zone.ts";
import { localTime } from "../base/local-time.ts";
import type { Html, Page } from "./page.ts";
import { boatLink, foldedList, tag } from "./parts.ts";

const SHOWN = 2;
const MAX_LISTED = 10;

export function secondsOf({ since, time }: ZoneReport): number {
  return Math.round((Date.parse(time) - Date.parse(since)) / 1000);
}

/** The latest few, of the boat that a tracker is on or of those that a search finds, and the way to them all. */
export function episodeList(page: Page, { imei, search }: { imei?: string; search?: string }): Html {
  const { words, status, episodes } = page;
  const boat = imei && page.fleet.fittings.boatAt(imei);
  const all = byLastEvent(findEpisodes(episodes, page.fleet, { boat, search }));
  const items = all.slice(0, MAX_LISTED).map((episode) => episodeItem(page, episode));
  const query = imei ? `?boatOf=${imei}` : search && `?${new URLSearchParams({ q: search })}`;
  return html`
    <section class="card" id="episodes" data-live ${!status.zones && all.length === 0 && "hidden"}>
      <h2>
        ${words.recentEpisodes}
        <a href="${page.root}/episodes${query}">${words.allEpisodes(all.length)}</a>
      </h2>
      ${items.length === 0 && html`<p class="muted">${search ? words.noEpisodesChosen : words.noEpisodes}</p>`}
      ${foldedList(page, "more-episodes", items, SHOWN)}
    </section>
  `;
}

export function episodeItem(page: Page, kept: KeptEpisode): Html {
  const { words, fleet: { moment, fittings } } = page;
  const episode = withBoat(kept, fittings);
  const { imei, plate, name, zone, rule, phase, since, time, leftAt, hasEntered, isCutShort, limitKmh, peakKmh } =
    episode;
  const at = (iso: string): string => localTime(Date.parse(iso), moment.now);
  const end = phase === "start" ? undefined : isCutShort ? "cut" : "left";
  const event = rule === "watch" && (end ?? (hasEntered && "entered"));
  const window = windowOf(episode);
  const figures = rule === "watch"
    ? [
      end && (window && isVague(window)
        ? words.leftBetween(at(episode.leftAfter!), at(leftAt!))
        : `${words.visitTimes[end]} ${at(leftAt ?? time)}`),
      `${words.visitTimes[hasEntered ? "entered" : "found"]} ${at(since)}`,
    ]
    : [
      at(since),
      (end ? words.lasted : words.ongoing)(words.duration(secondsOf(episode))),
      peakKmh !== null && words.peakSpeed(peakKmh, limitKmh),
    ];
  const departure = page.incidents.ofBoat(imei).find(({ kind, event }) =>
    kind === "left-zone" && event?.zone === zone && event.time === leftAt
  );
  const asks = departure && asksForPerson(departure, moment);
  const id = `episode-${imei}-${rule}-${Date.parse(since)}-${encodeURIComponent(zone)}`;
  return html`
    <li id="${id}">
      ${tag(rule === "watch" && !asks ? "calm" : "warn", event ? words.visits[event] : words.rules[rule])}
      ${linkToBoat(page, episode)} ${name && plate} · ${zone}
      <small>${figures.filter(Boolean).join(" · ")}</small>
      ${departure && page.url.pathname !== "/" && acknowledgeButton(page, departure, "episode")}
    </li>
  `;
}

/** A tracker that has moved has another boat's page, so the link is to a tracker that this boat has now, if any. */
function linkToBoat(page: Page, { imei, boat, name, plate }: BoatsEpisode): Html {
  const { fittings } = page.fleet;
  const label = name ?? plate ?? imei;
  const onBoard = fittings.boatAt(imei) === boat ? imei : fittings.vessel({ boat, plate: null, name: null }).imeis[0];
  return onBoard ? boatLink(page, onBoard, label) : html`<b>${label}</b>`;
}
