// What time alone does to an incident: its stage moves on, its reminders fall due, and its dates follow the clock.
//
// The timers go by uptime, and begin again at each start. The stage and the number of reminders that are left are saved,
// so a restart neither takes an incident off the page nor makes an old one ring.

import { type Instant, redated, uptimeSince } from "../base/clock.ts";
import { HOUR_SECONDS, type Incident, type IncidentKind, priorityOf, stageOf } from "./incident.ts";

const REMIND_EVERY_SECONDS = 600;
const RINGS_FOR_SECONDS = HOUR_SECONDS;

/** How many reminders an incident has left after each call. Only the kinds that can wake a person are repeated. */
export function remindersFor(kind: IncidentKind): number {
  return priorityOf(kind) === 5 ? RINGS_FOR_SECONDS / REMIND_EVERY_SECONDS : 0;
}

/** Nothing if the incident stays as it is. `isToBeTold` says whether a webhook wants incidents of its kind. */
export function changesOverTime(
  incident: Incident,
  isToBeTold: boolean,
  moment: Instant,
): Partial<Incident> | undefined {
  const stage = stageOf(incident, moment);
  const ringing = ringingChanges(incident, isToBeTold, moment);
  const dates = dateChanges(incident, moment);
  return stage !== incident.stage || ringing || dates ? { stage, ...ringing, ...dates } : undefined;
}

function ringingChanges(incident: Incident, isToBeTold: boolean, moment: Instant): Partial<Incident> | undefined {
  const { remindersLeft, calledAt, toldAt, due, acknowledgement } = incident;

  // The hour is over. A first notice stays due, however old it is by now, since nobody has heard of the incident.
  const isRinging = remindersLeft > 0 || due === "reminder";
  if (isRinging && uptimeSince(calledAt, moment) >= RINGS_FOR_SECONDS) {
    return { remindersLeft: 0, due: due === "reminder" ? undefined : due };
  }
  if (remindersLeft === 0 || due || acknowledgement || !isToBeTold) return;

  // It opened before the webhook was set.
  if (!toldAt) return { due: "first" };

  if (uptimeSince(toldAt, moment) >= REMIND_EVERY_SECONDS) return { due: "reminder", remindersLeft: remindersLeft - 1 };
}

/** After a jump of the clock, as when a time server answers at last, the dates of this run are corrected by as much. */
function dateChanges(incident: Incident, moment: Instant): Partial<Incident> | undefined {
  const { acknowledgement } = incident;
  const openedAt = redated(incident.openedAt, moment);
  const calledAt = redated(incident.calledAt, moment);
  const at = acknowledgement?.at && redated(acknowledgement.at, moment);
  if (openedAt === incident.openedAt && calledAt === incident.calledAt && at === acknowledgement?.at) return;
  return { openedAt, calledAt, acknowledgement: acknowledgement && { ...acknowledgement, at: at ?? null } };
}
