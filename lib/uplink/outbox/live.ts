// A boat's newest fix goes to its `live` topic, where time must not run backwards. Which fix that is has been judged
// already. What is left to decide here is whether it still is, once its turn to be published has come.

import { parseTime } from "../../protocol/fix-time.ts";
import type { Entry, Message } from "./message.ts";

/** Kept in the boat's record. */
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

/** Of a backlog only the boat's newest fix is live, and never one that an earlier run left. */
export function isLive(slot: LiveSlot | undefined, { message, fresh }: Entry): boolean {
  if (!slot || message.type !== "position") return false;
  return slot.liveId === message.id || (fresh && parseTime(message.time) > (slot.published ?? -Infinity));
}
