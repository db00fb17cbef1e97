// An item is one thing that the webhook is due to be told: an incident, or the start or end of a trouble. Items are made
// afresh each time that the notifier looks, so the queue can never disagree with the table that it is read from.

import type { Priority, Purpose } from "../alarms/incident.ts";
import type { Moment } from "../base/clock.ts";
import type { IncidentNotice, TroubleNotice } from "./notice.ts";

export interface Item {
  /** What it is about. This is the same object each time that the item is made. */
  subject: object;
  /** Such as "power-cut". Items of one kind and purpose can share a notice, but strangers only with strangers. */
  kind: string;
  /** `over` is the end of a trouble. */
  purpose: Purpose | "over";
  priority: Priority;
  /** It is the first notice of an SOS. */
  isSos?: boolean;
  /** It could come from anyone who makes up an IMEI. */
  isStranger?: boolean;
  /** It may use the last of the service's daily quota. */
  isEssential?: boolean;
  /** The notice of this item alone. */
  notice(): IncidentNotice | TroubleNotice;
  /** The webhook has taken a notice that tells of it. */
  noteTaken(moment: Moment): void;
}
