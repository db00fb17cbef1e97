// An incident is one boat's one problem: an SOS, another alarm of its tracker, or something that a zone reports.
// This file says what an incident holds, how urgent each kind is, and which stage an incident is in.

import { type Moment, uptimeSince } from "../base/clock.ts";
import type { Alarm, AlarmName } from "../protocol/report.ts";
import type { ZoneReport } from "../zones/zone.ts";

/**
 * - `left-zone`: a departure in a watched zone's hours.
 * - `lost-contact`: a boat has fallen silent in a zone with `silenceMinutes`.
 * - `in-zone`: the start of an episode in a `notify` zone.
 */
export type ZoneKind = "left-zone" | "lost-contact" | "in-zone";
export type IncidentKind = AlarmName | ZoneKind;

/** On ntfy's scale, where only 5 can wake a person. */
export type Priority = 3 | 4 | 5;

/** Whether the broker has the incident's last message. */
export type Delivery = typeof DELIVERIES[number];
export const DELIVERIES = ["delivered", "waiting", "not-forwarded"] as const;

/** Of a notice: the `first` is the news of an incident, and `seen` says that someone has acknowledged it. */
export type Purpose = typeof PURPOSES[number];
export const PURPOSES = ["first", "reminder", "seen"] as const;

/**
 * - `open`: it is recent, and nobody has acknowledged it.
 * - `unacknowledged`: it is no longer recent, and still asks for a person.
 * - `acknowledged`: someone has seen it, and it is still worth showing.
 * - `closed`: it is only a record.
 */
export type Stage = typeof STAGES[number];
export const STAGES = ["open", "unacknowledged", "acknowledged", "closed"] as const;

/** A fix's time and place, or three nulls. */
export type AlarmPlace = Pick<Alarm, "time" | "lat" | "lon">;

/** What a zone reported. `time` is when it happened: the first fix outside, or the last before a silence. */
export interface ZoneEvent extends Pick<ZoneReport, "zone" | "rule" | "phase" | "time" | "peakKmh" | "limitKmh"> {
  /** The boat was seen to come in, and was not merely found inside. */
  hasEntered?: boolean;
  /** Of a departure: the time of the fix before `time`. If the two are far apart it `isVague`, and both are told. */
  after?: string;
  isVague?: boolean;
  /** The time of the boat's one fix outside, if silence followed that fix. */
  silentSince?: string;
  /** The boat is in the zone again. */
  isBack?: boolean;
}

/** Plain data, so that it can be saved. Its place is that of its newest call, by fix time. */
export interface Incident extends AlarmPlace {
  id: string;
  imei: string;
  kind: IncidentKind;
  /** As of the last tick. Ask `stageOf`. */
  stage: Stage;
  /** The address that its last call came from. Releases before 2.0 did not keep it. */
  sender?: string;
  /** When its first call arrived, and its last. A call is one message that carries the alarm. */
  openedAt: Moment;
  calledAt: Moment;
  /** When those two calls were made, by the tracker's clock. Absent until a call has had a fix. */
  openedAtFixTime?: number;
  calledAtFixTime?: number;
  /** Its last call had no fix. */
  isWithoutFix?: boolean;
  /** While its last call has had no fix: the boat's newest fix at that time, if that was later than its own place. */
  standIn?: AlarmPlace;
  /** The boat's calls of this kind that had less than an hour between them. */
  count: number;
  /** Of the last call's MQTT message. Absent if the call was not forwarded, or was saved by release 1.0.0. */
  messageId?: string;
  delivery: Delivery;
  /** Since its last call, the boat has sent a message without this alarm. */
  hasCalmMessage?: boolean;
  /** `from` is the address of the person's browser. Earlier releases kept neither that nor the time. */
  acknowledgement?: { at: Moment | null; from: string | null };
  /** The notice that the webhook has yet to take. */
  due?: Purpose;
  /** When the webhook last took its first notice or a reminder. */
  toldAt?: Moment;
  remindersLeft: number;
  event?: ZoneEvent;
}

export const HOUR_SECONDS = 3600;
const UNACKNOWLEDGED_SECONDS = 7 * 24 * HOUR_SECONDS;
/** An acknowledged departure is shown for this long, so that the morning's reader sees what happened in the night. */
const SEEN_EVENT_SECONDS = 24 * HOUR_SECONDS;
const SOS_PAUSE_SECONDS = 5 * 60;

interface KindRules {
  priority: Priority;
  /** How long after its last call it has the headline. A kind without this never asks for a person. */
  headlineSeconds?: number;
}

/** From the most to the least urgent. */
const KINDS: Record<IncidentKind, KindRules> = {
  "sos": { priority: 5, headlineSeconds: HOUR_SECONDS },
  "moved": { priority: 5, headlineSeconds: HOUR_SECONDS },
  "left-zone": { priority: 5, headlineSeconds: 12 * HOUR_SECONDS },
  "lost-contact": { priority: 5, headlineSeconds: 12 * HOUR_SECONDS },
  "power-cut": { priority: 4, headlineSeconds: HOUR_SECONDS },
  "geofence": { priority: 3 },
  "vibration": { priority: 3 },
  "low-battery": { priority: 3 },
  "overspeed": { priority: 3 },
  "in-zone": { priority: 3 },
};

export const INCIDENT_KINDS = Object.keys(KINDS) as IncidentKind[];

export function priorityOf(kind: IncidentKind): Priority {
  return KINDS[kind].priority;
}

/** Whether a person is expected to acknowledge incidents of this kind. */
export function needsAcknowledging(kind: IncidentKind): boolean {
  return KINDS[kind].headlineSeconds !== undefined;
}

/** An alarm that stops for this long has ended, and its next call is not the same button still held down. */
export function pauseSecondsOf(kind: IncidentKind): number {
  return kind === "sos" ? SOS_PAUSE_SECONDS : HOUR_SECONDS;
}

/** Our date has no say in this. The timer goes by uptime, and after a restart it begins again in the saved stage. */
export function stageOf({ kind, stage, calledAt, acknowledgement, event }: Incident, moment: Moment): Stage {
  if (stage === "closed") return stage;
  const seconds = uptimeSince(calledAt, moment);
  if (stage === "acknowledged") {
    const sinceEither = Math.min(seconds, uptimeSince(acknowledgement?.at ?? calledAt, moment));
    return sinceEither < (event ? SEEN_EVENT_SECONDS : HOUR_SECONDS) ? stage : "closed";
  }
  if (stage === "open" && seconds < (KINDS[kind].headlineSeconds ?? HOUR_SECONDS)) return stage;
  return needsAcknowledging(kind) && seconds < UNACKNOWLEDGED_SECONDS ? "unacknowledged" : "closed";
}

export function asksForPerson(incident: Incident, moment: Moment): boolean {
  const stage = stageOf(incident, moment);
  return needsAcknowledging(incident.kind) && (stage === "open" || stage === "unacknowledged");
}

/** No one still needs to see it, or to be told of it. */
export function isDealtWith(incident: Incident, moment: Moment): boolean {
  return incident.acknowledgement !== undefined || (!isUntold(incident) && !asksForPerson(incident, moment));
}

/** For a tracker's alarm: it was called or acknowledged in the last hour. */
export function isRecent(incident: Incident, moment: Moment): boolean {
  const stage = stageOf(incident, moment);
  return stage === "open" || stage === "acknowledged";
}

/** Whether it was acknowledged in the last so many seconds of this run. */
export function isAcknowledgedWithin(seconds: number, { acknowledgement }: Incident, moment: Moment): boolean {
  const at = acknowledgement?.at;
  return at?.uptime !== undefined && uptimeSince(at, moment) < seconds;
}

/** The webhook has yet to take its first notice. */
export function isUntold({ due }: Incident): boolean {
  return due === "first";
}

/** Where the boat last called from, as far as its calls can tell. */
export function placeOfCall(incident: Incident): AlarmPlace {
  const { time, lat, lon } = incident.standIn ?? incident;
  return { time, lat, lon };
}

export function isTrackerAlarm(incident: Incident): incident is Incident & { kind: AlarmName } {
  return incident.event === undefined;
}

/** What a person is told of a departure or a lost contact, on the page and in a notice alike. */
export interface Story {
  zone: string;
  /** Of the boat's first fix outside, or of its last valid fix before the silence. */
  time: string;
  /** Null, unless all that is known is that the boat left between this time and `time`. */
  after: string | null;
  /** A boat that left is in the zone again, or one that was lost has sent a valid fix again. */
  isBack: boolean;
  /** The boat fell silent, and has sent no valid fix since. */
  isSilent: boolean;
}

/** `newestFixTime` is that of the boat's newest fix. */
export function storyOf(kind: IncidentKind, event: ZoneEvent, newestFixTime: string | null): Story {
  const { zone, time } = event;
  const isHeardSince = newestFixTime !== null && newestFixTime > (event.silentSince ?? time);
  if (kind === "lost-contact") return { zone, time, after: null, isBack: isHeardSince, isSilent: !isHeardSince };
  const after = event.isVague ? event.after! : null;
  return {
    zone,
    time,
    after,
    isBack: event.isBack ?? false,
    isSilent: event.silentSince !== undefined && !isHeardSince,
  };
}
