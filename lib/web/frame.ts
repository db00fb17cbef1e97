// What stands around the content of every page, the gateway's and the archive's.

import { html } from "hono/html";
import { zoneName } from "../base/local-time.ts";
import { assetUrl } from "./assets.ts";
import { type Html, linkTo } from "./page.ts";
import type { Words } from "./words/en.ts";

export interface Frame {
  words: Words;
  url: URL;
  /** The path in front of every link. */
  root: string;
  title: string;
  /** Whose page it is, in the header. */
  name: string;
  /** What the page says once it can no longer be fetched. */
  lost: { title: string; text: string };
  /** A screen reader hears `text` each time that `gist` changes. */
  announcement: { gist: string; text: string };
  process: { version: string; uptimeSeconds: number };
  /** More for the head, for the bars at the top, and for the links in the footer. */
  head?: Html;
  bars?: Html;
  links?: Html;
}

/** The page's script fetches the page again and updates each element marked `data-live`, by its id. */
export function framed(frame: Frame, content: Html): Html {
  const { words, url, root, lost, announcement, process } = frame;
  const [other, otherName] = words.language === "it" ? ["en", "English"] : ["it", "Italiano"];
  return html`
    <!DOCTYPE html>
    <html lang="${words.language}" data-root="${root}">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta name="color-scheme" content="light dark">
        <title>${frame.title} · LVTS</title>
        <link rel="icon" href="${root}${assetUrl("icon.svg")}">
        ${frame.head}
        <link rel="stylesheet" href="${root}${assetUrl("page.css")}">
        <script type="module" src="${root}${assetUrl("refresh.js")}"></script>
      </head>
      <body>
        <aside class="bars" aria-label="${words.warnings}">
          <p id="locked" role="alert" data-title="${words.lockedTitle}" hidden>✕ ${words.locked}</p>
          <p id="lost" role="alert" data-title="${lost.title}" hidden>✕ ${lost.text}</p>
          ${frame.bars}
        </aside>
        <header>
          <a class="home" href="${root}/">LVTS <b>${frame.name}</b></a>
          <a id="language" data-live href="${linkTo(url, { lang: other })}" lang="${other}">${otherName}</a>
        </header>
        <main>
          <p id="announce" class="unseen" aria-live="assertive" aria-atomic="true" data-gist="${announcement.gist}"
            data-text="${announcement.text}"></p>
          ${content}
        </main>
        <footer id="footer" data-live>
          lvts-gateway ${process.version} · ${words.runningFor(words.duration(process.uptimeSeconds))} ·
          ${words.timesIn(zoneName())} · ${frame.links}
          <a href="${root}/api/status">API</a> · <a href="${root}/metrics">${words.metrics}</a>
        </footer>
      </body>
    </html>
  `;
}
