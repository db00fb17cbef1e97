// The office's page: what is in force, and the forms that change it.

import { html } from "hono/html";
import { finishInTurns } from "../../base/job.ts";
import { localTime } from "../../base/local-time.ts";
import type { OfficeFile } from "../../base/office-file.ts";
import { listZones } from "../../zones/changes.ts";
import type { Html, Page } from "../page.ts";
import { backLink, foldedList, tag } from "../parts.ts";
import { MAX_SHOWN, message, officeWords } from "./parts.ts";
import { MAX_UPLOAD_BYTES } from "./receiving.ts";
import { whyRefused } from "./refusals.ts";
import type { RegistrySubject } from "./registry-subject.ts";
import type { SubjectName } from "./subject.ts";
import { zoneInWords, type ZonesSubject } from "./zones-subject.ts";

const ZONES_UNFOLDED = 5;

export interface Subjects {
  registry: RegistrySubject;
  zones: ZonesSubject;
}

/** `news` is what has come of the reader's last step. */
export async function officePage(
  page: Page,
  subjects: Subjects,
  news: Html | undefined,
): Promise<Html> {
  const words = officeWords(page);
  const { registry, zones } = subjects;
  const inForce = await finishInTurns(listZones(zones.file.zones));
  const items = inForce.slice(0, MAX_SHOWN).map((rules) => html`<li>${zoneInWords(page, rules)}</li>`);
  if (inForce.length > MAX_SHOWN) items.push(html`<li>${words.notShown(inForce.length - MAX_SHOWN)}</li>`);
  const aboutZones = html`
    ${zones.warningsOfWebhook(page, zones.file.zones).map((warning) => html`<p>${tag("warn", warning)}</p>`)}
    ${foldedList(page, "more-zones", items, ZONES_UNFOLDED)}
  `;
  return html`
    ${backLink(page)}
    <h1>${words.office}</h1>
    ${news}
    <div class="columns">
      ${card(page, "registry", registry.file, page.words.boatCount(registry.file.boats.size))}
      ${card(page, "zones", zones.file, words.zoneCount(inForce.length), aboutZones)}
    </div>
    <p class="muted">${words.otherJobs}</p>
  `;
}

function card(page: Page, name: SubjectName, file: OfficeFile<unknown>, amount: string, details?: Html): Html {
  const words = officeWords(page);
  const { title, choose, hint, save } = words[name];
  const { root } = page;
  const savePath = name === "zones" ? "/api/zones" : `/api/registry${page.words.language === "it" ? "?lang=it" : ""}`;
  return html`
    <section class="card" id="${name}">
      <h2>${title}</h2>
      ${whatIsInForce(page, name, file, amount)}
      ${file.error !== undefined && message("warn", whyRefused(page, file.error).text)} ${details}
      <form class="upload" method="post" action="${root}/office/${name}" enctype="multipart/form-data">
        <label for="${name}-file"><b>${choose}</b></label>
        <input id="${name}-file" type="file" name="file" required aria-describedby="${name}-hint"
          data-max-bytes="${MAX_UPLOAD_BYTES}" data-too-large="${words.tooLarge(MAX_UPLOAD_BYTES / 2 ** 20)}">
        <p class="muted" id="${name}-hint">${hint}</p>
        <button>${words.showChanges}</button>
      </form>
      <p class="links">
        ${file.name !== undefined &&
          html`<a href="${root}${savePath}" download="${name === "zones" ? "zones.geojson" : ""}">${save}</a>`}
        ${file.before && html`<a href="${root}/office/${name}/undo">${words.undo}…</a>`}
      </p>
    </section>
  `;
}

function whatIsInForce(page: Page, name: SubjectName, { upload, path }: OfficeFile<unknown>, amount: string): Html {
  const words = officeWords(page);
  if (upload) {
    const at = localTime(upload.at, page.fleet.moment.now);
    return html`
      <p><b>${words.inForce(amount)}</b> ${words.uploaded(upload.name, at, upload.from)}</p>
      ${path !== undefined && html`<p class="muted">${words.fileWaits(path)}</p>`}
    `;
  }
  if (path === undefined) return html`<p><b>${words[name].none}</b></p>`;
  return html`
    <p><b>${words.inForce(amount)}</b> ${words.fromFile(path)}</p>
    <p class="muted">${words.uploadWins}</p>
  `;
}
