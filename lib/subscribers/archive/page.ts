// The archive's page: what is wrong, the losses to mend or dismiss, and one table with a row for each marina.

import { html } from "hono/html";
import { localTime } from "../../base/local-time.ts";
import { framed } from "../../web/frame.ts";
import type { Html } from "../../web/page.ts";
import { tag, type Tone } from "../../web/parts.ts";
import type { Words } from "../../web/words/en.ts";
import { headlines } from "./headline.ts";
import { type ArchiveFinding, type ArchiveStatus, type MarinaStatus, skippedInAll } from "./status.ts";
import { MAX_MARINAS } from "./watch/watch.ts";
import type { ArchiveWords } from "./words/en.ts";
import { ARCHIVE_WORDS, sayFinding } from "./words/say.ts";

const LINES_SHOWN = 4;

type Shown = keyof ArchiveWords["states"];

/** From the worst to the best, which is the order of the rows. */
const TONES: Record<Shown, Tone> = { offline: "bad", alarm: "bad", attention: "warn", unknown: "calm", ok: "good" };

export function archivePage(status: ArchiveStatus, words: Words, url: URL): Html {
  const own = ARCHIVE_WORDS[words.language === "it" ? "it" : "en"];
  const { findings, marinas, archived, skipped, unwatched } = status;
  const now = Date.parse(status.time);
  const lines = headlines(findings, marinas, own);
  const [worst] = lines;
  const tone = marinas.length === 0 && worst.level === "ok" ? "calm" : TONES[worst.level];
  const losses = findings.map((finding) => lossToDismiss(finding, own)).filter(Boolean);
  const rankOf = (marina: MarinaStatus): number => Object.keys(TONES).indexOf(shownState(marina));
  const rows = marinas.toSorted((a, b) => rankOf(a) - rankOf(b)).map((marina) => row(marina, now, words, own));
  const content = html`
    <section id="headline" class="card headline ${tone}" data-live>
      <h1>${tag(tone, worst.text)}</h1>
      ${lines.slice(1, LINES_SHOWN).map(({ level, text }) => html`<p>${tag(TONES[level], text)}</p>`)}
      ${lines.length > LINES_SHOWN && html`<p>${own.moreFindings(lines.length - LINES_SHOWN)}</p>`}
      ${skipped.forged > 0 && html`<p>${own.forged(skipped.forged)}</p>`}
      ${unwatched > 0 && html`<p>${own.unwatched(MAX_MARINAS)}</p>`}
      <p class="muted">${own.totals(archived, skippedInAll(status))}</p>
    </section>
    <section id="losses" class="card" data-live ${losses.length === 0 && "hidden"}>
      <h2>${own.losses}</h2>
      ${losses}
    </section>
    <section id="marinas" class="card" data-live ${rows.length === 0 && "hidden"}>
      <h2>${own.marinas}</h2>
      <table>
        <thead>
          <tr>${Object.values(own.columns).map((name) => html`<th scope="col">${name}</th>`)}</tr>
        </thead>
        <tbody>${rows}</tbody>
      </table>
    </section>
  `;
  return framed({
    words,
    url,
    root: "",
    title: worst.level === "ok" ? own.title : `${own.states[worst.level]} · ${own.title}`,
    name: own.title,
    lost: { title: words.lostTitle, text: own.lost(localTime(now, now)) },
    announcement: { gist: `${worst.finding?.kind ?? worst.level} ${lines.length}`, text: worst.text },
    process: status,
  }, content);
}

function lossToDismiss(finding: ArchiveFinding, own: ArchiveWords): Html | false {
  if (finding.kind !== "messages-missing" || !finding.isDue) return false;
  const { gateway, loss } = finding;
  return html`
    <form class="act" method="post" action="/marinas/${gateway}/losses/${loss}/dismiss">
      <p>${sayFinding(finding, own)}</p>
      <button id="dismiss-${gateway}-${loss}">${own.dismiss}</button>
    </form>
  `;
}

function row(marina: MarinaStatus, now: number, words: Words, own: ArchiveWords): Html {
  const { gateway, version, missing, backlog, dropped, heardAt } = marina;
  const shown = shownState(marina);
  const counts = [
    missing && own.countMissing(missing),
    backlog && own.countWaiting(backlog),
    dropped && own.countDropped(dropped),
  ].filter(Boolean);
  const seconds = Math.max(0, Math.floor((now - Date.parse(heardAt)) / 1000));
  return html`
    <tr id="marina-${gateway}">
      <td>${gateway}${version && html`<small>${own.release(version)}</small>`}</td>
      <td>${tag(TONES[shown], own.states[shown])}<small>${counts.join(", ")}</small></td>
      <td>${words.ago(words.duration(seconds))}</td>
    </tr>
  `;
}

function shownState({ state, health, missing }: MarinaStatus): Shown {
  if (state !== "online") return state;
  if (health === "alarm") return "alarm";
  return health === "attention" || missing > 0 ? "attention" : "ok";
}
