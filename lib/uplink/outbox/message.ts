import type { Alarm, Position } from "../../protocol/report.ts";
import type { ZoneReport } from "../../zones/zone.ts";

export type Report = Position | Alarm | ZoneReport;

/**
 * A report as it is published. `forgotten` marks the position that clears its boat's retained message, and `resent` a
 * message that comes from the history.
 */
export type Message =
  & Report
  & { id: string; gateway: string; receivedAt: string; forgotten?: true; resent?: true };

/**
 * How urgent a message is. An `sos` is sent first and dropped last, and an `alarm` comes next. Both are synced at once.
 * A zone report and a forgotten boat's position count as an `alarm`.
 */
export function kindOf(message: Message): "position" | "alarm" | "sos" {
  // An alarm that is sent again is old news.
  if (message.resent) return "position";
  if (message.type === "position") return message.forgotten ? "alarm" : "position";
  return message.type === "alarm" && message.alarm === "sos" ? "sos" : "alarm";
}

/** The `arrivedAt` of an entry that was read from the store, which does not keep when its messages arrived. */
export const READ_FROM_STORE = 0;

/** A message on its way through the outbox. */
export interface Entry {
  message: Message;
  /** The message as it is published, if someone has already had to write that. */
  json?: string;
  /** Uptime at which it arrived, or READ_FROM_STORE. */
  arrivedAt: number;
  /**
   * It was its boat's newest fix when it arrived, and no outage, long queue or refusal has held it up since. Such a fix
   * may go to `live` even though a newer one waits behind it.
   */
  isPrompt: boolean;
  /** Its place in the store, once it is saved. */
  key: number | undefined;
  /** How often the broker's quota has kept it out. */
  overQuota?: number;
}

/** The disk, as the outbox sees it. Nothing here throws. */
export interface Store {
  readonly count: number;
  readonly isFailing: boolean;
  /** False for a while after a failed write. */
  readonly isWorthTrying: boolean;
  /** Syncs the messages and returns their keys, or nothing if it could not. The more urgent a kind, the lower its keys. */
  append(messages: Message[]): number[] | undefined;
  read(afterKey: number, limit: number): { key: number; message: Message }[];
  remove(keys: Iterable<number>): boolean;
  /** Does a little upkeep. True when messages have appeared that `append` did not put there. */
  maintain(): boolean;
  /** Counts a message that was lost before it reached the disk. */
  countDropped(): void;
}
