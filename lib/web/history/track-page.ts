// A boat's track for a day or a period: the form that picks it, the map, and the files to save.

import { html } from "hono/html";
import { localDate } from "../../base/local-time.ts";
import type { Vessel } from "../../boats/fittings/fittings.ts";
import type { Period } from "../../history/history-file.ts";
import { layout } from "../layout.ts";
import type { Html, Page } from "../page.ts";
import { tag } from "../parts.ts";
import type { BadPeriod } from "../period.ts";
import { labelOf, pathFor } from "../vessels.ts";
import { historyWords, reachOf } from "./parts.ts";

const FILES = { gpx: "GPX", csv: "CSV", geojson: "GeoJSON" };

interface Found {
  period: Period;
  fixes: number;
}

/** For a boat's own page. It is there for a forgotten boat too, whose trips may still be wanted. */
export function trackCard(page: Page, imei: string): Html | undefined {
  if (!page.status.history) return undefined;
  const lastFixTime = page.fleet.boats.get(imei)?.fix?.time ?? page.fleet.moment.now;
  return html`
    <section class="card" id="track">
      <h2>${historyWords(page).track}</h2>
      ${periodForm(page, imei, localDate(lastFixTime), "")} ${reachOf(page)}
    </section>
  `;
}

export function trackPage(page: Page, imei: string, vessel: Vessel, answer: Found | BadPeriod | undefined): Html {
  const words = historyWords(page);
  const { root, url: { searchParams } } = page;
  const boat = labelOf(vessel, imei);
  const found = typeof answer === "object" ? answer : undefined;
  return layout(
    page,
    words.trackOf(boat),
    html`
      <p><a href="${root}/devices/${imei}">← ${page.fleet.labelOf(imei)}</a></p>
      <h1>${words.trackOf(boat)}</h1>
      <section class="card">
        ${periodForm(page, imei, searchParams.get("from") ?? "", searchParams.get("to") ?? "")}
        ${typeof answer === "string" && html`<p role="alert">${tag("bad", words.badPeriod[answer])}</p>`}
        ${found && html`<p><b>${found.fixes > 0 ? words.hasFixes(found.fixes) : words.hasNoFix}</b></p>`}
        ${reachOf(page, found?.period)} ${found && found.fixes > 0 && fileLinks(page, imei)}
      </section>
      ${found && found.fixes > 0 && trackMap(page, imei)}
      <p><a href="${root}${pathFor(vessel, imei, "erase")}">${words.erase}…</a></p>
    `,
  );
}

function periodForm(page: Page, imei: string, from: string, to: string): Html {
  const words = historyWords(page);
  const boat = page.url.searchParams.get("boat");
  return html`
    <form class="act period" action="${page.root}/devices/${imei}/track">
      <label>${words.day} <input type="date" name="from" value="${from}" required></label>
      <label>${words.lastDay} <input type="date" name="to" value="${to}"></label>
      ${boat && html`<input type="hidden" name="boat" value="${boat}">`}
      <button>${words.show}</button>
    </form>
  `;
}

function fileLinks(page: Page, imei: string): Html {
  const links = Object.entries(FILES).map(([format, name]) =>
    html`<a href="${page.root}${filePath(page, imei, format)}" download>${historyWords(page).saveAs(name)}</a>`
  );
  return html`<p class="files">${links}</p>`;
}

/** The script shows it, and fetches the track. */
function trackMap(page: Page, imei: string): Html {
  const { words, mapTiles } = page;
  return html`
    <section class="card map-card" id="map-card" hidden>
      <div id="map" role="region" aria-label="${words.map}" data-tiles="${mapTiles}"
        data-track="${filePath(page, imei, "geojson")}" data-words="${JSON.stringify(words.onMap)}"></div>
      <p id="map-note" role="alert" hidden>${tag("warn", historyWords(page).mapFailed)}</p>
    </section>
  `;
}

function filePath({ url: { searchParams }, words }: Page, imei: string, format: string): string {
  const from = searchParams.get("from")!;
  const query = new URLSearchParams({ from, to: searchParams.get("to") || from });
  if (searchParams.has("boat")) query.set("boat", searchParams.get("boat")!);
  if (format === "csv" && words.language === "it") query.set("lang", "it");
  return `/api/devices/${imei}/track.${format}?${query}`;
}
