// Reads an incident of `incidents.jsonl` in format 1, which release 1.3.0 wrote.
//
// That format has no stage and no count of reminders: the release worked them out from the date. Today's date may be
// wrong, so the incident's age is taken at the last date that the old release itself wrote down.

import * as v from "valibot";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../base/clock.ts";
import { StoredDate, StoredMoment } from "../base/kept-file.ts";

/** As release 1.3.0 had them. The other kinds ask for nobody. */
const HEADLINE_HOURS: Record<string, number> = {
  "sos": 1,
  "moved": 1,
  "power-cut": 1,
  "left-zone": 12,
  "lost-contact": 12,
};
const RINGING_KINDS = ["sos", "moved", "left-zone", "lost-contact"];

/** Only what changes. The other fields pass through, and are checked as format 2. */
const IncidentOfFormat1 = v.looseObject({
  kind: v.string(),
  openedAt: StoredDate,
  calledAt: StoredMoment,
  calledAtFixTime: v.optional(StoredDate),
});
type Earlier = v.InferOutput<typeof IncidentOfFormat1>;

/** `lastHeardAt` is the date at which the old release last heard a boat. A line that is no incident stays as it is. */
export function linesOfFormat1(lines: unknown[], lastHeardAt: number): unknown[] {
  const incidents = lines.filter((line) => v.is(IncidentOfFormat1, line));
  const lastDate = incidents.reduce((last, { calledAt }) => Math.max(last, calledAt.now), lastHeardAt);
  return lines.map((line) => v.is(IncidentOfFormat1, line) ? asFormat2(line, lastDate) : line);
}

function asFormat2(incident: Earlier, lastDate: number): object {
  const { kind, openedAt, calledAt, calledAtFixTime, acknowledgement, isUntold, isSeenUntold } = incident;
  // If the clock was behind when the call came, its fix has the later and truer date.
  const age = Math.max(0, lastDate - Math.max(calledAt.now, calledAtFixTime ?? 0));
  const isRinging = RINGING_KINDS.includes(kind) && age < HOUR_MS;
  const dueNotice = acknowledgement ? isSeenUntold && "seen" : isUntold && "first";
  return {
    ...incident,
    stage: stageAt(age, incident),
    openedAt: { now: openedAt },
    openedAtFixTime: calledAtFixTime && calledAtFixTime - Math.max(0, calledAt.now - openedAt),
    isWithoutFix: incident.standIn !== undefined,
    hasCalmMessage: incident.hasLapsed,
    due: dueNotice || undefined,
    remindersLeft: isRinging ? Math.ceil((HOUR_MS - age) / (10 * MINUTE_MS)) : 0,
  };
}

function stageAt(age: number, { kind, acknowledgement }: Earlier): string {
  const isRecent = age < (HEADLINE_HOURS[kind] ?? 1) * HOUR_MS;
  if (isRecent) return acknowledgement ? "acknowledged" : "open";
  return !acknowledgement && kind in HEADLINE_HOURS && age < 7 * DAY_MS ? "unacknowledged" : "closed";
}
