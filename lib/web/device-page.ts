import { html } from "hono/html";
import type { Conformance } from "../fleet/conformance.ts";
import type { DeviceView } from "../fleet/listing.ts";
import { type Html, layout, type Page } from "./layout.ts";
import { mapSection } from "./map.ts";
import { ago, alarmList, facts, rejectList, STATE_TONES, tag, VERDICT_TONES } from "./parts.ts";

export function devicePage(page: Page, device: DeviceView): Html {
  const { words, fleet: { events }, status } = page;
  const { imei, name, plate, state } = device;
  const title = name ?? plate ?? imei;
  const identity = [name && plate, `IMEI ${imei}`, status.registry && !device.registered && words.notRegistered];
  const [stateName, advice] = words.states[state];
  return layout(
    page,
    title,
    html`
      <p><a href="/">← ${words.allBoats}</a></p>
      <section class="card headline ${STATE_TONES[state]}" id="headline" data-live>
        <h1>${title}</h1>
        <p class="muted">${identity.filter(Boolean).join(" · ")}</p>
        <p><b>${tag(STATE_TONES[state], stateName)}</b></p>
        ${advice && html`<p>${advice}</p>`}
      </section>
      ${alarmList(page, events.alarms.filter((alarm) => alarm.imei === imei))}
      <div class="columns">${mapSection(page, imei)} ${fixCard(page, device)}</div>
      <section class="card" id="conformance" data-live ${!device.conformance && "hidden"}>
        ${device.conformance && conformanceFacts(page, device.conformance)}
      </section>
      ${rejectList(page, events.rejects.filter((reject) => reject.imei === imei))}
    `,
  );
}

export function notFoundPage(page: Page): Html {
  const { words } = page;
  return layout(
    page,
    words.states["never-heard"][0],
    html`
      <p><a href="/">← ${words.allBoats}</a></p>
      <section class="card headline calm">
        <h1>${words.unknownImei}</h1>
        <p>${words.states["never-heard"][1]}</p>
      </section>
    `,
  );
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
        [words.received, fix ? ago(page, fix.ageSeconds) : words.none],
        [words.fixTime, fix && `${fix.time.slice(0, 19).replace("T", " ")} UTC`],
        [words.position, fix && `${fix.lat.toFixed(5)}, ${fix.lon.toFixed(5)}`],
        [words.speed, speed.join(" · ")],
        [words.course, measure(fix?.course, 0, "°")],
        [words.battery, measure(fix?.batteryVolts, 2, " V")],
        [words.satellites, measure(fix?.satellites, 0, "")],
        [words.ignition, typeof fix?.ignition === "boolean" && (fix.ignition ? words.on : words.off)],
        [words.notes, fix?.flags.map((flag) => words.flags[flag]).join("; ")],
        [words.format, device.format && words.formats[device.format]],
        [words.heard, device.sender !== null && `${ago(page, device.secondsSinceHeard)} · ${device.sender}`],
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

function conformanceFacts({ words }: Page, result: Conformance): Html {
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
  `;
}
