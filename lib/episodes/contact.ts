// How one tracker reports from a zone with `silenceMinutes`, and so what a pause in its fixes means.
// `allowedMs` is always that zone's `silenceMinutes`.

import type { LastFix } from "../boats/boat.ts";
import { TOGETHER_MS } from "../boats/newest.ts";

/** A report counts as missed once it is this share of an interval late. */
const LATE_SHARE = 0.2;

/** The part that outlasts a restart. */
export interface SavedContact {
  /** Only the silence of a `steady` tracker means anything. */
  habit: "unknown" | "steady" | "sleeps";
  /** The fix time since which the boat has lain at its berth, and has never been overdue. */
  steadySince: number;
  /** Its present silence has been told. */
  isLost: boolean;
  /** The milliseconds between its last few reports. */
  intervals: number[];
}

export interface Contact extends SavedContact {
  /** The uptime of its last valid fix, if that was in this run. */
  heardAt: number | undefined;
  /** The uptime at which its last long pause ended. */
  resumedAt: number;
  /** At its last fix, most boats were silent and it was not. So it has no part in their outage. */
  isApart: boolean;
}

export function savedPartOf({ habit, steadySince, isLost, intervals }: Contact): SavedContact {
  return { habit, steadySince, isLost, intervals };
}

export function restoreContact(saved: SavedContact): Contact {
  return { ...saved, heardAt: undefined, resumedAt: -Infinity, isApart: false };
}

export function beginContact({ time, received }: LastFix): Contact {
  const contact = restoreContact({ habit: "unknown", steadySince: time, isLost: false, intervals: [] });
  return { ...contact, heardAt: received.uptime };
}

/** Call with each valid fix. */
export function noteHeard(contact: Contact, uptime: number, allowedMs: number): void {
  const pauseMs = silentMs(contact, uptime);
  if (isLongPause(contact, pauseMs, allowedMs)) contact.resumedAt = uptime;
  const isInterval = contact.heardAt !== undefined && pauseMs >= TOGETHER_MS && pauseMs < allowedMs;
  if (isInterval) contact.intervals = [...contact.intervals.slice(-2), Math.round(pauseMs)];
  contact.heardAt = uptime;
}

/** After a restart, silence counts from the start. */
export function silentMs({ heardAt = 0 }: Contact, uptime: number): number {
  return uptime - heardAt;
}

/**
 * Whether a pause is long enough for a person to be told. The tracker must also have missed three reports. An outage
 * that is too short for the other boats to show it can cost a slow tracker two.
 */
export function isOverdue(contact: Contact, pauseMs: number, allowedMs: number): boolean {
  return pauseMs >= allowedMs && hasMissed(3, contact, pauseMs);
}

/** An outage that makes one boat overdue lasts over half the allowed time, so it gives the others a long pause. */
export function isLongPause(contact: Contact, pauseMs: number, allowedMs: number): boolean {
  return pauseMs >= allowedMs / 2 && hasMissed(1, contact, pauseMs);
}

function hasMissed(reports: number, { intervals }: Contact, pauseMs: number): boolean {
  // The median, since one interval may have held a lost report, or an extra one.
  const usualMs = intervals.toSorted((a, b) => a - b)[(intervals.length - 1) >> 1] ?? 0;
  return pauseMs >= (reports + LATE_SHARE) * usualMs;
}
