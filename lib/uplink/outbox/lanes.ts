// The messages in memory that wait to be sent. Each source, such as a tracker's connection, has a lane for each kind of
// message. Lanes are served round-robin, so a busy source cannot delay the others, and no message of its own stands
// before its SOS.

import { type Entry, kindOf } from "./message.ts";

const KINDS = { position: 0, alarm: 1, sos: 2 };
const LANES_A_SOURCE = 3;
/** SOS lanes go first, but the others send one message in this many, so that a flood of SOS cannot shut them out. */
const OTHERS_SEND_EVERY = 4;

export class Lanes {
  size = 0;
  /** By a number made of source and kind. A lane exists only while it has entries. */
  private lanes = new Map<number, Entry[]>();
  /** The numbers of the lanes, in the order in which they are served. */
  private sosOrder: number[] = [];
  private otherOrder: number[] = [];
  /** How often both an SOS and another message have waited. */
  private contests = 0;

  /** If its lane was empty, an alarm or an urgent entry goes next after the SOS lanes. */
  add(source: number, entry: Entry, options?: { isUrgent: boolean }): void {
    const kind = kindOf(entry.message);
    const number = LANES_A_SOURCE * source + KINDS[kind];
    const lane = this.lanes.get(number);
    this.size++;
    if (lane) {
      lane.push(entry);
      return;
    }
    this.lanes.set(number, [entry]);
    if (kind === "sos") this.sosOrder.push(number);
    else if (kind === "alarm" || options?.isUrgent) this.otherOrder.unshift(number);
    else this.otherOrder.push(number);
  }

  /** The most urgent entry, though another lane may be served first. */
  peek(): Entry | undefined {
    return this.lanes.get(this.sosOrder[0] ?? this.otherOrder[0])?.[0];
  }

  shift(): Entry | undefined {
    const order = this.orderToServe();
    const number = order.shift();
    if (number === undefined) return;
    const lane = this.lanes.get(number)!;
    if (lane.length > 1) order.push(number);
    else this.lanes.delete(number);
    this.size--;
    return lane.shift();
  }

  lengthOfSource(source: number): number {
    let length = 0;
    for (let kind = 0; kind < LANES_A_SOURCE; kind++) {
      length += this.lanes.get(LANES_A_SOURCE * source + kind)?.length ?? 0;
    }
    return length;
  }

  /** The entries of the lanes that hold at least `minLength`. */
  entriesOfLanes(minLength: number): Entry[] {
    return this.lanes.values().filter((lane) => lane.length >= minLength).toArray().flat();
  }

  /** Removes and returns the entries that match, from the lanes that hold at least `minLength`. */
  remove(minLength: number, matches: (entry: Entry) => boolean): Entry[] {
    const removed: Entry[] = [];
    for (const [number, lane] of this.lanes) {
      if (lane.length < minLength) continue;
      const kept: Entry[] = [];
      for (const entry of lane) (matches(entry) ? removed : kept).push(entry);
      if (kept.length > 0) this.lanes.set(number, kept);
      else this.lanes.delete(number);
    }
    this.size -= removed.length;
    this.sosOrder = this.sosOrder.filter((number) => this.lanes.has(number));
    this.otherOrder = this.otherOrder.filter((number) => this.lanes.has(number));
    return removed;
  }

  private orderToServe(): number[] {
    const { sosOrder, otherOrder } = this;
    if (sosOrder.length === 0) return otherOrder;
    if (otherOrder.length === 0) return sosOrder;
    this.contests++;
    return this.contests % OTHERS_SEND_EVERY === 0 ? otherOrder : sosOrder;
  }
}
