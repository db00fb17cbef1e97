// The list of boats: what a new one would change, and what is asked about it.

import { html } from "hono/html";
import { finishInTurns } from "../../base/job.ts";
import type { Answers } from "../../base/office-file.ts";
import { isSameBoat } from "../../boats/fittings/fitting.ts";
import {
  type ChangedBoat,
  compareRegistries,
  type Field,
  FIELDS,
  hasOtherPlate,
  type PlateChange,
  type RegistryChanges,
} from "../../registry/changes.ts";
import type { RegistryFile } from "../../registry/file.ts";
import type { ParsedRegistry } from "../../registry/registry.ts";
import type { Registration } from "../../registry/rows.ts";
import type { Html, Page } from "../page.ts";
import { MAX_SHOWN, officeWords, summary, titledList } from "./parts.ts";
import type { Description, Proposal, Subject } from "./subject.ts";

const PLATE_CHANGES: PlateChange[] = ["correction", "move"];

export class RegistrySubject implements Subject<ParsedRegistry> {
  readonly name = "registry";

  constructor(readonly file: RegistryFile) {}

  async preview(page: Page, { content, isUndo }: Proposal<ParsedRegistry>): Promise<Html> {
    const words = officeWords(page);
    const { added, changed, removed } = await this.changesTo(content);
    const { asked = [], plain = [] } = Object.groupBy(
      changed,
      (boat) => !isUndo && hasOtherPlate(boat) ? "asked" : "plain",
    );
    const read = isUndo ? undefined : content;
    const whole = ([imei, boat]: [string, Registration]): Html => wholeBoat(page, imei, boat);
    return html`
      ${summary(
        words.gist(page.words.boatCount(content?.boats.size ?? 0), added.length, changed.length, removed.length),
        read?.sources.map(page.words.registrySource) ?? [],
        [
          ...read?.warnings.map(page.words.registryWarning) ?? [],
          ...asked.length > MAX_SHOWN ? [words.platesNotAsked(MAX_SHOWN)] : [],
        ],
      )}
      ${titledList(page, words.registry.removed, removed, whole)}
      ${titledList(page, words.otherPlate, asked, (boat) => html`${changedBoat(page, boat)}${question(page, boat)}`)}
      ${titledList(page, words.registry.changed, plain, (boat) => changedBoat(page, boat))}
      ${titledList(page, words.registry.added, added, whole)}
    `;
  }

  /** An answer is a field like `350000000000014=move`. What an undo changes back was a mistake, so it is corrected. */
  async answers(
    { content, isUndo }: Omit<Proposal<ParsedRegistry>, "path">,
    given: URLSearchParams,
  ): Promise<Answers> {
    const { changed } = await this.changesTo(content);
    const answerFor = ({ imei, before, after }: ChangedBoat): PlateChange => {
      if (isUndo) return "correction";
      return PLATE_CHANGES.find((answer) => answer === given.get(imei)) ?? likelyChange(before, after);
    };
    return Object.fromEntries(changed.filter(hasOtherPlate).map((boat) => [boat.imei, answerFor(boat)]));
  }

  async describe(content: ParsedRegistry, answers: Answers): Promise<Description> {
    const { boats, sources, warnings, note } = content;
    const { added, changed, removed } = await this.changesTo(content);
    const whole = ([imei, boat]: [string, Registration]): object => ({ imei, ...viewOf(boat) });
    return {
      reading: { boats: boats.size, sources, warnings, remarks: note.split("\n") },
      changes: {
        added: added.values().map(whole),
        changed: changed.values().map(({ imei, before, after }) => (
          { imei, ...viewOf(after), before: viewOf(before), plateChange: answers[imei] ?? null }
        )),
        removed: removed.values().map(whole),
      },
    };
  }

  private changesTo(content: ParsedRegistry | undefined): Promise<RegistryChanges> {
    return finishInTurns(compareRegistries(this.file.boats, content?.boats ?? new Map()));
  }
}

function viewOf({ plate, name, berth, emergencyContact, mayLeaveAtNight, interval }: Registration): object {
  return {
    plate,
    name,
    berth: berth ?? null,
    emergencyContact: emergencyContact ?? null,
    mayLeaveAtNight: mayLeaveAtNight ?? false,
    interval,
  };
}

function wholeBoat(page: Page, imei: string, boat: Registration): Html {
  const { fields } = officeWords(page);
  const details = FIELDS.filter((field) => field !== "name" && field !== "plate" && boat[field]);
  const said = details.map((field) => `${fields[field]}: ${valueOf(page, boat, field)}`);
  return html`${heading(imei, boat)}${said.length > 0 && html`<p>${said.join(" · ")}</p>`}`;
}

function changedBoat(page: Page, { imei, before, after, fields }: ChangedBoat): Html {
  const words = officeWords(page);
  const lines = fields.map((field) =>
    html`<p>${words.fields[field]}: ${valueOf(page, before, field)} → <b>${valueOf(page, after, field)}</b></p>`
  );
  return html`${heading(imei, after)}${lines}`;
}

function question(page: Page, { imei, before, after }: ChangedBoat): Html {
  const words = officeWords(page);
  const likely = likelyChange(before, after);
  return html`
    <fieldset>
      <legend>${words.whyOtherPlate(before.plate!, after.plate!)}</legend>
      ${PLATE_CHANGES.map((answer) =>
        html`
          <label>
            <input type="radio" name="${imei}" value="${answer}" ${answer === likely && "checked"}>
            ${words.plateChanges[answer]}
          </label>
        `
      )}
    </fieldset>
  `;
}

function heading(imei: string, { name, plate }: Registration): Html {
  return html`<b>${[name, plate].filter(Boolean).join(" · ")}</b> <small>IMEI ${imei}</small>`;
}

function valueOf(page: Page, boat: Registration, field: Field): string {
  const words = officeWords(page);
  if (field === "mayLeaveAtNight") return boat[field] ? words.yes : words.no;
  if (field === "interval") {
    return boat.interval ? `${boat.interval.toLocaleString(page.words.language)} s` : words.empty;
  }
  return boat[field] ?? words.empty;
}

/** What another plate is taken for if the office does not say. */
function likelyChange(before: Registration, after: Registration): PlateChange {
  return isSameBoat(before, after) ? "correction" : "move";
}
