// What the history's pages share.

import { html } from "hono/html";
import { clockOf } from "../../base/local-time.ts";
import type { Period } from "../../history/history-file.ts";
import type { Html, Page } from "../page.ts";
import { tag } from "../parts.ts";
import { english, type HistoryWords } from "./words/en.ts";
import { italian } from "./words/it.ts";

export function historyWords({ words }: Page): HistoryWords {
  return words.language === "it" ? italian : english;
}

/** For the first page. */
export function resendLink(page: Page): Html | undefined {
  if (!page.status.history) return undefined;
  return html`<p><a href="${page.root}/resend">${historyWords(page).resend}…</a></p>`;
}

/** How far back the history goes, with a warning if the period begins before that. */
export function reachOf(page: Page, period?: Period): Html {
  const words = historyWords(page);
  const { from, days } = page.status.history!;
  if (from === null) return html`<p class="muted">${words.isEmpty(days)}</p>`;
  const start = clockOf(Date.parse(from), page.fleet.moment.now);
  const reachesBeyond = period !== undefined && period.from < Date.parse(from);
  return html`
    <p class="muted">${words.goesBack(start, days)}</p>
    ${reachesBeyond && html`<p>${tag("warn", words.reachesBeyond(start))}</p>`}
  `;
}
