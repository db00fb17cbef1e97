// A spool that cannot be written, as on a worn card, but whose messages are still owed to the broker. They have
// their own keys, so those that were delivered can be deleted if the disk recovers.

import { join } from "node:path";
import { codeOf } from "../../base/errors.ts";
import type { Message } from "../outbox/message.ts";
import { Pages } from "./pages.ts";
import { unpackRecord } from "./record.ts";
import { salvagesIn } from "./salvage.ts";
import { FIRST_KEYS, type Keys } from "./spool-file.ts";

const BYTES_AT_FIRST = 1024 * 1024;
const BYTES_AT_ONCE = 128 * 1024;
/** After the schema, the pointer map and the root of `messages`. */
const TOTALS_PAGE = 4;

type Stored = { key: number; message: Message };

/** How many messages a stopped gateway has left, if that can be read. It changes nothing. */
export function countStored(dir: string): number | undefined {
  try {
    const spool = new ReadOnlySpool(join(dir, "spool.sqlite"), "", { ...FIRST_KEYS });
    return salvagesIn(dir).length > 0 ? undefined : spool.expected;
  } catch (error) {
    return codeOf(error) === "ENOENT" ? 0 : undefined;
  }
}

export class ReadOnlySpool {
  /** It grows until every page has been looked at. */
  count = 0;
  readonly dropped: number;
  readonly bytes: number;
  /** How many it should hold by its own count, if that can be read. */
  readonly expected: number | undefined;
  private pages: Pages;
  private nextPage = 1;
  /** Found by looking at every page and not by the tree, whose root may be the bad sector. */
  private leaves: { page: number; lastKey: number }[] = [];

  /** Throws if the file may not be read. */
  constructor(path: string, private gateway: string, private keys: Keys) {
    this.pages = new Pages(path);
    const totals = this.pages.rows(TOTALS_PAGE)[0]?.values ?? [];
    const [count, dropped] = totals.map((value) => typeof value === "number" && value >= 0 ? value : undefined);
    this.expected = count;
    this.dropped = dropped ?? 0;
    this.bytes = this.pages.count * this.pages.pageBytes;
    this.countMore(BYTES_AT_FIRST);
  }

  get isCounted(): boolean {
    return this.nextPage > this.pages.count;
  }

  countMore(bytes = BYTES_AT_ONCE): void {
    for (; bytes > 0 && !this.isCounted; bytes -= this.pages.pageBytes) {
      const page = this.nextPage;
      const found = this.messagesOn(page);
      this.nextPage++;
      // A new spool must not use these keys again.
      for (const { key } of found) {
        const kind = key > FIRST_KEYS.position ? "position" : key > FIRST_KEYS.alarm ? "alarm" : "sos";
        this.keys[kind] = Math.max(this.keys[kind], key);
      }
      if (found.length > 0) this.leaves.push({ page, lastKey: found.at(-1)!.key });
      this.count += found.length;
    }
    if (this.isCounted) this.leaves.sort((a, b) => a.lastKey - b.lastKey);
  }

  /** Nothing until it is counted. */
  read(afterKey: number, limit: number): Stored[] {
    const { leaves } = this;
    const found: Stored[] = [];
    if (!this.isCounted) return found;
    let at = leaves.findIndex(({ lastKey }) => lastKey > afterKey);
    for (; at >= 0 && at < leaves.length && found.length < limit; at++) {
      found.push(...this.messagesOn(leaves[at].page).filter(({ key }) => key > afterKey));
    }
    return found.slice(0, limit);
  }

  private messagesOn(page: number): Stored[] {
    return this.pages.rows(page).flatMap(({ key, values: [, record] }) => {
      const message = typeof record === "object" && Math.abs(key) < 2 ** 51 && unpackRecord(record, this.gateway);
      return message ? { key, message } : [];
    }).sort((a, b) => a.key - b.key);
  }
}
