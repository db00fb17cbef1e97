// Sending a period again: the form, what it would cost, and the button that starts it.

import { html } from "hono/html";
import type { Period } from "../../history/history-file.ts";
import { layout } from "../layout.ts";
import { hasServer, type Html, type Page } from "../page.ts";
import { backLink, dataSize, tag } from "../parts.ts";
import type { BadPeriod } from "../period.ts";
import { historyWords, reachOf } from "./parts.ts";
import type { ResendPlan } from "./resend.ts";

/** Fewer would read "about 0.0 MB". */
const LEAST_SHOWN_BYTES = 100_000;

export function resendPage(page: Page, answer: { period: Period; plan: ResendPlan } | BadPeriod | undefined): Html {
  const words = historyWords(page);
  const from = page.url.searchParams.get("from");
  const to = page.url.searchParams.get("to");
  const weighed = typeof answer === "object" ? answer : undefined;
  return framedResend(
    page,
    html`
      <p>${words.resendMeans}</p>
      <form class="act period" action="${page.root}/resend">
        <label>${words.from} <input type="datetime-local" name="from" value="${from}" required></label>
        <label>${words.until} <input type="datetime-local" name="to" value="${to}"></label>
        <button>${words.count}</button>
      </form>
      ${typeof answer === "string" && html`<p role="alert">${tag("bad", words.badPeriod[answer])}</p>`}
      ${reachOf(page, weighed?.period)} ${weighed && confirmation(page, weighed.plan)}
    `,
  );
}

export function resendStartedPage(page: Page, messages: number): Html {
  return framedResend(page, html`<p role="status">${tag("good", historyWords(page).resendStarted(messages))}</p>`);
}

function confirmation(page: Page, { messages, bytes, room, refusal }: ResendPlan): Html {
  const words = historyWords(page);
  if (messages === 0) return html`<p><b>${words.nothingArrived}</b></p>`;
  const size = hasServer(page) ? dataSize(page, Math.max(bytes, LEAST_SHOWN_BYTES)) : undefined;
  const cost = html`<p><b>${words.resendCost(messages, size)}</b></p>`;
  if (refusal) return html`${cost}<p role="alert">${tag("bad", words.resendRefused(refusal, messages, room))}</p>`;
  return html`
    ${cost}
    <form class="act" method="post" action="${page.root}/resend${page.url.search}">
      <button>${words.sendAgain(messages)}</button>
    </form>
  `;
}

function framedResend(page: Page, content: Html): Html {
  const { resend: title } = historyWords(page);
  return layout(page, title, html`${backLink(page)}<h1>${title}</h1><section class="card">${content}</section>`);
}
