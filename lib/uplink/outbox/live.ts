// Which fixes are for a boat's `live` topic has been decided before they reach the outbox. But time must not go
// backwards there, so a fix that has waited gives up its place once a newer one has overtaken it.

import { parseTime } from "../../protocol/fix-time.ts";
import type { Entry, Message } from "./message.ts";

/** One for each boat. */
export interface LiveSlot {
  /** Of the message with its newest fix. */
  liveId: string | undefined;
  /** Fix time of the last `live` publish. */
  published: number | undefined;
}

export function noteNewest(slot: LiveSlot, { id, time }: Message): void {
  slot.liveId = id;
  // It corrects a wrong date.
  if (slot.published !== undefined && parseTime(time!) <= slot.published) slot.published = undefined;
}

export function notePublished(slot: LiveSlot, { time }: Message): void {
  slot.published = parseTime(time!);
}

/** Of a backlog only the boat's newest fix is live, and never one that an earlier run left. */
export function isLive(slot: LiveSlot | undefined, { message, isPrompt }: Entry): boolean {
  if (!slot || message.type !== "position" || message.resent) return false;
  return slot.liveId === message.id || (isPrompt && parseTime(message.time) > (slot.published ?? -Infinity));
}
