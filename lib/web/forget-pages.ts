// The question before a boat or one of its trackers is forgotten, and the answer afterwards.

import { html } from "hono/html";
import type { Vessel } from "../boats/fittings/fittings.ts";
import { eraseChoice, erasureOutcome } from "./history/erase.ts";
import { shortPage } from "./layout.ts";
import { type Html, isKnown, type Page } from "./page.ts";
import { tag } from "./parts.ts";
import { earlierVessels, fullLabelOf, labelOf, pathFor } from "./vessels.ts";

/** What is to be forgotten: a whole boat, or only the tracker that the address names. */
export interface Target {
  imei: string;
  vessel: Vessel;
  isWholeBoat: boolean;
}

export function trackersOf({ imei, vessel, isWholeBoat }: Target): string[] {
  return isWholeBoat ? vessel.imeis : [imei];
}

/** The boat's other trackers that the page lists. */
export function otherTrackersOf(tables: Parameters<typeof isKnown>[0], vessel: Vessel, imei: string): string[] {
  return vessel.imeis.filter((other) => other !== imei && (tables.fleet.registry.has(other) || isKnown(tables, other)));
}

/** Its button shows only after a moment, so that the second half of a double tap on the link cannot press it. */
export function forgetQuestionPage(page: Page, { imei, vessel, isWholeBoat }: Target): Html {
  const { words, fleet, root } = page;
  const isOnBoard = vessel.imeis.includes(imei);
  const berth = isOnBoard && fleet.registry.get(imei)?.berth;
  const identity = [vessel.plate, berth && words.berth(berth), isOnBoard && `IMEI ${imei}`].filter(Boolean).join(" · ");
  const boat = labelOf(vessel, imei);
  const others = otherTrackersOf(page, vessel, imei).join(", ");
  const earlier = isOnBoard ? earlierVessels(page, imei).map((each) => fullLabelOf(each, imei)).join(", ") : "";
  const onlyTracker = root + pathFor(vessel, imei, "forget", { only: "tracker" });
  return shortPage(
    page,
    isWholeBoat ? words.forgetWhich(boat) : words.forgetTrackerOf(boat),
    html`
      <p class="muted">${identity}</p>
      <p>${!isWholeBoat ? words.forgetTrackerMeans : isOnBoard ? words.forgetMeans : words.forgetEarlierMeans}</p>
      ${others &&
        html`<p>${isWholeBoat ? tag("warn", words.forgetsTrackers(others)) : words.keepsTrackers(others)}</p>`}
      ${others && isWholeBoat && isOnBoard &&
        html`<p><a id="only-tracker" href="${onlyTracker}">${words.forgetOnlyTracker}…</a></p>`}
      ${earlier && html`<p>${words.keepsOtherBoats(earlier)}</p>`}
      <form class="act delayed" method="post" action="${isWholeBoat
        ? root + pathFor(vessel, imei, "forget")
        : onlyTracker}">
        ${isWholeBoat && eraseChoice(page)}
        <button>${isWholeBoat ? words.forget : words.forgetOnlyTracker}</button>
        <a href="${root}/devices/${imei}">${words.cancel}</a>
      </form>
    `,
  );
}

export function forgottenPage(page: Page, target: Target, outcome: { wasSaved: boolean; commands: string[] }): Html {
  const { words, fleet, root } = page;
  const { imei, vessel, isWholeBoat } = target;
  const { wasSaved, commands } = outcome;
  const boat = labelOf(vessel, imei);
  const done = isWholeBoat ? words.forgotten(boat) : words.trackerForgotten(boat);
  return shortPage(
    page,
    wasSaved ? done : words.forgottenUnsaved(isWholeBoat ? boat : `IMEI ${imei}`),
    html`
      ${!wasSaved && html`<p>${tag("bad", words.forgottenUnsavedMeans)}</p>`}
      ${!isWholeBoat && html`<p>${words.keepsTrackers(vessel.imeis.filter((other) => other !== imei).join(", "))}</p>`}
      ${commands.length > 0 && html`<p>${tag("warn", words.staysRetained)}</p>`}
      ${commands.map((command) => html`<p><code>${command}</code></p>`)}
      ${erasureOutcome(page)}
      ${trackersOf(target).some((each) => fleet.registry.has(each)) && html`<p>${words.stillRegistered}</p>`}
      <p><a href="${root}/">← ${words.allBoats}</a></p>
    `,
  );
}
