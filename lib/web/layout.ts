import { html } from "hono/html";
import { assetUrl } from "./assets.ts";
import { sosBanner } from "./headline.ts";
import { localTime, zoneName } from "../base/local-time.ts";
import { type Html, linkTo, type Page } from "./page.ts";

/** The page's script fetches the page again and updates each element marked `data-live`, by its id. */
export function layout(page: Page, title: string, content: Html): Html {
  const { words, status, url, fleet: { moment: { now } } } = page;
  const [other, otherName] = words.language === "it" ? ["en", "English"] : ["it", "Italiano"];
  const [first] = status.findings;
  const said = words.finding(first);
  const isSos = first.kind === "sos";
  const gist = isSos
    ? `${first.incident} ${first.delivery}`
    : first.kind === "link-down"
    ? first.problem.cause
    : first.kind;
  return html`
    <!DOCTYPE html>
    <html lang="${words.language}" data-root="${page.root}">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta name="color-scheme" content="light dark">
        <title>${isSos && `${said[0]} · `}${title} · LVTS</title>
        <link rel="icon" href="${page.root}${assetUrl("icon.svg")}">
        <link rel="stylesheet" href="${page.root}${assetUrl("leaflet.css")}">
        <link rel="stylesheet" href="${page.root}${assetUrl("page.css")}">
        <script defer src="${page.root}${assetUrl("leaflet.js")}"></script>
        <script type="module" src="${page.root}${assetUrl("map.js")}"></script>
        <script type="module" src="${page.root}${assetUrl("refresh.js")}"></script>
      </head>
      <body>
        <aside class="bars" aria-label="${words.warnings}">
          <p id="locked" role="alert" data-title="${words.lockedTitle}" hidden>✕ ${words.locked}</p>
          <p id="lost" role="alert" data-title="${words.lostTitle}" hidden>✕ ${words.lost(localTime(now, now))}</p>
          <p id="not-taken" role="alert" hidden>✕ ${words.notTaken}</p>
          ${sosBanner(page)}
        </aside>
        <header>
          <a class="home" href="${page.root}/">LVTS <b>${status.gateway}</b></a>
          <a id="language" data-live href="${linkTo(url, { lang: other })}" lang="${other}">${otherName}</a>
        </header>
        <main>
          <p id="announce" class="unseen" aria-live="assertive" aria-atomic="true" data-gist="${gist}"
            data-text="${said.join(" ")}"></p>
          ${content}
        </main>
        <footer id="footer" data-live>
          lvts-gateway ${status.version} · ${words.runningFor(words.duration(status.uptimeSeconds))} ·
          ${words.timesIn(zoneName(now))} ·
          <a href="${page.root}/api/devices.csv${words.language === "it" && "?lang=it"}">${words
            .boatsCsv}</a> · <a href="${page.root}/api/status">API</a> · <a href="${page.root}/metrics">${words
            .metrics}</a>
        </footer>
      </body>
    </html>
  `;
}
