import { html } from "hono/html";
import { type DeviceView, listBoats, viewOf } from "../fleet/listing.ts";
import { headline } from "./headline.ts";
import { type Html, layout, linkTo, type Page } from "./layout.ts";
import { mapSection } from "./map.ts";
import { ago, alarmList, facts, rejectList, STATE_TONES, tag, VERDICT_TONES } from "./parts.ts";

const BOATS_A_PAGE = 50;
const ALARMS_SHOWN = 5;
const REJECTS_SHOWN = 10;

export function homePage(page: Page): Html {
  const { words, status, url, fleet: { events } } = page;
  const search = url.searchParams.get("q")?.slice(0, 100) ?? "";
  return layout(
    page,
    status.gateway,
    html`
      ${headline(page)} ${alarmList(page, events.alarms.slice(0, ALARMS_SHOWN))}
      <div class="columns">${mapSection(page)} ${uplinkCard(page)}</div>
      <section class="card">
        <form action="/" role="search">
          <h2><label for="search">${words.boats}</label></h2>
          <input id="search" type="search" name="q" value="${search}" placeholder="${words.searchHint}" maxlength="100">
          <button>${words.search}</button>
        </form>
        <div id="boats" data-live>${boatTable(page, search)}</div>
      </section>
      ${rejectList(page, events.rejects.slice(0, REJECTS_SHOWN))}
    `,
  );
}

function uplinkCard(page: Page): Html {
  const { words, status: { uplink, listener, registry } } = page;
  const { backlog, secondsToDrain, secondsToFill, protocol } = uplink;
  const outlook = secondsToDrain !== null
    ? words.drainsIn(words.duration(secondsToDrain))
    : secondsToFill !== null && words.fillsIn(words.duration(secondsToFill));
  return html`
    <section class="card" id="uplink" data-live>
      <h2>${words.lastHour}</h2>
      ${chart(page)} ${facts([
        [words.backlog, backlog === 0 ? words.none : [words.number(backlog), outlook].filter(Boolean).join(" · ")],
        [words.delivered, words.number(uplink.delivered)],
        [words.broker, protocol ? `${uplink.broker} · MQTT ${protocol}` : uplink.broker],
        [words.trackerPort, `${listener.port} · ${words.connections(listener.connections)}`],
        [words.registry, registry && `${words.boatCount(registry.boats)} · ${registry.file}`],
      ])}
    </section>
  `;
}

function chart({ fleet, words }: Page): Html {
  const minutes = fleet.events.lastHour(fleet.moment.uptime);
  const peak = Math.max(...minutes);
  const bars = minutes.map((positions, index) => `M${index * 5} 60v-${Math.ceil(positions / (peak || 1) * 60)}h4V60z`);
  return html`
    <svg class="chart" viewBox="0 0 299 60" preserveAspectRatio="none" role="img" aria-label="${words.peak(peak)}">
      <path d="${bars.join("")}" />
    </svg>
    <p class="axis muted"><span>−60 min</span><span>${peak > 0 && words.peak(peak)}</span><span>${words.now}</span></p>
  `;
}

function boatTable(page: Page, search: string): Html {
  const { fleet, words, url } = page;
  const imeis = listBoats(fleet, search);
  if (imeis.length === 0) return html`<p class="muted">${search ? words.noMatch : words.noBoats}</p>`;
  const pages = Math.ceil(imeis.length / BOATS_A_PAGE);
  const number = Math.min(pages, Math.max(1, Math.floor(Number(url.searchParams.get("page"))) || 1));
  const skipped = (number - 1) * BOATS_A_PAGE;
  const shown = imeis.slice(skipped, skipped + BOATS_A_PAGE);
  const pageLink = (to: number, text: string): Html =>
    html`<a href="${linkTo(url, { page: String(to) })}#search">${text}</a>`;
  return html`
    <table>
      <thead>
        <tr>
          <th>${words.boat}</th>
          <th>${words.state}</th>
          <th class="wide">${words.heard}</th>
          <th class="wide">${words.speed}</th>
          <th class="wide">${words.conformance}</th>
        </tr>
      </thead>
      <tbody>${shown.map((imei) => boatRow(page, viewOf(fleet, imei)!))}</tbody>
    </table>
    <p class="axis">
      <span>${number > 1 && pageLink(number - 1, `← ${words.previous}`)}</span>
      <span class="muted">${words.range(skipped + 1, skipped + shown.length, imeis.length)}</span>
      <span>${number < pages && pageLink(number + 1, `${words.next} →`)}</span>
    </p>
  `;
}

function boatRow(page: Page, { imei, name, plate, state, secondsSinceHeard, fix, conformance }: DeviceView): Html {
  const { words } = page;
  const [label, ...details] = [name, plate, imei].filter(Boolean);
  const heard = state !== "never-heard" && ago(page, secondsSinceHeard);
  const verdict = conformance && tag(VERDICT_TONES[conformance.verdict], words.verdicts[conformance.verdict]);
  const speed = state === "under-way" || state === "moored" ? fix?.speedKmh ?? null : null;
  return html`
    <tr>
      <td><a href="/devices/${imei}">${label}</a><small>${details.join(" · ")}</small></td>
      <td>
        ${tag(STATE_TONES[state], words.states[state][0])}
        <small class="narrow">${heard}</small>
        ${conformance?.verdict === "fail" && html`<small class="narrow">${tag("bad", words.failsConformance)}</small>`}
      </td>
      <td class="wide">${heard}</td>
      <td class="wide">${speed !== null && `${words.number(speed, 1)} km/h`}</td>
      <td class="wide">${verdict}</td>
    </tr>
  `;
}
