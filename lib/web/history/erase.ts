// Erasing a boat's history, as Forget and the track's page both do it.

import { html } from "hono/html";
import type { Log } from "../../base/log.ts";
import type { Vessel } from "../../boats/fittings/fittings.ts";
import { findEpisodes } from "../../episodes/episode-search.ts";
import type { History } from "../../history/history.ts";
import { shortPage } from "../layout.ts";
import type { Html, Page } from "../page.ts";
import { tag, type Tone } from "../parts.ts";
import { labelOf, pathFor } from "../vessels.ts";
import { historyWords } from "./parts.ts";

/** The answer waits this long for the work to end. A month of a large marina takes longer. */
const PATIENCE_MS = 5000;

/** What has become of a boat's history. */
const OUTCOMES = {
  "kept": "calm",
  "erased": "good",
  "erasing": "good",
  "in-damaged-file": "warn",
  "failed": "bad",
} satisfies Record<string, Tone>;

export type EraseOutcome = keyof typeof OUTCOMES;

export type Eraser = Pick<Page, "fleet" | "episodes"> & { history: History; log: Log };

/** Erases the trips of all the boat's trackers, but for those on other boats. `caller` is the address that asked. */
export async function eraseHistory(eraser: Eraser, vessel: Vessel, caller: string): Promise<EraseOutcome> {
  const { history, fleet, episodes, log } = eraser;
  if (!await history.erase(vessel.spans)) return "failed";
  for (const imei of new Set(vessel.spans.map(({ imei }) => imei))) {
    log.audit(`The history of IMEI ${imei} is to be erased, as asked from ${caller}.`);
  }
  // The boat's episodes stay, and are shown under its name.
  const isNameNeeded = findEpisodes(episodes, fleet, { boat: vessel.boat }).length > 0;
  if (!isNameNeeded) fleet.fittings.forgetNames(vessel);
  await waitAtMost(PATIENCE_MS, history.doChores());
  if (history.hasDamagedFiles) return "in-damaged-file";
  return history.status().erasing > 0 ? "erasing" : "erased";
}

function waitAtMost(milliseconds: number, work: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds);
    work.then(resolve).finally(() => clearTimeout(timer));
  });
}

/** For the form that forgets a boat. */
export function eraseChoice(page: Page): Html | undefined {
  if (!page.status.history) return undefined;
  const { eraseToo } = historyWords(page);
  return html`<label class="choice"><input type="checkbox" name="history" value="erase"> ${eraseToo}</label>`;
}

/** Says the outcome that the page's address names as `history`, if it names one. */
export function erasureOutcome(page: Page): Html | undefined {
  const outcome = page.url.searchParams.get("history") as EraseOutcome;
  if (!Object.hasOwn(OUTCOMES, outcome)) return undefined;
  return html`<p>${tag(OUTCOMES[outcome], historyWords(page).erasure[outcome])}</p>`;
}

export function erasedPage(page: Page, boat: string): Html {
  return shortPage(
    page,
    boat,
    html`${erasureOutcome(page)}<p><a href="${page.root}/">← ${page.words.allBoats}</a></p>`,
  );
}

export function eraseQuestionPage(page: Page, imei: string, vessel: Vessel): Html {
  const { root } = page;
  const words = historyWords(page);
  return shortPage(
    page,
    words.eraseWhich(labelOf(vessel, imei)),
    html`
      <p>${words.eraseMeans}</p>
      <form class="act delayed" method="post" action="${root}${pathFor(vessel, imei, "erase")}">
        <button>${words.erase}</button> <a href="${root}/devices/${imei}">${page.words.cancel}</a>
      </form>
    `,
  );
}
