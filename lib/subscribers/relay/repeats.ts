// A gateway's ids count up, so each 30 in a row are kept as the bits of one small number.

import { detach } from "../../base/text.ts";

export const MAX_BLOCKS = 10_000;
const IDS_A_BLOCK = 30;

/** Knows the keys of at least the last MAX_BLOCKS blocks, and at most twice as many. */
export class Repeats {
  private newer = new Map<string, number>();
  private older: Map<string, number>;

  constructor(saved: [block: string, bits: number][] = []) {
    this.older = new Map(saved.slice(-2 * MAX_BLOCKS));
  }

  toJSON(): [string, number][] {
    return [...new Map([...this.older, ...this.newer])];
  }

  /** Returns whether the key is new. An empty one always is. */
  add(key: string): boolean {
    if (key === "") return true;
    const [, run, number] = /^(.*-)([1-9]\d{0,14})$/.exec(key) ?? [];
    const block = run ? `${run} ${Math.floor(Number(number) / IDS_A_BLOCK)}` : key;
    const bit = run ? 1 << Number(number) % IDS_A_BLOCK : 1;
    const current = this.newer.get(block);
    const seen = current ?? this.older.get(block) ?? 0;
    if (seen & bit) return false;
    if (current === undefined && this.newer.size >= MAX_BLOCKS) [this.older, this.newer] = [this.newer, new Map()];
    this.newer.set(current === undefined ? detach(block) : block, seen | bit);
    return true;
  }
}
