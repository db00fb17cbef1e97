/** Of so many turns, ordinary lanes get at least one. */
const ROUND = 4;

/** A queue with a lane for each source. Lanes take turns, so one busy source cannot delay the others. */
export class FairQueue<T> {
  size = 0;
  private lanes = new Map<number, T[]>();
  private turns: number[] = [];
  private firstTurns: number[] = [];
  private shifted = 0;

  /** A lane that was empty has the next turn if it is `urgent`. A `first` one goes before those, until it is empty. */
  push(source: number, item: T, priority?: "urgent" | "first"): void {
    this.size++;
    const lane = this.lanes.get(source);
    if (lane) {
      lane.push(item);
      return;
    }
    this.lanes.set(source, [item]);
    if (priority === "urgent") this.turns.unshift(source);
    else (priority ? this.firstTurns : this.turns).push(source);
  }

  /** The most urgent item, though an ordinary lane may have the turn. */
  peek(): T | undefined {
    return this.lanes.get(this.firstTurns[0] ?? this.turns[0])?.[0];
  }

  shift(): T | undefined {
    const isFirst = this.firstTurns.length > 0 && (this.turns.length === 0 || ++this.shifted % ROUND !== 0);
    const turns = isFirst ? this.firstTurns : this.turns;
    const source = turns.shift();
    if (source === undefined) return;
    const lane = this.lanes.get(source)!;
    if (lane.length > 1) turns.push(source);
    else this.lanes.delete(source);
    this.size--;
    return lane.shift();
  }

  lengthOf(source: number): number {
    return this.lanes.get(source)?.length ?? 0;
  }

  /** Offers each item of the lanes that hold at least `minLength`, and removes those that are taken. */
  offer(minLength: number, take: (item: T) => boolean): void {
    for (const [source, lane] of this.lanes) {
      if (lane.length < minLength) continue;
      const kept = lane.filter((item) => !take(item));
      this.size -= lane.length - kept.length;
      if (kept.length > 0) this.lanes.set(source, kept);
      else this.lanes.delete(source);
    }
    this.turns = this.turns.filter((source) => this.lanes.has(source));
    this.firstTurns = this.firstTurns.filter((source) => this.lanes.has(source));
  }
}
