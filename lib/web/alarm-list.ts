import { html } from "hono/html";
import { isOpen, type RecentAlarm } from "../alarms/alarms.ts";
import type { Html, Page } from "./page.ts";
import { acknowledgeButton, boatLink, DELIVERY_TONES, foldedList, place, tag, when } from "./parts.ts";

const SHOWN = 2;
const MAX_CALLS_SHOWN = 10;
const MAX_OTHERS_LISTED = 20;

/** Those that are open, an SOS that the broker lacks first, every other SOS, and then the newest of the rest. */
export function alarmList(page: Page, alarms: RecentAlarm[]): Html {
  const { moment } = page.fleet;
  const groupOf = (each: RecentAlarm): string =>
    each.alarm === "sos" ? isOpen(each, moment) ? "calls" : "sos" : isOpen(each, moment) ? "open" : "other";
  const { calls = [], open = [], sos = [], other = [] } = Object.groupBy(alarms, groupOf);
  const { lacking = [], delivered = [] } = Object.groupBy(
    calls,
    ({ delivery }) => delivery === "delivered" ? delivery : "lacking",
  );
  const items = [...lacking, ...delivered, ...open, ...sos, ...other.slice(0, MAX_OTHERS_LISTED)].map((each) =>
    item(page, each)
  );
  return html`
    <section class="card" id="alarms" data-live ${alarms.length === 0 && "hidden"}>
      <h2>${page.words.recentAlarms}</h2>
      ${foldedList(page, "more-alarms", items, Math.max(SHOWN, Math.min(calls.length, MAX_CALLS_SHOWN)))}
    </section>
  `;
}

function item(page: Page, recent: RecentAlarm): Html {
  const { words, fleet } = page;
  const { imei, alarm, count, at, delivery, lat, lon, isAcknowledged } = recent;
  return html`
    <li id="alarm-${alarm}-${imei}">
      ${tag(alarm === "sos" ? "bad" : "warn", words.alarms[alarm])} ${boatLink(page, imei)}
      <small>
        <span>${when(page, at, count)}</span> ${alarm === "sos" && lat !== null &&
          html`· <span>${place({ lat, lon: lon! })}</span>`}
        ${(alarm === "sos" || delivery !== "delivered") && tag(DELIVERY_TONES[delivery], words.delivery[delivery])}
        ${isAcknowledged && tag("calm", words.acknowledged)}
      </small>
      ${isOpen(recent, fleet.moment) && acknowledgeButton(page, imei, `list-${alarm}`)}
    </li>
  `;
}
