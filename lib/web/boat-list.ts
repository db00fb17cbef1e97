// The search, the filters and the table. The map follows the same search and filter.

import { html } from "hono/html";
import { type DeviceView, viewOf } from "../boats/listing.ts";
import { type Filter, filterNamed, FILTERS, type Row, surveyBoats } from "./survey.ts";
import { whyMissing } from "./missing.ts";
import { type Html, type Page, searchOf } from "./page.ts";
import { ago, boatLink, paged, queryLink, searchForm, shownState, stateTone, tag, VERDICT_TONES } from "./parts.ts";

/** So few keep a phone's page short. */
const ROWS = 8;
const MANY_ROWS = 50;

export function boatList(page: Page): Html {
  const { words, fleet, url } = page;
  const search = searchOf(page);
  const filter = filterNamed(url.searchParams.get("show"));
  // A new registry is all boats that were never heard, and the first that is heard must not be lost behind them.
  const { heard = [], unheard = [] } = Object.groupBy(
    surveyBoats(page, search),
    ({ state }) => state === "never-heard" ? "unheard" : "heard",
  );
  const found = [...heard, ...unheard];
  const rows = filter ? found.filter(FILTERS[filter]) : found;
  const filterLink = (name: Filter | undefined): Html => {
    const text = `${words.filters[name ?? "all"]} ${
      words.number(name ? found.filter(FILTERS[name]).length : found.length)
    }`;
    return queryLink(page, `show-${name ?? "all"}`, { show: name ?? "", page: "" }, text, name === filter);
  };
  return html`
    <section class="card" id="boat-card">
      ${searchForm(page, words.boats)}
      <div id="boats" data-live>
        <nav class="filters" aria-label="${words.filter}">
          ${[undefined, ...Object.keys(FILTERS) as Filter[]].map(filterLink)}
        </nav>
        ${rows.length > 0
          ? table(page, rows)
          : html`<p class="muted">${search || filter ? words.noMatch : words.noBoats}</p>`}
        ${fleet.boats.size > 0 && whyMissing(page, search !== "" && found.length === 0)}
      </div>
    </section>
  `;
}

function table(page: Page, rows: Row[]): Html {
  const { fleet, words, url } = page;
  const size = url.searchParams.get("rows") === String(MANY_ROWS) ? MANY_ROWS : ROWS;
  const otherSize = size === ROWS ? MANY_ROWS : ROWS;
  const resize = rows.length > ROWS &&
    queryLink(page, "size", { rows: String(otherSize), page: "" }, words.aPage(otherSize));
  const [shown, pager] = paged(page, rows, size, resize);
  return html`
    <table>
      <thead>
        <tr>
          <th>${words.boat}</th>
          <th>${words.state}</th>
          <th class="wide">${words.speed}</th>
          <th class="wide">${words.conformance}</th>
        </tr>
      </thead>
      <tbody>${shown.map((row) => boatRow(page, row, viewOf(fleet, row.imei)!))}</tbody>
    </table>
    ${pager}
  `;
}

function boatRow(page: Page, { alarm }: Row, device: DeviceView): Html {
  const { words } = page;
  const { imei, name, plate, secondsSinceHeard, fix, conformance } = device;
  const state = shownState(device);
  const [label, detail] = [name, plate, imei].filter(Boolean);
  const isCurrent = state === "under-way" || state === "moored";
  const age = fix && (isCurrent || state === "old-fix" || state === "repeating")
    ? words.fixOf(ago(page, fix.fixAgeSeconds))
    : state !== "never-heard" && words.heardAgo(ago(page, secondsSinceHeard));
  const speed = isCurrent ? fix?.speedKmh ?? null : null;
  const open = alarm && alarm !== "other" && tag(alarm === "sos" ? "bad" : "warn", words.alarms[alarm]);
  return html`
    <tr id="boat-${imei}">
      <td>${boatLink(page, imei, label!)} ${open}<small>${detail}</small></td>
      <td>
        ${tag(stateTone(state, !!open), words.states[state][0])}
        <small>${age}${conformance?.verdict === "fail" &&
          html`<b class="narrow"> · ${words.failsConformance}</b>`}</small>
      </td>
      <td class="wide">${speed !== null && `${words.number(speed, 1)} km/h`}</td>
      <td class="wide">${conformance &&
        tag(VERDICT_TONES[conformance.verdict], words.verdicts[conformance.verdict])}</td>
    </tr>
  `;
}
