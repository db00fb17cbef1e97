// A set of whole numbers that mostly follow one another, such as the ids of one run of a gateway.

export type Range = [first: number, last: number];

export class NumberSet {
  /** `ranges` are in order, and no two touch. */
  constructor(readonly ranges: Range[] = []) {}

  /** 0 for an empty set. */
  get highest(): number {
    return this.ranges.at(-1)?.[1] ?? 0;
  }

  has(number: number): boolean {
    return this.ranges.findLast(([first, last]) => first <= number && number <= last) !== undefined;
  }

  add(first: number, last = first): void {
    const { ranges } = this;
    const before = ranges.findLastIndex((range) => range[1] < first - 1);
    let after = before + 1;
    while (after < ranges.length && ranges[after][0] <= last + 1) after++;

    const touched = after - before - 1;
    if (touched === 0) {
      ranges.splice(after, 0, [first, last]);
      return;
    }
    const joined = ranges[before + 1];
    joined[0] = Math.min(joined[0], first);
    joined[1] = Math.max(ranges[after - 1][1], last);
    if (touched > 1) ranges.splice(before + 2, touched - 1);
  }

  /** How many of the numbers from 1 to `limit` are not in the set. */
  lackingUpTo(limit: number): number {
    let lacking = limit;
    for (const [first, last] of this.ranges) lacking -= Math.max(0, Math.min(last, limit) - Math.max(first, 1) + 1);
    return lacking;
  }
}
