// What `relay` and `unpack` share: both take positions from the broker, and pass them on through an outbox and a spool.

import { setTimeout as sleep } from "node:timers/promises";
import type { Log } from "../base/log.ts";
import { count, formatNumber } from "../base/text.ts";
import type { Stops } from "../gateway/stops.ts";
import { type Outbox, TICK_MS } from "../uplink/outbox/outbox.ts";
import type { Spool } from "../uplink/spool/spool.ts";

/** Says what the spool holds, now and at the stop, and then closes it. Call it before the subscription is made. */
export function closeAtStop(spool: Spool, outbox: Outbox, stops: Stops, log: Log): void {
  if (outbox.backlog.count > 0) log.state(`The spool holds ${count(outbox.backlog.count, "position")} to send.`);
  stops.add(() => spool.close());
  stops.add(() => {
    outbox.backlog.deleteAcknowledged();
    const stored = outbox.backlog.count;
    const unsaved = outbox.unsaved.size + Math.min(spool.finishMove(), stored);
    if (unsaved > 0) log.state(`${count(unsaved, "position")} could not be saved, and may be lost.`);
    else if (stored > 0) log.state(`The spool keeps ${count(stored, "position")} for the next start.`);
  });
}

/** The end of a summary. */
export function droppedNote({ dropped }: Spool): string {
  return dropped > 0 ? ` Dropped from a full or damaged spool, over all runs: ${formatNumber(dropped)}.` : "";
}

/** At a stop, gives what is on its way some time to arrive. */
export async function waitWhile(isOnItsWay: () => boolean, atMostMs: number): Promise<void> {
  const deadline = performance.now() + atMostMs;
  while (isOnItsWay() && performance.now() < deadline) await sleep(TICK_MS / 4);
}
