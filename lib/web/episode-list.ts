import { html } from "hono/html";
import type { ZoneReport } from "../zones/zone.ts";
import { localTime } from "../local-time.ts";
import type { Html, Page } from "./page.ts";
import { boatLink, foldedList, tag } from "./parts.ts";

const SHOWN = 2;
const MAX_LISTED = 20;

export function secondsOf({ since, time }: ZoneReport): number {
  return Math.round((Date.parse(time) - Date.parse(since)) / 1000);
}

/** Of all boats, or of one. Breaches come before the comings and goings of a watched zone. */
export function episodeList(page: Page, imei?: string): Html {
  const { words, status, fleet: { moment } } = page;
  const all = page.episodes().filter((episode) => imei === undefined || episode.imei === imei);
  const { breach = [], watch = [] } = Object.groupBy(all, ({ rule }) => rule === "watch" ? rule : "breach");
  const listed = [...breach.slice(0, MAX_LISTED - Math.min(watch.length, MAX_LISTED / 2)), ...watch].slice(
    0,
    MAX_LISTED,
  );
  const items = listed.map((episode) => {
    const { zone, rule, phase, since, limitKmh, peakKmh } = episode;
    const figures = [
      localTime(Date.parse(since), moment.now),
      (phase === "start" ? words.ongoing : words.lasted)(words.duration(secondsOf(episode))),
      peakKmh !== null && words.peakSpeed(peakKmh, limitKmh),
    ];
    return html`
      <li>
        ${tag(rule === "watch" ? "calm" : "warn", words.rules[rule])} ${boatLink(page, episode.imei)} · ${zone}
        <small>${figures.filter(Boolean).join(" · ")}</small>
      </li>
    `;
  });
  return html`
    <section class="card" id="episodes" data-live ${!status.zones && all.length === 0 && "hidden"}>
      <h2>${words.recentEpisodes} <a href="/api/episodes.csv${imei && `?imei=${imei}`}">CSV</a></h2>
      ${items.length === 0
        ? html`<p class="muted">${words.noEpisodes}</p>`
        : foldedList(page, "more-episodes", items, SHOWN)}
    </section>
  `;
}
