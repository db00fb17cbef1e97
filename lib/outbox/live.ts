// Decides which fixes go to a boat's `live` topic, where time must not run backwards.

import type { Clock } from "../clock.ts";
import { parseTime } from "../protocol/fix-time.ts";
import { makeRoom, tableKey } from "../boats/crowd.ts";
import { type Contested, disproves } from "../boats/newest.ts";
import type { Entry, Message } from "./message.ts";

interface Newest extends Contested {
  id: string;
  time: number;
  /** Uptime at which it arrived. */
  at: number;
  /** Fix time of the last `live` publish. */
  published: number;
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
    const time = parseTime(message.time);
    const at = this.clock.uptime();
    const newest = this.boats.get(imei);
    if (!newest) {
      this.add(imei, { id, time, at, published: -Infinity });
      return true;
    }
    if (time <= newest.time) {
      if (time === newest.time) return false;
      if (!disproves(newest, at - newest.at, time, { now: this.clock.now(), uptime: at })) return false;
      newest.published = -Infinity;
    }
    newest.id = id;
    newest.time = time;
    newest.at = at;
    if (newest.rival) newest.rival = undefined;
    return true;
  }

  /** Of a backlog only the boat's newest fix is live, and never one that an earlier run left. */
  isLive({ message, fresh }: Entry): boolean {
    const newest = this.boats.get(message.imei);
    if (!newest || message.type !== "position") return false;
    return newest.id === message.id || (fresh && parseTime(message.time) > newest.published);
  }

  notePublished({ id, imei, time }: Message): void {
    const newest = this.boats.get(imei)!;
    newest.published = newest.id === id ? newest.time : parseTime(time!);
  }

  private add(imei: string, newest: Newest): void {
    makeRoom(this.boats, ({ at }) => at);
    this.boats.set(tableKey(imei), newest);
  }
}
