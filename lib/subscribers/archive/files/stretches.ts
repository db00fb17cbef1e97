// Finds the stretches of time for which each gateway was online, from its messages in the order of their arrival.
// The times are by the gateway's own clock.

import { detach } from "../../../base/text.ts";
import { type Saved, timeOf } from "../../../history/saved.ts";

/** A gateway sends its status each minute, so a longer silence than this ends a stretch. */
const LONGEST_SILENCE_MS = 150_000;
const MAX_GATEWAYS = 10_000;

export interface Stretch {
  gateway: string;
  /** Both are null for a last will alone, which has no time. */
  from: number | null;
  to: number | null;
  /** A goodbye or a last will ended it. */
  wentOffline: boolean;
}

export class Stretches {
  private open = new Map<string, Stretch>();

  /** `onEnded` is given each gateway's stretches in order. */
  constructor(private onEnded: (stretch: Stretch) => void) {}

  take({ gateway, type, state, time, receivedAt }: Saved): void {
    if (typeof gateway !== "string" || gateway.length > 64) return;
    if (type !== undefined) return this.prolong(gateway, timeOf(receivedAt) ?? -Infinity);
    const at = timeOf(time) ?? null;
    const wentOffline = state === "offline";
    if (wentOffline || (state === "online" && at !== null)) this.add({ gateway, from: at, to: at, wentOffline });
  }

  add(next: Stretch): void {
    const open = this.open.get(next.gateway);
    if (open && continues(open, next)) {
      if (next.to !== null) open.to = Math.max(open.to!, next.to);
      open.wentOffline = next.wentOffline;
      return;
    }
    if (open) this.onEnded(open);
    else if (this.open.size >= MAX_GATEWAYS) return;
    const gateway = detach(next.gateway);
    this.open.set(gateway, { ...next, gateway });
  }

  /** Ends those that are still open. */
  finish(): void {
    for (const stretch of this.open.values()) this.onEnded(stretch);
    this.open.clear();
  }

  /** Any message shows that the gateway was still there, which dates a last will better than the last status does. */
  prolong(gateway: string, at: number): void {
    const open = this.open.get(gateway);
    if (!open || open.wentOffline) return;
    if (at > open.to! && at - open.to! <= LONGEST_SILENCE_MS) open.to = at;
  }
}

function continues(open: Stretch, next: Stretch): boolean {
  // A last will belongs to what came before it.
  if (next.from === null) return true;
  if (open.wentOffline) return false;
  return next.from >= open.from! - LONGEST_SILENCE_MS && next.from <= open.to! + LONGEST_SILENCE_MS;
}
