// The times that people are shown for an incident. They decide nothing: its stage and its reminders go by uptime.

import { type Moment, uptimeSince } from "../base/clock.ts";
import type { Incident } from "./incident.ts";

/** The date to show for its last call, or for what a zone reported. It is that of the fix, and with no fix ours. */
export function lastCallAt(incident: Incident): number {
  return isDatedByFix(incident) ? Date.parse(incident.event?.time ?? incident.time!) : incident.calledAt.now;
}

/** Likewise for its first call. */
export function beganAt(incident: Incident): number {
  const last = lastCallAt(incident);
  return incident.event ? last : Math.min(incident.openedAtFixTime ?? incident.openedAt.now, last);
}

/**
 * The age to show for its last call. A call that the tracker had stored for three hours is three hours old.
 * `clockErrorMs` is how far our date is ahead of the boats', where they show that.
 */
export function ageSeconds(incident: Incident, moment: Moment, clockErrorMs = 0): number {
  const now = isDatedByFix(incident) ? moment.now - clockErrorMs : moment.now;
  return Math.floor(Math.max((now - lastCallAt(incident)) / 1000, uptimeSince(incident.calledAt, moment)));
}

function isDatedByFix({ event, time, isWithoutFix }: Incident): boolean {
  return event !== undefined || (time !== null && !isWithoutFix);
}
