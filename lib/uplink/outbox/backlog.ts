// Reads the store in key order, a page at a time, and knows which of its messages are also in memory.

import { KeySet } from "./key-set.ts";
import { type Entry, kindOf, READ_FROM_STORE, type Store } from "./message.ts";

const PAGE = 100;
const PAGES_AT_ONCE = 5;
/** A disk that was full may have room for some of what waits, and not for all. */
const PORTION_AFTER_FAILURE = 500;
const START = Number.MIN_SAFE_INTEGER;
/** Keeps one transaction short after a disk that would not let us delete has recovered. */
const BLOCKS_DELETED_AT_ONCE = 64;

export class Backlog {
  /** Every message up to this key is in memory, acknowledged, or was skipped. */
  private cursor = START;
  private exhausted = false;
  private page: Entry[] = [];
  private inMemory = new Set<number>();
  private acknowledged = new KeySet();

  constructor(private store: Store) {}

  /** Messages on disk that the broker has not acknowledged. */
  get count(): number {
    return Math.max(0, this.store.count - this.acknowledged.size);
  }

  peek(): Entry | undefined {
    // After a rewind, page after page may hold only what is delivered and could not be deleted.
    for (let pages = 0; pages < PAGES_AT_ONCE && this.page.length === 0 && !this.exhausted; pages++) this.readPage();
    return this.page[0];
  }

  shift(): Entry | undefined {
    return this.peek() && this.page.shift();
  }

  /** Takes what it saves out of `unsaved`. Those entries stay in memory until they are let go. */
  save(unsaved: Set<Entry>): void {
    const portion = this.store.isFailing ? PORTION_AFTER_FAILURE : Infinity;
    while (unsaved.size > 0 && this.store.isWorthTrying) {
      // First, so that the spool's limit does not count as dropped what was delivered.
      this.deleteAcknowledged();
      const entries = unsaved.values().take(portion).toArray();
      const keys = this.store.append(entries.map(({ message }) => message));
      if (!keys) return;
      entries.forEach((entry, index) => {
        entry.key = keys[index];
        this.inMemory.add(entry.key);
        unsaved.delete(entry);
      });
    }
  }

  /** Lets a saved entry go from memory, to be read again in its order. */
  putBack(entry: Entry): void {
    this.skip(entry);
    this.rewind(entry.key! - 1);
    // An SOS does not wait for the page that was read before it came.
    const lastKeyOfPage = this.page.at(-1)?.key ?? START;
    if (kindOf(entry.message) === "sos" && entry.key! < lastKeyOfPage) this.putPageBack();
  }

  /** Lets a saved entry go from memory until the next rewind. */
  skip(entry: Entry): void {
    this.inMemory.delete(entry.key!);
  }

  putPageBack(): void {
    for (const entry of this.page.splice(0)) this.putBack(entry);
  }

  rewind(to = START): void {
    this.cursor = Math.min(this.cursor, to);
    this.exhausted = false;
  }

  /** For a saved entry. */
  acknowledge(entry: Entry): void {
    if (this.inMemory.delete(entry.key!)) this.acknowledged.add(entry.key!);
  }

  /** Deleting is put off and done in one go: if it is lost, the only harm is a repeat. */
  deleteAcknowledged(): void {
    if (this.acknowledged.size > 0) this.acknowledged.offer(BLOCKS_DELETED_AT_ONCE, (keys) => this.store.remove(keys));
  }

  private readPage(): void {
    const rows = this.store.read(this.cursor, PAGE);
    this.exhausted = rows.length === 0;
    for (const { key, message } of rows) {
      this.cursor = key;
      if (this.inMemory.has(key) || this.acknowledged.has(key)) continue;
      this.inMemory.add(key);
      this.page.push({ message, key, arrivedAt: READ_FROM_STORE, isPrompt: false });
    }
  }
}
