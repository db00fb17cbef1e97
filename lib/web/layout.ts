// The frame of the gateway's pages, with the map's scripts and the bars of its alarms.

import { html } from "hono/html";
import { assetUrl } from "./assets.ts";
import { framed } from "./frame.ts";
import { sosBanner } from "./headline.ts";
import { localTime } from "../base/local-time.ts";
import type { Html, Page } from "./page.ts";

export function layout(page: Page, title: string, content: Html): Html {
  const { words, status, url, root, fleet: { moment: { now } } } = page;
  const [first] = status.findings;
  const said = words.finding(first);
  const isSos = first.kind === "sos";
  const gist = isSos
    ? `${first.incident} ${first.delivery}`
    : first.kind === "link-down"
    ? first.problem.cause
    : first.kind;
  const head = html`
    <link rel="stylesheet" href="${root}${assetUrl("leaflet.css")}">
    <script defer src="${root}${assetUrl("leaflet.js")}"></script>
    <script type="module" src="${root}${assetUrl("map.js")}"></script>
  `;
  const csvUrl = `${root}/api/devices.csv${words.language === "it" ? "?lang=it" : ""}`;
  return framed({
    words,
    url,
    root,
    title: isSos ? `${said[0]} · ${title}` : title,
    name: status.gateway,
    lost: { title: words.lostTitle, text: words.lost(localTime(now, now)) },
    announcement: { gist, text: said.join(" ") },
    process: status,
    head,
    bars: html`<p id="not-taken" role="alert" hidden>✕ ${words.notTaken}</p>${sosBanner(page)}`,
    links: html`<a href="${csvUrl}">${words.boatsCsv}</a> ·`,
  }, content);
}

/** For a question, or its answer. */
export function shortPage(page: Page, title: string, content: Html): Html {
  const card = html`<section class="card headline calm"><h1>${title}</h1>${content}</section>`;
  return layout(page, title, card);
}
