// The top of the page: `health`, in the reader's language. An SOS takes it over.

import { html } from "hono/html";
import type { Finding, OpenAlarm } from "../health/health.ts";
import type { Html, Page } from "./page.ts";
import { acknowledgeButton, ago, DELIVERY_TONES, facts, place, tag, timeWithZone, type Tone } from "./parts.ts";

/** Here positions are not reaching the broker, or would not be safe. */
const GRAVE: Finding["kind"][] = ["sos", "link-down", "refusing", "disk", "all-rejected"];
/** More would push what else is wrong off the page. They are all among the alarms. */
const ALARMS_SHOWN = 3;
const FRESH_FIX_MS = 120_000;

export function headline(page: Page): Html {
  const { status: { findings }, words } = page;
  const [first, ...others] = findings;
  const [text, advice] = words.finding(first);
  const alarms = findings.filter((finding) => "imei" in finding);
  const hidden = alarms.slice(ALARMS_SHOWN);
  const more = hidden.every(({ kind }) => kind === "sos") ? words.moreSos : words.moreAlarms;
  return html`
    <section class="card headline ${toneOf(first)} ${first.kind === "sos" && "sos"}" id="headline" data-live>
      <h1>${tag(toneOf(first), text)}</h1>
      ${first.kind !== "sos" && advice && html`<p>${advice}</p>`}
      ${alarms.slice(0, ALARMS_SHOWN).map((alarm) =>
        html`
          ${alarm !== first && html`<h2>${tag(toneOf(alarm), words.finding(alarm)[0])}</h2>`}
          ${alarmFacts(page, alarm)} ${acknowledgeButton(page, alarm.imei, alarm.kind)}
        `
      )}
      ${hidden.length > 0 && html`<p><a href="/#alarms">${more(hidden.length)}</a></p>`}
      ${others.filter((finding) => !("imei" in finding)).map((finding) =>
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

function alarmFacts(page: Page, alarm: OpenAlarm): Html {
  const { words, fleet } = page;
  const { imei, receivedAt, count, delivery } = alarm;
  const { time, lat, lon } = fleet.placeOf(alarm);
  const where = lat !== null && place({ lat, lon: lon! });
  const age = Math.floor((fleet.moment.now - Date.parse(time!)) / 1000);
  const note = alarm.lat === null || Date.parse(receivedAt) - Date.parse(time!) > FRESH_FIX_MS
    ? ` · ${words.fixOf(ago(page, Math.max(0, age)))}`
    : "";
  return facts([
    [words.time, `${timeWithZone(page, Date.parse(receivedAt))}${count > 1 ? ` · ${words.number(count)}×` : ""}`],
    [words.position, where ? html`<a href="/?q=${imei}#map-card">${where}</a>${note}` : words.noPlace],
    [words.broker, tag(DELIVERY_TONES[delivery], words.delivery[delivery])],
  ]);
}

/** Green is kept for positions that are reaching the broker. */
function toneOf({ kind, level }: Finding): Tone {
  if (level === "ok") return kind === "forwarding" ? "good" : "calm";
  return GRAVE.includes(kind) ? "bad" : "warn";
}
