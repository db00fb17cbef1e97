// A tracker's approval report, as a page to print. The verdict and the figures are those of `check`.

import { type Context, Hono } from "hono";
import { html } from "hono/html";
import { heading, sharesOf } from "../../boats/approval/figures.ts";
import { type DeviceResult, resultOf } from "../../boats/approval/result.ts";
import type { Samples } from "../../boats/approval/samples.ts";
import { english } from "../../boats/approval/words/en.ts";
import { italian } from "../../boats/approval/words/it.ts";
import type { Boat } from "../../boats/boat.ts";
import { type Evidence, MIN_GAPS, type Shortfall, type Verdict } from "../../boats/conformance.ts";
import { hasEnoughLegs } from "../../boats/speed-check.ts";
import { judgeTime } from "../../boats/time-check.ts";
import type { AppEnv } from "../caller.ts";
import type { Html, Page } from "../page.ts";
import { facts, tag, VERDICT_TONES } from "../parts.ts";
import { officeOnly } from "../access.ts";
import { officeWords, sendPage } from "./parts.ts";

const MAX_REJECTS_SHOWN = 3;

export function reportRoutes(samples: Samples, pageFor: (c: Context<AppEnv>) => Page): Hono<AppEnv> {
  return new Hono<AppEnv>().get("/devices/:imei{\\d+}/report", officeOnly, (c) => {
    const page = pageFor(c);
    const imei = c.req.param("imei");
    const boat = page.fleet.boats.get(imei);
    const words = officeWords(page).report;
    const label = page.fleet.labelOf(imei);
    const content = (): Html =>
      html`
        <p class="act on-screen">
          <a href="${page.root}/devices/${imei}">← ${label}</a>
          ${boat && html`<button id="print" hidden>${words.print}</button>`}
        </p>
        ${boat ? report(page, boat, samples.of(boat)) : html`<h1>${words.nothingHeard}</h1>`}
      `;
    return sendPage(c, page, `${words.link} · ${label}`, content, boat ? 200 : 404);
  });
}

function report(page: Page, boat: Boat, samples: string[]): Html {
  const { fleet, status } = page;
  const words = officeWords(page).report;
  const shared = page.words.language === "it" ? italian : english;
  const rejects = fleet.events.rejects.filter(({ imei }) => imei === boat.imei);
  const result = resultOfBoat(page, boat);
  const { imei, plate, name, format, verdict, faults } = result;
  const [title, date, period] = heading({ ...result, version: status.version, checkedAt: status.time }, shared);
  const reasons = verdict === "not-enough-data"
    ? [page.words.needsTrip]
    : faults.map((fault) => page.words.faults[fault]);
  const rows = requirements(page, result, boat.evidence, sharesOf(result, shared));
  return html`
    <article class="card report">
      <h1>${title}</h1>
      <p>${date}<br>${period}</p>
      ${facts([
        [words.boat, [name, plate].filter(Boolean).join(" · ")],
        ["IMEI", imei],
        [page.words.format, format && page.words.formats[format]],
        [words.gateway, status.gateway],
        [words.verdict, html`<b>${tag(VERDICT_TONES[verdict], shared.verdicts[verdict])}</b>`],
      ])}
      ${reasons.map((reason) => html`<p>${reason}</p>`)}
      <table>
        <thead><tr>${words.columns.map((column) => html`<th scope="col">${column}</th>`)}</tr></thead>
        <tbody>${rows}</tbody>
      </table>
      <h2>${words.samples}</h2>
      ${samples.map((text) => html`<code>${text}</code>`)}
      ${rejects.slice(0, MAX_REJECTS_SHOWN).map(({ reason, raw, count }) =>
        html`<p>${words.rejected} (${page.words.number(count)}×): ${page.words.reasons[reason]}</p><code>${raw}</code>`
      )}
      <p class="muted">${samples.length + rejects.length > 0 ? words.masked : words.noSamples}</p>
      <p class="muted">${shared.rules} ${words.basis}</p>
    </article>
  `;
}

function resultOfBoat({ fleet }: Page, { imei, evidence, fix }: Boat): DeviceResult {
  const time = judgeTime(evidence.clock, fleet.clockCheck.hasWitness(fleet.moment), fleet.boats);
  return resultOf(imei, { evidence, format: fix?.format ?? null, rejects: {} }, time, fleet.registry);
}

/** A requirement that has not failed is met only if there was enough to check it by. */
function requirements(
  page: Page,
  result: DeviceResult,
  { speed, clock }: Evidence,
  shares: ReturnType<typeof sharesOf>,
): Html[] {
  const words = officeWords(page).report;
  const { duration } = page.words;
  const { medianGapSeconds: median, longestGapSeconds: longest, timeChecked } = result;
  const row = (fault: Shortfall, requirement: string, figure: Html | string, isChecked: boolean): Html => {
    const verdict: Verdict = result.faults.includes(fault) ? "fail" : isChecked ? "pass" : "not-enough-data";
    return html`
      <tr>
        <td>${requirement}</td>
        <td>${figure}</td>
        <td>${tag(VERDICT_TONES[verdict], words.results[verdict])}</td>
      </tr>
    `;
  };
  const hasGaps = result.gaps >= MIN_GAPS;
  const gaps = median !== null && html`<small>${words.gaps(duration(median), duration(longest!))}</small>`;
  const legs = speed?.legs
    ? words.legs(Math.round(speed.legs - speed.tooHigh - speed.tooLow), Math.round(speed.legs))
    : "-";
  return [
    row("malformed", words.requirements.malformed, shares.wellFormed, hasGaps),
    row("incomplete", words.requirements.incomplete, shares.complete, hasGaps),
    row("too-slow", words.onTime(`${result.allowedSeconds} s`), html`${shares.onTime} ${gaps}`, hasGaps),
    row("wrong-speed", words.requirements["wrong-speed"], legs, speed !== undefined && hasEnoughLegs(speed)),
    row("wrong-time", words.requirements["wrong-time"], timeChecked ? words.hoursOff(clock!.hours) : "-", timeChecked),
  ];
}
