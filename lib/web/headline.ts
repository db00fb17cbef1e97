// The top of the page: `health`, in the reader's language. An SOS takes it over.

import { html } from "hono/html";
import type { Finding, OpenAlarm } from "../health/health.ts";
import type { Html, Page } from "./page.ts";
import {
  acknowledgeButton,
  ago,
  boatLink,
  DELIVERY_TONES,
  facts,
  place,
  tag,
  timeWithZone,
  type Tone,
} from "./parts.ts";

/** Here positions are not reaching the broker, or would not be safe. */
const GRAVE: Finding["kind"][] = ["sos", "link-down", "refusing", "disk", "all-rejected"];
/** More would push what else is wrong off the page. They are all among the alarms. */
const ALARMS_SHOWN = 3;
/** Beyond those, an SOS that the broker lacks is still shown. */
const MOST_SHOWN = 10;

type OfBoat = Extract<Finding, { imei: string }>;

export function headline(page: Page): Html {
  const { status: { findings }, words } = page;
  const [first, ...others] = findings;
  const [text, advice] = words.finding(first);
  const alarms: OfBoat[] = findings.filter((finding) => "imei" in finding);
  const isLacking = (alarm: OfBoat): boolean => alarm.kind === "sos" && alarm.delivery !== "delivered";
  const shown = alarms.filter((alarm, index) => index < ALARMS_SHOWN || isLacking(alarm)).slice(0, MOST_SHOWN);
  const { departures = [], hidden = [] } = Object.groupBy(
    alarms.filter((alarm) => !shown.includes(alarm)),
    ({ kind }) => kind === "left-zone" ? "departures" : "hidden",
  );
  const more = hidden.every(({ kind }) => kind === "sos") ? words.moreSos : words.moreAlarms;
  return html`
    <section class="card headline ${toneOf(first)} ${first.kind === "sos" && "sos"}" id="headline" data-live>
      <h1>${tag(toneOf(first), text)}</h1>
      ${first.kind !== "sos" && advice && html`<p>${advice}</p>`}
      ${shown.map((alarm) =>
        html`
          <div id="open-${alarm.kind}-${alarm.imei}">
            ${alarm !== first && html`<h2>${tag(toneOf(alarm), words.finding(alarm)[0])}</h2>`}
            ${facts([...alarm.kind === "left-zone" ? [] : alarmFacts(page, alarm), [
              words.boat,
              identityOf(page, alarm.imei),
            ]])}
            ${acknowledgeButton(page, alarm.imei, alarm.kind)}
          </div>
        `
      )}
      ${hidden.length > 0 && html`<p><a href="/#alarms">${more(hidden.length)}</a></p>`}
      ${departures.length > 0 && html`<p><a href="/episodes?rule=watch">${words.moreLeft(departures.length)}</a></p>`}
      ${others.filter((finding) => !("imei" in finding)).map((finding) =>
        html`<p>${tag(toneOf(finding), words.finding(finding).join(" "))}</p>`
      )}
    </section>
  `;
}

/** One line that stays in view, and only for an SOS. On the first page it shows once the headline has gone by. */
export function sosBanner({ status: { findings }, words, fleet, url }: Page): Html {
  const [first, ...others] = findings.filter((finding) => finding.kind === "sos");
  const { name, plate } = fleet.namesOf(first?.imei ?? "");
  const text = first && words.finding({ ...first, boat: name && plate ? `${name} (${plate})` : first.boat }).join(" ");
  return html`
    <p class="sos ${url.pathname === "/" && "above-headline"}" id="sos-banner" data-live ${!first && "hidden"}>
      ${first &&
        html`<a href="${url.pathname === "/" ? "#" : "/"}">${
          tag("bad", `${text} ${others.length > 0 ? words.moreSos(others.length) : ""}`)
        }</a>`}
    </p>
  `;
}

function identityOf(page: Page, imei: string): Html {
  const { plate, berth } = page.fleet.registry.get(imei) ?? {};
  return boatLink(page, imei, [plate ?? `IMEI ${imei}`, berth && page.words.berth(berth)].filter(Boolean).join(" · "));
}

/** The place has its age, as an alarm with no fix is given the boat's newest. */
function alarmFacts(page: Page, alarm: OpenAlarm): [string, Html | string][] {
  const { words, fleet } = page;
  const { imei, receivedAt, count, delivery } = alarm;
  const { time, lat, lon } = fleet.placeOf(alarm);
  const age = Math.max(0, Math.floor((fleet.moment.now - Date.parse(time!)) / 1000));
  const where = lat !== null && html`
    <a href="/devices/${imei}#map-card" data-locate="${imei}" draggable="false">${place({ lat, lon: lon! })}</a> ·
    ${words.fixOf(ago(page, age))}
  `;
  return [
    [words.time, `${timeWithZone(page, Date.parse(receivedAt))}${count > 1 ? ` · ${words.number(count)}×` : ""}`],
    [words.position, where || words.noPlace],
    [words.broker, tag(DELIVERY_TONES[delivery], words.delivery[delivery])],
  ];
}

/** Green is kept for positions that are reaching the broker. */
function toneOf({ kind, level }: Finding): Tone {
  if (level === "ok") return kind === "forwarding" ? "good" : "calm";
  return GRAVE.includes(kind) ? "bad" : "warn";
}
