// The question before a boat is forgotten, and the answer afterwards.

import { html } from "hono/html";
import { findEpisodes } from "../episodes/episode-search.ts";
import { eraseChoice, erasureOutcome } from "./history/erase.ts";
import { shortPage } from "./layout.ts";
import type { Html, Page } from "./page.ts";
import { tag } from "./parts.ts";

/** Its button shows only after a moment, so that the second half of a double tap on the link cannot press it. */
export function forgetQuestionPage(page: Page, imei: string): Html {
  const { words, fleet, root } = page;
  const { plate, berth } = fleet.registry.get(imei) ?? {};
  const identity = [plate, berth && words.berth(berth), `IMEI ${imei}`].filter(Boolean).join(" · ");
  const others = otherBoatsOf(page, imei);
  return shortPage(
    page,
    words.forgetWhich(fleet.labelOf(imei)),
    html`
      <p class="muted">${identity}</p>
      <p>${words.forgetMeans}</p>
      ${others.length > 0 && html`<p>${tag("warn", words.forgetsOtherBoats(others.join(", ")))}</p>`}
      <form class="act delayed" method="post" action="${root}/devices/${imei}/forget">
        ${eraseChoice(page)}
        <button>${words.forget}</button> <a href="${root}/devices/${imei}">${words.cancel}</a>
      </form>
    `,
  );
}

export function forgottenPage(page: Page, imei: string, outcome: { wasSaved: boolean; commandToClear?: string }): Html {
  const { words, fleet, root } = page;
  const { wasSaved, commandToClear } = outcome;
  const boat = fleet.labelOf(imei);
  return shortPage(
    page,
    wasSaved ? words.forgotten(boat) : words.forgottenUnsaved(boat),
    html`
      ${!wasSaved && html`<p>${tag("bad", words.forgottenUnsavedMeans)}</p>`}
      ${commandToClear && html`
        <p>${tag("warn", words.staysRetained)}</p>
        <p><code>${commandToClear}</code></p>
      `}
      ${erasureOutcome(page)}
      ${fleet.registry.has(imei) && html`<p>${words.stillRegistered}</p>`}
      <p><a href="${root}/">← ${words.allBoats}</a></p>
    `,
  );
}

/** The boats that this tracker was on before, as its episodes name them. A boat is its plate, or else its name. */
function otherBoatsOf({ fleet, episodes }: Page, imei: string): string[] {
  const current = fleet.namesOf(imei);
  const labels = findEpisodes(episodes, fleet.registry, { imei })
    .filter(({ plate, name }) =>
      plate && current.plate ? plate !== current.plate : (name ?? plate) !== (current.name ?? current.plate)
    )
    .map(({ plate, name }) => name && plate ? `${name} (${plate})` : name ?? plate);
  return [...new Set(labels.filter((label) => typeof label === "string"))];
}
