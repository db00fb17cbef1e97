// Decides which fixes go to a boat's `live` topic, where time must not run backwards.

import type { Clock } from "../clock.ts";
import { detach } from "../text.ts";
import type { Entry, Message } from "./message.ts";

const MAX_BOATS = 20_000;
/** A newest fix that has stood this long may have had a wrong date. */
const DOUBT_MS = 4 * 60_000;
/** Older fixes must keep pace with real time for this long to show that they are no replay. */
const PACE_MS = 2 * 60_000;
const TOLERANCE_MS = 45_000;

interface Newest {
  id: string;
  time: number;
  /** Uptime at which it arrived. */
  at: number;
  /** Fix time of the last `live` publish. */
  published: number;
  /** A run of older fixes: their time less our uptime, which stays steady unless they are replayed. */
  rival?: { offset: number; since: number };
}

export class LiveFixes {
  private boats = new Map<string, Newest>();

  constructor(private clock: Clock) {}

  /** Takes a boat's newest fix from an earlier run. */
  remember(imei: string, time: number): void {
    this.add(imei, { id: "", time, at: this.clock.uptime(), published: time });
  }

  /** Takes a fix as it arrives, and tells whether it is now its boat's newest. */
  admit(message: Message): boolean {
    if (message.type !== "position" || message.flags.includes("future-time")) return false;
    const { id, imei } = message;
    const time = Date.parse(message.time);
    const at = this.clock.uptime();
    const newest = this.boats.get(imei);
    if (!newest) {
      this.add(imei, { id, time, at, published: -Infinity });
      return true;
    }
    if (time <= newest.time) {
      if (time === newest.time || !this.disproves(newest, time, at)) return false;
      newest.published = -Infinity;
    }
    newest.id = id;
    newest.time = time;
    newest.at = at;
    newest.rival = undefined;
    return true;
  }

  /** Of a backlog only the boat's newest fix is live, and never one that an earlier run left. */
  isLive({ message, fresh }: Entry): boolean {
    const newest = this.boats.get(message.imei);
    if (!newest || message.type !== "position") return false;
    return newest.id === message.id || (fresh && Date.parse(message.time) > newest.published);
  }

  notePublished({ imei, time }: Message): void {
    this.boats.get(imei)!.published = Date.parse(time!);
  }

  /** Whether an older fix shows the newest one's date to be wrong, by our clock or by its own pace. */
  private disproves(newest: Newest, time: number, at: number): boolean {
    const offset = time - at;
    if (!newest.rival || Math.abs(offset - newest.rival.offset) > TOLERANCE_MS) newest.rival = { offset, since: at };
    if (at - newest.at < DOUBT_MS) return false;
    return Math.abs(time - this.clock.now()) < TOLERANCE_MS || at - newest.rival.since >= PACE_MS;
  }

  private add(imei: string, newest: Newest): void {
    if (this.boats.size >= MAX_BOATS) {
      const longestSilent = [...this.boats].sort(([, a], [, b]) => a.at - b.at);
      for (const [forgotten] of longestSilent.slice(0, MAX_BOATS / 4)) this.boats.delete(forgotten);
    }
    this.boats.set(detach(imei), newest);
  }
}
