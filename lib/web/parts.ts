// Pieces that both pages use.

import { html } from "hono/html";
import type { Verdict } from "../fleet/conformance.ts";
import { type Moment, secondsSince, type State } from "../fleet/device.ts";
import type { RecentAlarm, RecentReject } from "../fleet/events.ts";
import type { Html, Page } from "./layout.ts";

export type Tone = "good" | "warn" | "bad" | "calm";

/** Each tone has a sign as well as a colour. */
const SIGNS: Record<Tone, string> = { good: "✓", warn: "!", bad: "✕", calm: "–" };

export const STATE_TONES: Record<State, Tone> = {
  "rejected": "bad",
  "no-fix": "warn",
  "repeating": "warn",
  "silent": "warn",
  "never-heard": "calm",
  "under-way": "good",
  "moored": "good",
};

export const VERDICT_TONES: Record<Verdict, Tone> = { "pass": "good", "fail": "bad", "not-enough-data": "calm" };

export function tag(tone: Tone, text: string): Html {
  return html`<span class="tag ${tone}"><i aria-hidden="true">${SIGNS[tone]}</i><span>${text}</span></span>`;
}

export function facts(rows: [name: string, value: Html | string | false | null | undefined][]): Html {
  return html`<dl>${
    rows.map(([name, value]) =>
      value && html`
        <dt>${name}</dt>
        <dd>${value}</dd>
      `
    )
  }</dl>`;
}

export function ago({ words }: Page, seconds: number | null): string {
  return seconds === null ? words.beforeRestart : words.ago(words.duration(seconds));
}

export function alarmList(page: Page, alarms: RecentAlarm[]): Html {
  const { words } = page;
  const items = alarms.map(({ imei, alarm, count, at }) =>
    html`<li>${tag(alarm === "sos" ? "bad" : "warn", words.alarms[alarm])} ${boatLink(page, imei)} ${
      when(page, at, count)
    }</li>`
  );
  return html`
    <section class="card" id="alarms" data-live ${alarms.length === 0 && "hidden"}>
      <h2>${words.recentAlarms}</h2>
      <ul class="list">${items}</ul>
    </section>
  `;
}

export function rejectList(page: Page, rejects: RecentReject[]): Html {
  const { words } = page;
  const items = rejects.map((reject) =>
    html`
      <li>
        <b>${words.reasons[reject.reason]}</b> · ${reject.sender} ${reject.imei &&
          html`· ${boatLink(page, reject.imei)}`}
        ${when(page, reject.at, reject.count)}
        <p>${words.rejectAdvice(reject)}</p>
        <code>${reject.raw}</code>
      </li>
    `
  );
  return html`
    <section class="card" id="rejects" data-live>
      <h2>${words.recentRejects}</h2>
      ${rejects.length === 0 ? html`<p class="muted">${words.noRejects}</p>` : html`<ul class="list">${items}</ul>`}
    </section>
  `;
}

function boatLink({ fleet }: Page, imei: string): Html {
  const boat = fleet.registry.get(imei);
  if (!boat && !fleet.devices.has(imei)) return html`${imei}`;
  return html`<a href="/devices/${imei}">${boat?.name ?? boat?.plate ?? imei}</a>`;
}

function when(page: Page, at: Moment, count: number): Html {
  const times = count > 1 ? ` · ${page.words.number(count)}×` : "";
  return html`<span class="muted">${ago(page, secondsSince(at, page.fleet.moment))}${times}</span>`;
}
