// Small pieces of HTML that several pages use.

import { html } from "hono/html";
import type { AlarmPlace, Delivery, Incident } from "../alarms/incident.ts";
import type { Verdict } from "../boats/conformance.ts";
import type { State } from "../boats/boat.ts";
import { type Moment, secondsSince } from "../base/clock.ts";
import type { DeviceView } from "../boats/listing.ts";
import { localTime, zoneName } from "../base/local-time.ts";
import { type Html, linkTo, listQuery, type Page, searchOf } from "./page.ts";

export type Tone = "good" | "warn" | "bad" | "calm";

/** Each tone has a sign as well as a colour. */
const SIGNS: Record<Tone, string> = { good: "✓", warn: "!", bad: "✕", calm: "–" };

/** The API's states are a closed list. The page tells one more. */
export type ShownState = State | "old-fix";

export const DELIVERY_TONES: Record<Delivery, Tone> = {
  "delivered": "good",
  "waiting": "warn",
  "not-forwarded": "bad",
};

const STATE_TONES: Record<ShownState, Tone> = {
  "old-fix": "warn",
  "rejected": "bad",
  "no-fix": "warn",
  "repeating": "warn",
  "silent": "warn",
  "never-heard": "calm",
  "under-way": "good",
  "moored": "good",
};

export const VERDICT_TONES: Record<Verdict, Tone> = { "pass": "good", "fail": "bad", "not-enough-data": "calm" };

export function shownState({ state, fix, isLastRejected }: DeviceView): ShownState {
  return isLastRejected ? "rejected" : fix?.isOld ? "old-fix" : state;
}

/** A boat with an open alarm is never green. */
export function stateTone(state: ShownState, hasOpenAlarm: boolean): Tone {
  return hasOpenAlarm && STATE_TONES[state] === "good" ? "warn" : STATE_TONES[state];
}

export function dataSize({ words }: Page, bytes: number): string {
  return bytes < 1e9 ? `${words.number(bytes / 1e6, 1)} MB` : `${words.number(bytes / 1e9, 1)} GB`;
}

export function tag(tone: Tone, text: string): Html {
  return html`<span class="tag ${tone}"><i aria-hidden="true">${SIGNS[tone]}</i><span>${text}</span></span>`;
}

export function facts(rows: [name: string, value: Html | string | false | null | undefined][]): Html {
  return html`<dl>${
    rows.map(([name, value]) =>
      value && html`
        <dt>${name}</dt>
        <dd>${value}</dd>
      `
    )
  }</dl>`;
}

export function ago({ words }: Page, seconds: number | null): string {
  return seconds === null ? words.beforeRestart : words.ago(words.duration(seconds));
}

export function place({ lat, lon }: { lat: number; lon: number }): string {
  return `${lat.toFixed(5)}, ${lon.toFixed(5)}`;
}

/** An incident's coordinates, as a link to that place on the map. A drag selects them, to be copied. */
export function placeLink({ root }: Page, { id, imei }: Incident, { lat, lon }: AlarmPlace): Html {
  const href = `${root}/devices/${imei}?locate=${id}#map-card`;
  const text = place({ lat: lat!, lon: lon! });
  return html`<a href="${href}" data-locate="${imei}" data-incident="${id}" draggable="false">${text}</a>`;
}

export function timeWithZone({ fleet: { moment } }: Page, time: number): string {
  return `${localTime(time, moment.now)} ${zoneName()}`;
}

export function when(page: Page, at: Moment, count: number): string {
  const { moment } = page.fleet;
  const times = count > 1 ? ` · ${page.words.number(count)}×` : "";
  return `${localTime(at.now, moment.now)} · ${ago(page, secondsSince(at, moment))}${times}`;
}

export function boatLink(page: Page, imei: string, label = page.fleet.labelOf(imei)): Html {
  return html`<a href="${page.root}/devices/${imei}${listQuery(page)}">${label}</a>`;
}

export function backLink(page: Page): Html {
  return html`<p><a href="${page.root}/${listQuery(page)}">← ${page.words.allBoats}</a></p>`;
}

/** A link to this page with its query changed. The script makes just those `changes`, without loading the page anew. */
export function queryLink(
  page: Page,
  id: string,
  changes: Record<string, string>,
  text: string,
  isCurrent?: boolean,
): Html {
  return html`<a id="${id}" href="${linkTo(page.url, changes)}#search" data-query="${
    new URLSearchParams(changes).toString()
  }" aria-current="${String(isCurrent ?? false)}">${text}</a>`;
}

/** The items of the page that the query asks for, and links to the pages beside it with `more` between them. */
export function paged<Item>(page: Page, all: Item[], size: number, more?: Html | false): [Item[], Html] {
  const { url, words } = page;
  const pages = Math.ceil(all.length / size);
  const number = Math.min(pages, Math.max(1, Math.floor(Number(url.searchParams.get("page"))) || 1));
  const skipped = (number - 1) * size;
  const shown = all.slice(skipped, skipped + size);
  return [
    shown,
    html`
      <p class="axis" id="pages" ${pages <= 1 && !more && "hidden"}>
        <span>${number > 1 && queryLink(page, "previous", { page: String(number - 1) }, `← ${words.previous}`)}</span>
        <span class="muted">${words.range(skipped + 1, skipped + shown.length, all.length)} ${more &&
          html`· ${more}`}</span>
        <span>${number < pages && queryLink(page, "next", { page: String(number + 1) }, `${words.next} →`)}</span>
      </p>
    `,
  ];
}

export function searchForm(page: Page, title: string, kept: string[] = []): Html {
  const { words, url } = page;
  return html`
    <form action="${page.root}${url.pathname}" role="search">
      <h2><label for="search">${title}</label></h2>
      <input id="search" type="search" name="q" value="${searchOf(page)}" placeholder="${words
        .searchHint}" maxlength="100">
      ${kept.map((name) => html`<input type="hidden" name="${name}" value="${url.searchParams.get(name)}">`)}
      <button>${words.search}</button>
    </form>
  `;
}

/** The first few items, and the rest behind a fold. */
export function foldedList({ words }: Page, id: string, items: Html[], shown: number): Html {
  return html`
    <ul class="list">${items.slice(0, shown)}</ul>
    ${items.length > shown && html`
      <details id="${id}">
        <summary>${words.more(items.length - shown)}</summary>
        <ul class="list">${items.slice(shown)}</ul>
      </details>
    `}
  `;
}
