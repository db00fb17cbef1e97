// Other `unpack`s on the same broker, known by their check batches.
//
// Each of them republishes every position, and two that both wrote to `live` would make it go back and forth in time. So the
// one that started first "leads", and the others send everything to `late`. A follower sends a check every 10 s and the
// leader answers with its own, so each soon knows when the other has gone. A wrong date can change which one leads,
// but both compare the same two dates, so they still agree.

import type { Clock } from "../../base/clock.ts";
import type { Check } from "./check-batch.ts";

export const FOLLOWER_CHECKS_EVERY_MS = 10_000;
const GONE_AFTER_MS = 25_000;
const MAX_KNOWN = 10;

export class OtherUnpacks {
  /** By client id. */
  private known = new Map<string, { leadsUs: boolean; heardAt: number }>();

  constructor(private own: Omit<Check, "token">, private clock: Clock) {}

  get isFollowing(): boolean {
    return this.known.values().some(({ leadsUs }) => leadsUs);
  }

  get problem(): string | undefined {
    const [clientId] = this.known.keys();
    if (clientId === undefined) return undefined;
    const meanwhile = this.isFollowing ? " Until then this one publishes every position on the late topics." : "";
    return `Another unpack ("${clientId.slice(0, 100)}") is running, so every position arrives twice. ` +
      `Stop one of them, and clear its session at the broker.${meanwhile}`;
  }

  /** Takes another `unpack`'s check. True if that one must follow us, and should be told by a check of ours. */
  hear({ startedAt, clientId }: Check): boolean {
    const { own, known } = this;
    const leadsUs = startedAt === own.startedAt ? clientId < own.clientId : startedAt < own.startedAt;
    if (known.has(clientId) || known.size < MAX_KNOWN) known.set(clientId, { leadsUs, heardAt: this.clock.uptime() });
    return !leadsUs;
  }

  forgetSilent(): void {
    for (const [clientId, { heardAt }] of this.known) {
      if (this.clock.uptime() - heardAt > GONE_AFTER_MS) this.known.delete(clientId);
    }
  }
}
