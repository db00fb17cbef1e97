// One boat's page: its state, alarms, map, last fix, episodes, conformance and rejects.

import { html } from "hono/html";
import { asksForPerson } from "../alarms/incident.ts";
import { isImei } from "../base/imei.ts";
import type { Conformance } from "../boats/conformance.ts";
import type { RecentReject } from "../boats/events.ts";
import type { DeviceView } from "../boats/listing.ts";
import { alarmList } from "./alarm-list.ts";
import { episodeList } from "./episode-list.ts";
import { trackCard } from "./history/track-page.ts";
import { layout } from "./layout.ts";
import { mapSection } from "./map.ts";
import { rejectList, setUpSteps } from "./missing.ts";
import { officeWords } from "./office/parts.ts";
import { type Html, isKnown, type Page } from "./page.ts";
import { ago, backLink, facts, place, shownState, stateTone, tag, timeWithZone, VERDICT_TONES } from "./parts.ts";
import { relativesCard } from "./vessels.ts";

export function devicePage(page: Page, device: DeviceView): Html {
  const { words, fleet, status } = page;
  const { imei, name, plate, berth, word, registered } = device;
  const alarms = [...page.incidents.ofBoat(imei)];
  const rejects = fleet.events.rejects.filter((reject) => reject.imei === imei);
  const state = shownState(device);
  const tone = stateTone(state, alarms.some((alarm) => asksForPerson(alarm, fleet.moment)));
  const title = name ?? plate ?? imei;
  const identity = [
    name && plate,
    berth && words.berth(berth),
    `IMEI ${imei}`,
    status.registry && !registered && words.notRegistered,
  ];
  const [stateName, advice] = words.states[state];
  return layout(
    page,
    title,
    html`
      ${backLink(page)}
      <section class="card headline ${tone}" id="headline" data-live>
        <h1>${title}</h1>
        <p class="muted">${identity.filter(Boolean).join(" · ")}</p>
        <p><b>${tag(tone, stateName)}</b></p>
        ${advice && html`<p>${advice}</p>`} ${state === "rejected" && whyRejected(page, device, rejects[0])}
        ${word && html`<p>${tag("warn", words.unknownWord(word.text, ago(page, word.ageSeconds)))}</p>`}
        ${state === "never-heard" && setUpSteps(page)}
      </section>
      ${alarmList(page, alarms)}
      <div class="columns">${mapSection(page, imei)} ${fixCard(page, device)}</div>
      ${trackCard(page, imei)} ${episodeList(page, { imei })} ${relativesCard(page, imei)}
      <section class="card" id="conformance" data-live ${!device.conformance && "hidden"}>
        ${device.conformance && conformanceFacts(page, imei, device.conformance)}
      </section>
      ${rejectList(page, rejects)}
      <p id="forget" data-live>${isKnown(page, imei) &&
        html`<a href="${page.root}/devices/${imei}/forget">${words.forget}…</a>`}</p>
    `,
  );
}

export function notFoundPage(page: Page, imei: string): Html {
  const { words } = page;
  return layout(
    page,
    words.states["never-heard"][0],
    html`
      ${backLink(page)}
      <section class="card headline calm" id="headline" data-live>
        <h1>${words.unknownImei}</h1>
        <p>${words.states["never-heard"][1]}</p>
      </section>
      ${isImei(imei) && [trackCard(page, imei), relativesCard(page, imei)]}
    `,
  );
}

/** The reason is saved with the boat, and so is another protocol's name. The reject itself, which says more, is not. */
function whyRejected(
  page: Page,
  { imei, lastRejectReason, secondsSinceHeard }: DeviceView,
  reject: RecentReject | undefined,
): Html {
  const { words, fleet } = page;
  const reason = lastRejectReason ?? "unrecognised";
  const details = reject?.reason === reason ? reject : fleet.boats.get(imei)?.otherProtocol;
  return html`
    <p>
      <b>${words.reasons[reason]}</b> · ${ago(page, secondsSinceHeard)}.
      ${details ? words.rejectAdvice({ ...details, reason }) : words.remedies[reason]}
    </p>
  `;
}

function fixCard(page: Page, device: DeviceView): Html {
  const { words } = page;
  const { fix, lastRejectReason } = device;
  const measure = (value: number | null | undefined, decimals: number, unit: string): string | undefined =>
    typeof value === "number" ? words.number(value, decimals) + unit : undefined;
  const speed = [measure(fix?.speedKmh, 1, " km/h"), measure(fix?.speedKnots, 1, ` ${words.knots}`)].filter(Boolean);
  return html`
    <section class="card" id="fix" data-live>
      <h2>${words.lastFix}</h2>
      ${facts([
        [
          words.fixTime,
          fix ? `${timeWithZone(page, Date.parse(fix.time))} · ${ago(page, fix.fixAgeSeconds)}` : words.none,
        ],
        [words.received, fix && ago(page, fix.ageSeconds)],
        [words.position, fix && place(fix)],
        [words.speed, speed.join(" · ")],
        [words.course, measure(fix?.course, 0, "°")],
        [
          words.battery,
          [measure(fix?.batteryVolts, 2, " V"), measure(fix?.batteryPercent, 0, "%")].filter(Boolean).join(" · "),
        ],
        [words.satellites, measure(fix?.satellites, 0, "")],
        [words.ignition, typeof fix?.ignition === "boolean" && (fix.ignition ? words.on : words.off)],
        [words.notes, fix && fix.flags.map((flag) => words.flags[flag]).join("; ")],
        [words.format, device.format && words.formats[device.format]],
        [
          words.heard,
          device.sender !== null && [ago(page, device.secondsSinceHeard), device.sender].filter(Boolean).join(" · "),
        ],
        [words.positions, words.number(device.positions)],
        [
          words.rejects,
          [words.number(device.rejects), lastRejectReason && words.reasons[lastRejectReason]].filter(Boolean).join(
            " · ",
          ),
        ],
      ])}
    </section>
  `;
}

function conformanceFacts(page: Page, imei: string, result: Conformance): Html {
  const { words } = page;
  const { verdict, faults, fixesUnderWay, medianGapSeconds, longestGapSeconds } = result;
  const reasons = verdict === "not-enough-data" ? [words.needsTrip] : faults.map((fault) => words.faults[fault]);
  return html`
    <h2>${words.conformance}</h2>
    <p><b>${tag(VERDICT_TONES[verdict], words.verdicts[verdict])}</b></p>
    ${reasons.map((reason) => html`<p>${reason}</p>`)} ${facts([
      [words.wellFormed, words.share(result.wellFormed, result.messages)],
      [words.complete, words.share(fixesUnderWay - result.incomplete, fixesUnderWay)],
      [words.onTime(result.allowedSeconds), words.share(result.gapsOnTime, result.gaps)],
      [words.intervals, medianGapSeconds !== null && words.medianAndLongest(medianGapSeconds, longestGapSeconds!)],
    ])}
    <p><a href="${page.root}/devices/${imei}/report">${officeWords(page).report.link}</a></p>
  `;
}
