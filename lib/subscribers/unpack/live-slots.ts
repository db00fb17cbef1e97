// For each boat of each gateway, which of the positions in the outbox may go to its `live` topic.
//
// The gateway has judged which fix is the newest. But `unpack` cannot see what else reaches `live`, as it does when a
// gateway goes back to sending singly. So a position keeps that right only for a short while, and only on the
// connection on which it came. After that it goes to `late`.

import type { Clock } from "../../base/clock.ts";
import type { LiveSlot } from "../../uplink/outbox/live.ts";
import type { Message } from "../../uplink/outbox/message.ts";

const LIVE_FOR_MS = 20_000;
const MAX_BOATS = 50_000;
/** No message has this id, and none is newer. */
const EXPIRED: LiveSlot = Object.freeze({ liveId: "", published: Infinity });

export class LiveSlots {
  /** By gateway and IMEI. */
  private slots = new Map<string, LiveSlot & { arrivedAt: number }>();
  private expiredAt = -Infinity;

  constructor(private clock: Clock) {}

  /** For a position of a live batch that arrived at that uptime. */
  open({ imei, gateway }: Message, arrivedAt: number): LiveSlot {
    const key = `${gateway}/${imei}`;
    const slot = this.slots.get(key) ?? { liveId: undefined, published: undefined, arrivedAt };
    // A boat without a slot only has its waiting positions sent to `late`.
    if (this.slots.size >= MAX_BOATS) this.slots.clear();
    this.slots.set(key, slot);
    slot.arrivedAt = arrivedAt;
    return slot;
  }

  get(imei: string, gateway: string): LiveSlot | undefined {
    const slot = this.slots.get(`${gateway}/${imei}`);
    return !slot || this.isInTime(slot.arrivedAt) ? slot : EXPIRED;
  }

  /** The outbox clears a forgotten boat's retained position only if the boat has no slot. */
  forget({ imei, gateway }: Message): void {
    this.slots.delete(`${gateway}/${imei}`);
  }

  /** Nothing that has arrived so far may be live. */
  expireAll(): void {
    this.expiredAt = this.clock.uptime();
  }

  isInTime(arrivedAt: number): boolean {
    return arrivedAt > this.expiredAt && this.clock.uptime() - arrivedAt < LIVE_FOR_MS;
  }
}
