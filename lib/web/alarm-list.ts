import { html } from "hono/html";
import type { RecentAlarm } from "../boats/alarms.ts";
import type { Html, Page } from "./page.ts";
import { boatLink, DELIVERY_TONES, foldedList, place, tag, when } from "./parts.ts";

const SHOWN = 2;
const MAX_OTHERS_LISTED = 20;

/** Every SOS, and then the newest of the others. */
export function alarmList(page: Page, alarms: RecentAlarm[]): Html {
  const { words } = page;
  const { sos = [], other = [] } = Object.groupBy(alarms, ({ alarm }) => alarm === "sos" ? alarm : "other");
  const items = [...sos, ...other.slice(0, MAX_OTHERS_LISTED)].map(({ imei, alarm, count, at, delivery, lat, lon }) =>
    html`
      <li>
        ${tag(alarm === "sos" ? "bad" : "warn", words.alarms[alarm])} ${boatLink(page, imei)}
        <small>
          ${when(page, at, count)} ${alarm === "sos" && lat !== null && `· ${place({ lat, lon: lon! })}`}
          ${(alarm === "sos" || delivery !== "delivered") && tag(DELIVERY_TONES[delivery], words.delivery[delivery])}
        </small>
      </li>
    `
  );
  return html`
    <section class="card" id="alarms" data-live ${alarms.length === 0 && "hidden"}>
      <h2>${words.recentAlarms}</h2>
      ${foldedList(page, "more-alarms", items, SHOWN)}
    </section>
  `;
}
