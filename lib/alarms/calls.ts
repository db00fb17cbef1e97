// What one more call means for its boat's last incident of that kind. A call is a message that carries the alarm.
//
// A button that is held down, or a cable that stays cut, calls again every few seconds, and must not undo a person's
// acknowledgement. A second emergency must. This file alone tells the two apart, by uptime and by the times of the
// fixes. Our own date may be wrong, and has no say.

import { DAY_MS, HOUR_MS, type Moment, uptimeSince } from "../base/clock.ts";
import { type AlarmPlace, HOUR_SECONDS, type Incident, isRecent, pauseSecondsOf } from "./incident.ts";

export type CallMeaning =
  | "same-incident"
  | "after-an-hour"
  | "after-a-restart"
  | "after-a-calm-message"
  | "after-a-pause";

/** `place.time` is null for a call that has no fix. Every meaning but the first opens a new incident. */
export function meaningOfCall(last: Incident, place: AlarmPlace, moment: Moment): CallMeaning {
  const silentSeconds = uptimeSince(last.calledAt, moment);
  const betweenFixesMs = place.time === null || last.calledAtFixTime === undefined
    ? undefined
    : Date.parse(place.time) - last.calledAtFixTime;
  // Calls that were stored out of coverage arrive together, and their pause shows only in their fixes.
  const hasPaused = Math.max(silentSeconds, (betweenFixesMs ?? 0) / 1000) >= pauseSecondsOf(last.kind);

  // The phone has stopped ringing for the last incident, whether or not anyone saw it.
  if (!isRecent(last, moment) || silentSeconds >= HOUR_SECONDS) return "after-an-hour";

  // The gateway may have been off for a second or for a month. Only fixes that lie close together show which.
  const isOfEarlierRun = last.calledAt.uptime === undefined;
  const followsOn = betweenFixesMs !== undefined && betweenFixesMs > -HOUR_MS && !hasPaused;
  if (isOfEarlierRun && !followsOn) return "after-a-restart";

  // Nobody has seen it yet, so it already asks for all that a new incident would.
  if (!last.acknowledgement) return "same-incident";

  // The button was let go, and has been pressed again.
  if (last.hasCalmMessage) return "after-a-calm-message";

  // Some trackers send nothing between two presses, so only the time between the calls can tell.
  return hasPaused ? "after-a-pause" : "same-incident";
}

/** Moves the incident to the call's place, unless it already has a newer one. */
export function takePlace(incident: Incident, { time, lat, lon }: AlarmPlace, moment: Moment): void {
  if (time === null) return;
  const heldTime = incident.time === null ? -Infinity : Date.parse(incident.time);
  // A fix that is dated in the future would otherwise keep its place against every true one.
  const tomorrow = moment.now + DAY_MS;
  const isOnlyHeldInFuture = heldTime > tomorrow && Date.parse(time) <= tomorrow;
  if (Date.parse(time) < heldTime && !isOnlyHeldInFuture) return;
  Object.assign(incident, { time, lat, lon, standIn: undefined });
}

/** Notes when the call came, by our clock and by the tracker's. */
export function takeTime(incident: Incident, { time }: AlarmPlace, moment: Moment): void {
  if (time !== null) takeFixTime(incident, Date.parse(time), moment);
  // A call with no fix was made as long after the one before as our uptime says. Without this, a button that is held
  // while the antenna is covered would seem to have paused.
  else if (incident.calledAtFixTime !== undefined) {
    incident.calledAtFixTime += 1000 * uptimeSince(incident.calledAt, moment);
  }
  incident.calledAt = moment;
  incident.isWithoutFix = time === null;
  incident.hasCalmMessage = undefined;
}

function takeFixTime(incident: Incident, fixTime: number, moment: Moment): void {
  const { openedAtFixTime = fixTime, calledAtFixTime } = incident;
  // Of two calls that are over a day apart one is wrongly dated, so the tracker's times are taken afresh.
  if (calledAtFixTime === undefined || Math.abs(fixTime - calledAtFixTime) > DAY_MS) {
    incident.openedAtFixTime = Math.round(fixTime - 1000 * uptimeSince(incident.openedAt, moment));
    incident.calledAtFixTime = fixTime;
    return;
  }
  // Stored calls may come in any order.
  incident.openedAtFixTime = Math.min(openedAtFixTime, fixTime);
  incident.calledAtFixTime = Math.max(calledAtFixTime, fixTime);
}
