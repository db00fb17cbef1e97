// What one more call means for its boat's last incident of that kind. A call is a message that carries the alarm.
//
// A button that is held down, or a cable that stays cut, calls again every few seconds, and must not undo a person's
// acknowledgement. A second emergency must. This file alone tells the two apart.

import { isClockSet, isWithin, type Moment } from "../base/clock.ts";
import { type AlarmPlace, HOUR_SECONDS, type Incident, pauseSecondsOf } from "./incident.ts";

/** A fix that is dated this far ahead of our clock has a wrong date, and says nothing about the order of calls. */
const WRONGLY_AHEAD_MS = 86_400_000;

export type CallMeaning = "same-incident" | "after-an-hour" | "after-a-calm-message" | "after-a-pause";

/** `place.time` is null for a call that has no fix. Every meaning but the first opens a new incident. */
export function meaningOfCall(last: Incident, place: AlarmPlace, moment: Moment): CallMeaning {
  // The phone has stopped ringing for the last incident, whether or not anyone saw it.
  if (!isWithin(HOUR_SECONDS, last.calledAt, moment)) return "after-an-hour";

  // Nobody has seen it yet, so it already asks for all that a new incident would.
  if (!last.acknowledgement) return "same-incident";

  // The button was let go, and has been pressed again.
  if (last.hasLapsed) return "after-a-calm-message";

  // Some trackers send nothing between two presses, so only the time between the calls can tell.
  const pauseSeconds = pauseSecondsOf(last.kind);
  if (!isWithin(pauseSeconds, last.calledAt, moment)) return "after-a-pause";

  // Calls that were stored out of coverage arrive together, and their pause shows only in their fixes.
  const { calledAtFixTime } = last;
  const hasFixTimes = place.time !== null && calledAtFixTime !== undefined;
  if (hasFixTimes && Date.parse(place.time!) - calledAtFixTime >= pauseSeconds * 1000) return "after-a-pause";

  return "same-incident";
}

/** Moves the incident to the call's place, unless it already has a newer one. */
export function takePlace(incident: Incident, { time, lat, lon }: AlarmPlace, moment: Moment): void {
  if (time === null) return;
  const heldTime = incident.time === null ? -Infinity : Date.parse(incident.time);
  const isHeldWrong = isClockSet(moment.now) && heldTime > moment.now + WRONGLY_AHEAD_MS;
  if (Date.parse(time) < heldTime && !isHeldWrong) return;
  Object.assign(incident, { time, lat, lon, standIn: undefined });
  incident.calledAtFixTime = Math.max(Date.parse(time), isHeldWrong ? 0 : incident.calledAtFixTime ?? 0);
}

/** Notes when the call came, on both clocks. */
export function takeTime(incident: Incident, place: AlarmPlace, moment: Moment): void {
  // A call with no fix was made as long after the one before as our own clock says. Without this, a button that is held
  // while the antenna is covered would seem to have paused.
  if (place.time === null && incident.calledAtFixTime !== undefined) {
    const { now, uptime } = incident.calledAt;
    const elapsed = uptime === undefined ? moment.now - now : moment.uptime! - uptime;
    incident.calledAtFixTime += Math.max(0, elapsed);
  }
  incident.calledAt = moment;
  incident.hasLapsed = undefined;
}
