// The top of the page: `health`, in the reader's language. An SOS takes it over.

import { html } from "hono/html";
import type { Finding, Sos } from "../health/health.ts";
import { viewOf } from "../boats/listing.ts";
import type { Html, Page } from "./page.ts";
import { ago, DELIVERY_TONES, facts, place, tag, timeWithZone, type Tone } from "./parts.ts";

/** Here positions are not reaching the broker, or would not be safe. */
const GRAVE: Finding["kind"][] = ["sos", "link-down", "refusing", "disk", "all-rejected"];
/** More would push what else is wrong off the page. They are all among the alarms. */
const SOS_SHOWN = 3;
const FRESH_FIX_MS = 120_000;

export function headline(page: Page): Html {
  const { status: { findings }, words } = page;
  const [first, ...others] = findings;
  const [text, advice] = words.finding(first);
  const calls = others.filter((finding) => finding.kind === "sos");
  const hidden = calls.length + 1 - SOS_SHOWN;
  return html`
    <section class="card headline ${toneOf(first)} ${first.kind === "sos" && "sos"}" id="headline" data-live>
      <h1>${tag(toneOf(first), text)}</h1>
      ${first.kind === "sos" ? sosFacts(page, first) : advice && html`<p>${advice}</p>`}
      ${calls.slice(0, SOS_SHOWN - 1).map((call) =>
        html`<h2>${tag("bad", words.finding(call)[0])}</h2>${sosFacts(page, call)}`
      )}
      ${hidden > 0 && html`<p><a href="/#alarms">${words.moreSos(hidden)}</a></p>`}
      ${others.filter(({ kind }) => kind !== "sos").map((finding) =>
        html`<p>${tag(toneOf(finding), words.finding(finding).join(" "))}</p>`
      )}
    </section>
  `;
}

/** For the other pages: one line, and only for an SOS. */
export function sosBanner({ status: { findings: [first] }, words }: Page): Html {
  return html`
    <p class="card sos" id="sos-banner" data-live ${first.kind !== "sos" && "hidden"}>
      ${first.kind === "sos" && html`<a href="/">${tag("bad", words.finding(first).join(" "))}</a>`}
    </p>
  `;
}

function sosFacts(page: Page, { imei, receivedAt, count, delivery, time, lat, lon }: Sos): Html {
  const { words, fleet } = page;
  // With no view of the sky, an SOS comes with no fix or an old one.
  const where = lat === null ? viewOf(fleet, imei)?.fix : { time: time!, lat, lon: lon! };
  const age = where ? Math.floor((fleet.moment.now - Date.parse(where.time)) / 1000) : 0;
  const note = lat === null || Date.parse(receivedAt) - Date.parse(time!) > FRESH_FIX_MS
    ? ` · ${words.fixOf(ago(page, Math.max(0, age)))}`
    : "";
  return facts([
    [words.time, `${timeWithZone(page, Date.parse(receivedAt))}${count > 1 ? ` · ${words.number(count)}×` : ""}`],
    [words.position, where ? html`<a href="/?q=${imei}#map-card">${place(where)}</a>${note}` : words.noPlace],
    [words.broker, tag(DELIVERY_TONES[delivery], words.delivery[delivery])],
  ]);
}

/** Green is kept for positions that are reaching the broker. */
function toneOf({ kind, level }: Finding): Tone {
  if (level === "ok") return kind === "forwarding" ? "good" : "calm";
  return GRAVE.includes(kind) ? "bad" : "warn";
}
