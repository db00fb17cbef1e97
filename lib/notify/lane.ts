// A lane is how the notifier is offered things to tell: items of one sort that are due now. Lanes are made afresh each
// time that the notifier may send, so it keeps no queue. Each lane has its own allowance, so a flood in one lane takes
// nothing from another.

import type { Priority } from "../alarms/incident.ts";
import type { Moment } from "../base/clock.ts";
import type { Notice } from "./notice.ts";

export interface Lane<Item extends object = object> {
  /** The same each time that this sort of item is offered. There are only a few dozen names. */
  name: string;
  priority: Priority;
  /** Its items are the first notices of an SOS. */
  isSos: boolean;
  /** Its items could come from anyone who makes up an IMEI. */
  isOfStrangers: boolean;
  /** It may use the last of the service's daily quota. */
  isEssential: boolean;
  /** The most items that one notice can be about. */
  mostInOne: number;
  /** The first to be told comes first. An item is the same object each time that it is offered. */
  items: Item[];
  noticeOf(items: Item[]): Notice;
  /** The webhook has taken the notice of these. */
  noteTaken(items: Item[], moment: Moment): void;
}
