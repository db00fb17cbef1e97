// The zones: what new ones would change, in words and on the map.

import { html } from "hono/html";
import { finishInTurns } from "../../base/job.ts";
import { zoneName } from "../../base/local-time.ts";
import type { Answers } from "../../base/office-file.ts";
import { compareZones, type RulesOfZone, type ZonesChanges } from "../../zones/changes.ts";
import type { ParsedZones } from "../../zones/geojson.ts";
import { formatHours, type Hours } from "../../zones/hours.ts";
import type { ZonesFile } from "../../zones/in-force.ts";
import { warningText } from "../../zones/words/en.ts";
import type { ZoneRule } from "../../zones/zone.ts";
import type { Zones } from "../../zones/zones.ts";
import type { Html, Page } from "../page.ts";
import { officeWords, summary, titledList } from "./parts.ts";
import type { Description, Proposal, Subject } from "./subject.ts";

/** Of one zone whose stretches differ. */
const MAX_RULES_SHOWN = 10;

export class ZonesSubject implements Subject<ParsedZones> {
  readonly name = "zones";

  /** `hasWebhook` says that a webhook is told of the zones. */
  constructor(readonly file: ZonesFile, private hasWebhook: boolean) {}

  async preview(page: Page, { content, path }: Proposal<ParsedZones>): Promise<Html> {
    const words = officeWords(page);
    const changes = await this.changesTo(content);
    const { added, changed, removed } = changes;
    const count = content?.zones.size ?? 0;
    const list = (change: keyof ZonesChanges): Html | false =>
      titledList(page, words.zones[change], changes[change], (rules) => zoneInWords(page, rules));
    return html`
      ${summary(
        words.gist(words.zoneCount(count), added.length, changed.length, removed.length),
        content?.zones.hasHours ? [page.words.hoursIn(zoneName())] : [],
        [
          ...content?.warnings.map((warning) => page.words.zonesWarning(warning)) ?? [],
          ...this.warningsOfWebhook(page, content?.zones),
        ],
      )}
      ${count > 0 && map(page, `${path}/zones.geojson`)}
      ${list("removed")} ${list("changed")} ${list("added")} ${list("unchanged")}
    `;
  }

  answers(): Promise<Answers> {
    return Promise.resolve({});
  }

  async describe(content: ParsedZones, _answers: Answers): Promise<Description> {
    const { zones, warnings } = content;
    const { added, changed, removed } = await this.changesTo(content);
    const views = (list: RulesOfZone[]): IteratorObject<object> => list.values().flatMap((rules) => rules.map(viewOf));
    return {
      reading: { zones: zones.size, warnings, remarks: warnings.map((warning) => warningText(warning)) },
      changes: { added: views(added), changed: views(changed), removed: views(removed) },
    };
  }

  /** A page must not promise that a phone rings when none will. */
  warningsOfWebhook(page: Page, zones: Zones | undefined): string[] {
    const wouldTell = ({ rule, hours, notify, silenceMinutes }: ZoneRule): boolean =>
      Boolean(notify || silenceMinutes || (rule === "watch" && hours));
    return !this.hasWebhook && zones?.shapes.some(wouldTell) ? [officeWords(page).noWebhook] : [];
  }

  private changesTo(content: ParsedZones | undefined): Promise<ZonesChanges> {
    return finishInTurns(compareZones(this.file.zones, content?.zones));
  }
}

export function zoneInWords(page: Page, rules: RulesOfZone): Html {
  const left = rules.length - MAX_RULES_SHOWN;
  return html`
    <b>${rules[0].zone}</b>
    ${rules.slice(0, MAX_RULES_SHOWN).map((rule) => html`<p>${sentencesOf(page, rule).join(" ")}</p>`)}
    ${left > 0 && html`<p class="muted">${officeWords(page).notShown(left)}</p>`}
  `;
}

function sentencesOf(page: Page, { rule, limitKmh, hours, notify, silenceMinutes }: ZoneRule): string[] {
  const { does } = officeWords(page);
  const figure = (value: number): string => value.toLocaleString(page.words.language);
  const when = hours ? does.between(spansOf(hours)) : does.always;
  if (rule === "speed") return [does.speed(figure(limitKmh!), when), ...notify ? [does.tellsOfSpeeding] : []];
  const ofEntering = notify ? [does.tellsOfEntering] : [];
  if (rule === "closed") return [does.closed(when), ...ofEntering];
  return [
    does.watch,
    hours ? does.ringsOnLeaving(when) : does.neverRingsOnLeaving,
    ...silenceMinutes ? [does.ringsOnSilence(figure(silenceMinutes), when)] : [],
    ...ofEntering,
  ];
}

/** Like [["23:00", "06:00"]]. */
function spansOf(hours: Hours): string[][] {
  return hours.map((span) => formatHours([span]).split("-"));
}

function viewOf({ zone, rule, limitKmh, hours, notify, silenceMinutes }: ZoneRule): object {
  return {
    zone,
    rule,
    limitKmh,
    hours: hours ? formatHours(hours) : null,
    notify: notify ?? false,
    silenceMinutes: silenceMinutes ?? null,
  };
}

/** The script shows it. */
function map(page: Page, source: string): Html {
  const { words, mapTiles } = page;
  const texts = JSON.stringify({ ...words.onMap, rules: words.zoneKinds });
  return html`
    <section class="card map-card" id="map-card" hidden>
      <div id="map" role="region" aria-label="${words.map}" data-tiles="${mapTiles}" data-proposed="${source}"
        data-words="${texts}"></div>
      <p class="muted legend">${words.zoneLegend} <b id="map-note" hidden>${officeWords(page).mapFailed}</b></p>
    </section>
    <noscript><p class="muted">${officeWords(page).mapNeedsScripts}</p></noscript>
  `;
}
