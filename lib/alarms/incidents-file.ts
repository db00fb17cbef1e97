// Keeps the table of incidents across a restart, in `incidents.jsonl`.
//
// The first line has the format. Each other line is an incident as it then was, or says that one is gone, and a later
// line replaces an earlier one with the same id. A change is added to the file in the turn in which it was made, so a
// kill loses none. Once the file has grown it is written afresh.

import { existsSync } from "node:fs";
import * as v from "valibot";
import { type Moment, uptimeSince } from "../base/clock.ts";
import { checked, type KeptFile, toLine } from "../base/kept-file.ts";
import { parseJson } from "../base/text.ts";
import { linesOfFormat1 } from "../migrations/incidents-format-1.ts";
import { type Incident, priorityOf } from "./incident.ts";
import type { Incidents } from "./incidents.ts";
import { StoredIncident } from "./stored-incident.ts";

export const INCIDENTS_FILE = "incidents.jsonl";
export const COST_OF_NO_FILE = "After a restart, alarms and acknowledgements may be missing from the page.";

const FORMAT = 2;
const REWRITE_AFTER_BYTES = 1024 * 1024;
const RETRY_AFTER_TICKS = 5;
/** A battery may be low in every message for days, and writing each repeat would wear out the card. */
const REPEAT_SAVE_SECONDS = 600;

const Head = v.object({ format: v.picklist([1, FORMAT]) });
const Line = v.union([StoredIncident, v.object({ gone: v.string() })]);

/** What releases before 2.0 left in other files. */
export interface Earlier {
  /** The date at which a boat was last heard. */
  lastHeardAt: number;
  /** The alarms of the releases that had no file of incidents, in format 1. */
  incidents: object[];
}

export class IncidentsFile {
  /** Each incident as the file has it. */
  private written = new Map<string, Incident>();
  private bytesUntilRewrite = 0;
  private hasUnsyncedLines = false;
  private hasSyncedThisSecond = false;
  private ticksSinceTry = 0;

  constructor(private file: KeptFile, private incidents: Incidents) {}

  /** Why the table may not outlast a restart. */
  get problem(): string | undefined {
    return this.file.problem;
  }

  /** Fills the table. Call `rewrite` next, which makes the file if there is none. */
  load(moment: Moment, { lastHeardAt, incidents }: Earlier): void {
    this.file.load((bytes) => {
      // What follows the last line end was cut short by a power cut.
      const [head, ...lines] = bytes.toString().split("\n").slice(0, -1).filter(Boolean).map(parseJson);
      const { format } = checked(Head, head);
      const damagedLines = this.restore(format === 1 ? linesOfFormat1(lines, lastHeardAt) : lines, moment);
      if (damagedLines > 0) throw new Error("part of it is damaged");
    });
    this.restore(linesOfFormat1(incidents, lastHeardAt), moment);
  }

  /** Adds the table's changes to the file. Call it in the same turn as they were made. */
  saveChanges({ mustSync = false } = {}): void {
    const { changed } = this.incidents;
    if (changed.size === 0) return;
    let text = "";
    let hasUrgentNews = false;
    for (const id of changed) {
      const incident = this.incidents.withId(id);
      const written = this.written.get(id);
      if (incident && (!written || isWorthWriting(incident, written))) {
        text += toLine(incident);
        this.written.set(id, { ...incident });
        hasUrgentNews ||= !written && priorityOf(incident.kind) === 5;
      } else if (!incident && written) {
        text += toLine({ gone: id });
        this.written.delete(id);
      }
    }
    changed.clear();
    // Urgent news is synced at once. In a flood, all but the first of each second waits for `tick`.
    if (text !== "") this.append(text, mustSync || (hasUrgentNews && !this.hasSyncedThisSecond));
  }

  /** Call about once a second. */
  async tick(): Promise<void> {
    const { file } = this;
    this.hasSyncedThisSecond = false;
    this.saveChanges();
    if (this.hasUnsyncedLines) file.append("", true);
    this.hasUnsyncedLines = false;
    if (file.isSaving) return;
    this.ticksSinceTry++;
    const isDue = file.problem
      ? this.ticksSinceTry >= RETRY_AFTER_TICKS
      : this.bytesUntilRewrite < 0 || (this.written.size > 0 && !existsSync(file.path));
    if (isDue) await this.rewrite();
  }

  /** Saves what a person has just changed. Afterwards `problem` says whether the disk has it. */
  async saveNow(): Promise<void> {
    this.saveChanges({ mustSync: true });
    if (this.file.problem || !existsSync(this.file.path)) await this.rewrite();
  }

  /** Writes the whole table, with what was not worth a line of its own, and with no trace of what is gone. */
  rewrite(): Promise<void> {
    const { incidents } = this;
    incidents.changed.clear();
    this.written = new Map(incidents.all().map((incident) => [incident.id, { ...incident }]));
    const text = [{ format: FORMAT }, ...incidents.all()].map(toLine).join("");
    this.bytesUntilRewrite = Math.max(REWRITE_AFTER_BYTES, text.length);
    this.ticksSinceTry = 0;
    return this.file.save(text);
  }

  /** Returns how many of the lines are damaged. */
  private restore(lines: unknown[], moment: Moment): number {
    const whole = lines.map((line) => v.safeParse(Line, line)).filter((result) => result.success);
    const latest = new Map<string, Incident>();
    for (const { output: line } of whole) {
      if ("gone" in line) latest.delete(line.gone);
      else latest.set(line.id, line);
    }
    for (const incident of latest.values()) this.incidents.restore(incident, moment);
    return lines.length - whole.length;
  }

  private append(text: string, sync: boolean): void {
    // A write that failed may have left half a line, which must not run into the next.
    this.file.append(this.file.problem ? `\n${text}` : text, sync);
    this.bytesUntilRewrite -= text.length;
    this.hasUnsyncedLines = !sync;
    this.hasSyncedThisSecond ||= sync;
  }
}

/** Whether a restart that found only `written` would do or show anything wrong. */
function isWorthWriting(incident: Incident, written: Incident): boolean {
  // A rescue needs the latest place.
  if (incident.kind === "sos") return true;

  // A person, the webhook or time has done something, a zone has more to say, or the clock has jumped.
  const facts = ["stage", "acknowledgement", "due", "toldAt", "remindersLeft", "event", "openedAt"] as const;
  if (facts.some((fact) => incident[fact] !== written[fact])) return true;

  // The next call would open a new incident, which must not be taken for the acknowledged one.
  if (incident.acknowledgement && incident.hasCalmMessage !== written.hasCalmMessage) return true;

  // The page would say for ever that the broker lacks it.
  if (written.delivery === "not-forwarded" && incident.delivery !== "not-forwarded") return true;
  if (written.delivery === "waiting" && incident.delivery === "delivered") return true;

  const { calledAt } = incident;
  return calledAt.uptime !== undefined && uptimeSince(written.calledAt, calledAt) >= REPEAT_SAVE_SECONDS;
}
