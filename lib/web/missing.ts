// "Why is my boat missing?": what was rejected, and where trackers must send.

import { html } from "hono/html";
import { formatAddress, isEveryAddress, isLoopback, isPrivate, ownAddresses } from "../base/address.ts";
import type { RecentReject } from "../boats/events.ts";
import type { Html, Page } from "./page.ts";
import { boatLink, foldedList, tag, when } from "./parts.ts";

const SHOWN = 1;
const MAX_LISTED = 20;

/** The senders take turns, so that one with many entries hides no other. A search leaves `others` out. */
export function rejectList(page: Page, rejects: RecentReject[], others?: number): Html {
  const { words } = page;
  const turns = new Map<string, number>();
  const fairly = rejects.map((reject) => {
    const turn = turns.get(reject.sender) ?? 0;
    turns.set(reject.sender, turn + 1);
    return { reject, turn };
  }).sort((a, b) => a.turn - b.turn);
  const items = fairly.slice(0, MAX_LISTED).map(({ reject }) =>
    html`
      <li id="reject-${reject.reason}-${reject.imei}-${reject.sender}">
        <b>${words.reasons[reject.reason]}</b> ${reject.imei && html`· ${boatLink(page, reject.imei)}`}
        <small>${reject.sender} · ${when(page, reject.at, reject.count)}</small>
        <p>${words.rejectAdvice(reject)}</p>
        <code>${reject.raw}</code>
      </li>
    `
  );
  return html`
    <section class="card" id="rejects" data-live ${others === undefined && items.length === 0 && "hidden"}>
      <h2>${words.recentRejects}</h2>
      ${items.length === 0 && !others && html`<p class="muted">${words.noRejects}</p>`}
      ${foldedList(page, "more-rejects", items, SHOWN)}
      ${!!others && html`<p><a href="${page.root}/#rejects">${words.otherRejects(others)}</a></p>`}
    </section>
  `;
}

export function setUpSteps(page: Page): Html {
  const { words, trackerHost, status: { listener: { port } } } = page;
  const hosts = isEveryAddress(trackerHost) ? ownAddresses() : [trackerHost];
  const warning = hosts.every(isLoopback) ? words.onlyLoopback : hosts.every(isPrivate) && words.onlyPrivate(port);
  return html`
    <p>${words.sendTo(port)} <b>${hosts.map((host) => formatAddress({ host, port })).join(" · ")}</b></p>
    ${warning && html`<p>${tag("warn", warning)}</p>`}
    <ol>${words.setUpSteps.map((step) => html`<li>${step}</li>`)}</ol>
  `;
}

/** Folded, unless the reader is evidently looking for it. */
export function whyMissing(page: Page, isOpen: boolean): Html {
  const { words } = page;
  return html`
    <details id="${isOpen ? "missing-open" : "missing"}" ${isOpen && "open"}>
      <summary>${words.whyMissing}</summary>
      <p>${words.whyMissingAnswer}</p>
      ${setUpSteps(page)}
    </details>
  `;
}
