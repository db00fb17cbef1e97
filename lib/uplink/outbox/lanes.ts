// The messages in memory that wait for their turn. Each source, such as a tracker's connection, has a lane for each kind
// of message. Lanes take turns, so a busy source cannot delay the others, and no message of its own stands before its SOS.

import { type Entry, kindOf } from "./message.ts";

const KINDS = { position: 0, alarm: 1, sos: 2 };
const LANES_A_SOURCE = 3;
/** SOS lanes go first, but the others get one turn in this many, so that a flood of SOS cannot shut them out. */
const OTHERS_TURN_EVERY = 4;

export class Lanes {
  size = 0;
  /** By a number made of source and kind. A lane exists only while it has entries. */
  private lanes = new Map<number, Entry[]>();
  /** The numbers of the lanes, in the order of their turns. */
  private sosTurns: number[] = [];
  private otherTurns: number[] = [];
  private contestedTurns = 0;

  /** If its lane was empty, an alarm or an urgent entry has the next turn after the SOS lanes. */
  add(source: number, entry: Entry, isUrgent = false): void {
    const kind = kindOf(entry.message);
    const number = LANES_A_SOURCE * source + KINDS[kind];
    const lane = this.lanes.get(number);
    this.size++;
    if (lane) {
      lane.push(entry);
      return;
    }
    this.lanes.set(number, [entry]);
    if (kind === "sos") this.sosTurns.push(number);
    else if (kind === "alarm" || isUrgent) this.otherTurns.unshift(number);
    else this.otherTurns.push(number);
  }

  /** The most urgent entry, though another lane may have the turn. */
  peek(): Entry | undefined {
    return this.lanes.get(this.sosTurns[0] ?? this.otherTurns[0])?.[0];
  }

  shift(): Entry | undefined {
    const turns = this.whoseTurn();
    const number = turns.shift();
    if (number === undefined) return;
    const lane = this.lanes.get(number)!;
    if (lane.length > 1) turns.push(number);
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

  /** Offers each entry of the lanes that hold at least `minLength`, and removes those that are taken. */
  offer(minLength: number, take: (entry: Entry) => boolean): void {
    for (const [number, lane] of this.lanes) {
      if (lane.length < minLength) continue;
      const kept = lane.filter((entry) => !take(entry));
      this.size -= lane.length - kept.length;
      if (kept.length > 0) this.lanes.set(number, kept);
      else this.lanes.delete(number);
    }
    this.sosTurns = this.sosTurns.filter((number) => this.lanes.has(number));
    this.otherTurns = this.otherTurns.filter((number) => this.lanes.has(number));
  }

  private whoseTurn(): number[] {
    const { sosTurns, otherTurns } = this;
    if (sosTurns.length === 0) return otherTurns;
    if (otherTurns.length === 0) return sosTurns;
    this.contestedTurns++;
    return this.contestedTurns % OTHERS_TURN_EVERY === 0 ? otherTurns : sosTurns;
  }
}
