// A set of spool keys at a bit each, so that it can hold all of a spool that will not let them be deleted.

const BLOCK = 1024;

export class KeySet {
  size = 0;
  private blocks = new Map<number, Uint8Array>();

  has(key: number): boolean {
    const [block, byte, bit] = placeOf(key);
    return ((this.blocks.get(block)?.[byte] ?? 0) & bit) !== 0;
  }

  add(key: number): void {
    if (this.has(key)) return;
    const [block, byte, bit] = placeOf(key);
    if (!this.blocks.has(block)) this.blocks.set(block, new Uint8Array(BLOCK / 8));
    this.blocks.get(block)![byte] |= bit;
    this.size++;
  }

  /** Offers the keys of some blocks to `take`, and forgets them if it returns true. */
  offer(blocks: number, take: (keys: Iterable<number>) => boolean): void {
    const offered = this.blocks.keys().take(blocks).toArray();
    if (!take(this.keysIn(offered))) return;
    this.size -= [...this.keysIn(offered)].length;
    for (const block of offered) this.blocks.delete(block);
  }

  private *keysIn(blocks: number[]): Generator<number> {
    for (const block of blocks) {
      const bits = this.blocks.get(block)!;
      for (let at = 0; at < BLOCK; at++) if (bits[at >> 3] & 1 << (at & 7)) yield block * BLOCK + at;
    }
  }
}

function placeOf(key: number): [block: number, byte: number, bit: number] {
  const block = Math.floor(key / BLOCK);
  const at = key - block * BLOCK;
  return [block, at >> 3, 1 << (at & 7)];
}
