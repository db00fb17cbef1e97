// The first page: the headline, alarms, boats, map, episodes, rejects and the uplink.

import { html } from "hono/html";
import type { Boat } from "../boats/boat.ts";
import { bestMatches, searchFor } from "../boats/search.ts";
import { zoneName } from "../base/local-time.ts";
import { alarmList } from "./alarm-list.ts";
import { boatList } from "./boat-list.ts";
import { episodeList } from "./episode-list.ts";
import { headline } from "./headline.ts";
import { resendLink } from "./history/parts.ts";
import { layout } from "./layout.ts";
import { mapSection } from "./map.ts";
import { rejectList, setUpSteps } from "./missing.ts";
import { officeWords } from "./office/parts.ts";
import { hasServer, type Html, type Page, searchOf } from "./page.ts";
import { dataSize, facts, foldedList, tag } from "./parts.ts";

const NOTES_SHOWN = 4;

export function homePage(page: Page): Html {
  const { words, status, fleet, incidents } = page;
  const isEmpty = incidents.size === 0 && !fleet.boats.values().some(hasSentValidMessage);
  const search = searchOf(page);
  const matchOf = searchFor(search);
  const { rejects } = fleet.events;
  const found = bestMatches(rejects, ({ imei }) => matchOf(imei, fleet.registry.get(imei ?? "")));
  return layout(
    page,
    status.gateway,
    html`
      ${headline(page)}
      <section class="card" id="set-up" data-live ${!isEmpty && "hidden"}>
        ${isEmpty && html`<h2>${words.setUp}</h2>${firstReject(page)}${setUpSteps(page)}`}
      </section>
      ${alarmList(page, [...incidents.all()])}
      <div class="columns">${boatList(page)} ${mapSection(page)}</div>
      <div class="columns">
        <div class="stack">${episodeList(page, { search })} ${rejectList(
          page,
          found,
          rejects.length - found.length,
        )}</div>
        ${uplinkCard(page)}
      </div>
      <p><a href="${page.root}/office">${officeWords(page).link}</a></p>
    `,
  );
}

function hasSentValidMessage({ positions, lastReport }: Boat): boolean {
  return positions > 0 || lastReport !== "reject";
}

/** The technician is waiting for the tracker's first message, and must learn that it came and was rejected. */
function firstReject({ words, fleet, root }: Page): Html | undefined {
  const [reject] = fleet.events.rejects;
  return reject &&
    html`<p><a href="${root}/#rejects">${tag("warn", words.firstRejected(words.reasons[reject.reason]))}</a></p>`;
}

function uplinkCard(page: Page): Html {
  const { words, status: { uplink, listener, registry, zones } } = page;
  const { backlog, secondsToDrain, secondsToFill, protocol, refusedTopics, data } = uplink;
  const size = (bytes: number): string => dataSize(page, bytes);
  const outlook = secondsToDrain !== null
    ? words.drainsIn(words.duration(secondsToDrain))
    : secondsToFill !== null && words.fillsIn(words.duration(secondsToFill));
  return html`
    <section class="card" id="uplink" data-live>
      <h2>${words.lastHour}</h2>
      ${chart(page)} ${facts([
        [words.backlog, backlog === 0 ? words.none : [words.number(backlog), outlook].filter(Boolean).join(" · ")],
        [words.delivered, hasServer(page) && words.number(uplink.delivered)],
        [words.broker, protocol ? `${uplink.broker} · MQTT ${protocol}` : uplink.broker],
        [words.refusedTopics, refusedTopics.slice(0, 3).join(" ") + (refusedTopics.length > 3 ? " …" : "")],
        [
          words.mobileData,
          hasServer(page) &&
          words.dataUse(size(data.sentBytes + data.receivedBytes), data.monthlyBytes && size(data.monthlyBytes)),
        ],
        [words.trackerPort, `${listener.port} · ${words.connections(listener.connections)}`],
        [words.registry, registry && words.boatCount(registry.boats)],
        [words.zones, zones && words.number(zones.count)],
      ])}
      ${fileNotes(page)} ${resendLink(page)}
    </section>
  `;
}

/** How the registry and the zones were read. */
function fileNotes(page: Page): Html {
  const { words, status: { registry, zones } } = page;
  const warnings = [
    ...registry?.warnings.map((warning) => words.registryWarning(warning)) ?? [],
    ...zones?.warnings.map((warning) => words.zonesWarning(warning)) ?? [],
  ];
  return html`
    ${registry?.sources.map((source) => html`<p class="muted">${words.registrySource(source)}</p>`)}
    ${zones?.hasHours && html`<p class="muted">${words.hoursIn(zoneName())}</p>`}
    ${foldedList(page, "more-notes", warnings.map((text) => html`<li>${tag("warn", text)}</li>`), NOTES_SHOWN)}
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
