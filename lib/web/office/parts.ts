// Pieces of HTML that the office's pages share.

import type { Context } from "hono";
import { html } from "hono/html";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { assetUrl } from "../assets.ts";
import { REFRESH_HEADER } from "../language.ts";
import { layout } from "../layout.ts";
import type { Html, Page } from "../page.ts";
import { tag, type Tone } from "../parts.ts";
import { english, type OfficeWords } from "./words/en.ts";
import { italian } from "./words/it.ts";

/** Of one list. More would weigh on the link and on a phone, and nobody would read them. */
export const MAX_SHOWN = 200;

export function officeWords({ words }: Page): OfficeWords {
  return words.language === "it" ? italian : english;
}

/** An open page fetches itself every few seconds, for its alarms. It takes nothing else, so no `content` is made then. */
export async function sendPage(
  c: Context,
  page: Page,
  title: string,
  content: () => Html | Promise<Html>,
  status: ContentfulStatusCode = 200,
): Promise<Response> {
  const isRefresh = c.req.header(REFRESH_HEADER) !== undefined;
  const body = html`
    <link rel="stylesheet" href="${page.root}${assetUrl("office.css")}">
    ${!isRefresh && await content()}
  `;
  return c.html(layout(page, title, body), status);
}

export function message(tone: Tone, text: string): Html {
  return html`<p class="message ${tone}" role="${tone === "good" ? "status" : "alert"}">${tag(tone, text)}</p>`;
}

/** The first MAX_SHOWN items under a heading, and how many more there are. Nothing if there is none. */
export function titledList<Item>(page: Page, title: string, items: Item[], show: (item: Item) => Html): Html | false {
  const left = items.length - MAX_SHOWN;
  return items.length > 0 && html`
    <section class="card">
      <h2>${title} (${page.words.number(items.length)})</h2>
      <ul class="list">${items.slice(0, MAX_SHOWN).map((item) => html`<li>${show(item)}</li>`)}</ul>
      ${left > 0 && html`<p class="muted">${officeWords(page).notShown(left)}</p>`}
    </section>
  `;
}

/** The head of a preview: what it comes to, how the file was read, and what is in doubt. */
export function summary(gist: string, notes: string[], warnings: string[]): Html {
  return html`
    <section class="card" id="summary">
      <h2>${gist}</h2>
      ${notes.map((note) => html`<p class="muted">${note}</p>`)}
      ${warnings.map((warning) => html`<p>${tag("warn", warning)}</p>`)}
    </section>
  `;
}
