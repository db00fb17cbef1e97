// Sending a period again, as the API and the page both do it: first weigh it, and then start it.

import type { Log } from "../../base/log.ts";
import { isoLocalTime } from "../../base/local-time.ts";
import { count } from "../../base/text.ts";
import type { Period } from "../../history/history-file.ts";
import type { History } from "../../history/history.ts";
import type { Uplink } from "../../uplink/uplink.ts";

export interface Resender {
  history: History;
  uplink: Pick<Uplink, "roomForMessages" | "mobileBytesOf">;
  log: Log;
}

export type ResendRefusal = "too-large" | "busy" | "unsaved";

export interface ResendPlan {
  messages: number;
  /** About how much mobile data they take. */
  bytes: number;
  /** How many messages the spool has room for. */
  room: number;
  refusal: ResendRefusal | undefined;
}

export async function planResend(
  { history, uplink }: Resender,
  period: Period,
  signal: AbortSignal,
): Promise<ResendPlan> {
  const messages = await history.countArrivals(period, signal);
  const plan = { messages, bytes: uplink.mobileBytesOf(messages), room: uplink.roomForMessages };
  // The spool's room would be promised twice.
  if (history.status().resending) return { ...plan, refusal: "busy" };
  return { ...plan, refusal: messages > plan.room ? "too-large" : undefined };
}

/** Unless the plan that it returns has a refusal, the messages will be sent. `caller` is the address that asked. */
export async function startResend(
  resender: Resender,
  period: Period,
  caller: string,
  signal: AbortSignal,
): Promise<ResendPlan> {
  const plan = await planResend(resender, period, signal);
  if (plan.refusal || plan.messages === 0) return plan;
  if (!await resender.history.resend(period)) return { ...plan, refusal: "unsaved" };
  const end = Number.isFinite(period.to) ? isoLocalTime(period.to) : "now";
  const what = `${count(plan.messages, "message")} that arrived from ${isoLocalTime(period.from)} to ${end}`;
  resender.log.audit(`Sending again ${what}, as asked from ${caller}.`);
  return plan;
}
