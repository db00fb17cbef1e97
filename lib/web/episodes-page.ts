// The episodes that the gateway remembers: by period, rule and boat, and as a CSV of just those.

import { html } from "hono/html";
import { MAX_KEPT } from "../episodes/ended-episodes.ts";
import { byLastEvent, findEpisodes } from "../episodes/episode-search.ts";
import { localTime, startOfDay, startOfMonth } from "../base/local-time.ts";
import { RULES } from "../zones/zone.ts";
import { episodeItem } from "./episode-list.ts";
import { layout } from "./layout.ts";
import { type Html, type Page, searchOf } from "./page.ts";
import { backLink, paged, queryLink, searchForm, tag } from "./parts.ts";
import { findVessel, fullLabelOf, queryFor } from "./vessels.ts";

const ROWS = 50;
const PERIODS: Record<"today" | "week" | "last-month", (now: number) => { from: number; to?: number }> = {
  "today": (now) => ({ from: startOfDay(now, 0) }),
  "week": (now) => ({ from: startOfDay(now, 6) }),
  "last-month": (now) => ({ from: startOfMonth(now, 1), to: startOfMonth(now, 0) - 1 }),
};

export function episodesPage(page: Page): Html {
  const { words, fleet, url: { searchParams } } = page;
  const { now } = fleet.moment;
  const periods = Object.keys(PERIODS) as (keyof typeof PERIODS)[];
  const period = periods.find((name) => name === searchParams.get("period"));
  const rule = RULES.find((name) => name === searchParams.get("rule"));
  const search = searchOf(page);
  const { from, to } = period ? PERIODS[period](now) : {};
  // A search looks at every boat.
  const boatOf = search ? "" : searchParams.get("boatOf") ?? "";
  const vessel = boatOf ? findVessel(fleet.fittings, boatOf, searchParams.get("boat")) : undefined;
  const query = { boat: vessel?.boat, search, rules: rule && [rule], from, to };
  const chosen = boatOf && !vessel ? [] : byLastEvent(findEpisodes(page.episodes, fleet, query));
  const [shown, pager] = paged(page, chosen, ROWS);
  const form = words.language === "it" ? { lang: "it" } : { times: "local" };
  const span = { from: from && new Date(from).toISOString(), to: to && new Date(to).toISOString() };
  const csv = Object.entries({ q: search, boatOf, ...vessel && queryFor(vessel, boatOf), rule, ...span, ...form })
    .filter(([, value]) => value);
  const choice = (key: string, name: string | undefined, text: string, current: string | undefined): Html =>
    queryLink(page, `${key}-${name ?? "all"}`, { [key]: name ?? "", page: "" }, text, name === current);
  return layout(
    page,
    words.recentEpisodes,
    html`
      ${backLink(page)}
      <h1>${words.recentEpisodes}</h1>
      <section class="card">
        ${searchForm(page, words.boat, ["period", "rule"])}
        <div id="chosen" data-live>
          ${boatOf && html`
            <nav class="filters" id="of-boat" aria-label="${words.boat}">
              ${queryLink(page, "boat-one", { page: "" }, fullLabelOf(vessel ?? {}, boatOf), true)}
              ${queryLink(page, "boat-all", { boatOf: "", boat: "", page: "" }, words.allBoats)}
            </nav>
          `}
          <nav class="filters" aria-label="${words.period}">
            ${[...periods, undefined].map((name) => choice("period", name, words.periods[name ?? "all"], period))}
          </nav>
          <nav class="filters" aria-label="${words.rule}">
            ${[undefined, ...RULES].map((name) => choice("rule", name, words.ruleNames[name ?? "all"], rule))}
          </nav>
          ${chosen.length === 0
            ? html`<p class="muted">${words.noEpisodesChosen}</p>`
            : html`<p><a id="csv" href="${page.root}/api/episodes.csv?${
              new URLSearchParams(csv as string[][]).toString()
            }">${words.saveCsv} (${words.number(chosen.length)})</a></p>`}
          ${memoryOf(page, rule, from)}
          <ul class="list">${shown.map((episode) => episodeItem(page, episode))}</ul>
          ${pager}
        </div>
      </section>
    `,
  );
}

/** How far back it goes, with a warning if that is not as far as was asked. */
function memoryOf({ words, fleet, episodes }: Page, rule: string | undefined, from = 0): Html {
  const at = (time: string): string => localTime(Date.parse(time), fleet.moment.now);
  const oldest = episodes.recent.ended.reduce((first, { since }) => first === "" || since < first ? since : first, "");
  const { goneUntil } = episodes.recent;
  const kinds = (["breaches", "visits"] as const).filter((kind) => !rule || (rule === "watch") === (kind === "visits"));
  return html`
    <p><small>${words.remembers(MAX_KEPT, oldest ? at(oldest) : undefined)}</small></p>
    ${kinds.map((kind) =>
      Date.parse(goneUntil[kind] ?? "") >= from &&
      html`<p>${tag("warn", words.forgot(kind, at(goneUntil[kind]!)))}</p>`
    )}
  `;
}
