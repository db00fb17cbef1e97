import { html } from "hono/html";
import type { Fleet } from "../fleet/fleet.ts";
import type { GatewayStatus } from "../gateway/status.ts";
import { assetUrl } from "./assets.ts";
import type { Words } from "./words-en.ts";

/** Text put into an `html` template is escaped. Nothing in this folder uses `raw`. */
export type Html = ReturnType<typeof html>;

/** What every part of a page may need. */
export interface Page {
  fleet: Fleet;
  status: GatewayStatus;
  words: Words;
  url: URL;
  mapTiles: string;
}

/** The page's script fetches the page again and swaps each element marked `data-live`, by its id. */
export function layout({ words, status, url }: Page, title: string, content: Html): Html {
  const [other, otherName] = words.language === "it" ? ["en", "English"] : ["it", "Italiano"];
  return html`
    <!DOCTYPE html>
    <html lang="${words.language}">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta name="color-scheme" content="light dark">
        <title>${title} · LVTS</title>
        <link rel="icon" href="${assetUrl("icon.svg")}">
        <link rel="stylesheet" href="${assetUrl("leaflet.css")}">
        <link rel="stylesheet" href="${assetUrl("page.css")}">
        <script defer src="${assetUrl("leaflet.js")}"></script>
        <script type="module" src="${assetUrl("map.js")}"></script>
        <script type="module" src="${assetUrl("refresh.js")}"></script>
      </head>
      <body>
        <p id="lost" role="alert" hidden>✕ ${words.lost}</p>
        <header>
          <a class="home" href="/">LVTS <b>${status.gateway}</b></a>
          <a id="language" data-live href="${linkTo(url, { lang: other })}" lang="${other}">${otherName}</a>
        </header>
        <main>${content}</main>
        <footer id="footer" data-live>
          lvts-gateway ${status.version} · ${words.runningFor(words.duration(status.uptimeSeconds))} ·
          <a href="/api/devices.csv">CSV</a> · <a href="/api/status">API</a> · <a href="/metrics">${words.metrics}</a>
        </footer>
      </body>
    </html>
  `;
}

/** This page with some of its query changed. */
export function linkTo(url: URL, changes: Record<string, string>): string {
  return `?${new URLSearchParams({ ...Object.fromEntries(url.searchParams), ...changes })}`;
}
