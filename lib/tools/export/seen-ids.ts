// The ids that the input has, as ranges. They are kept on disk, so that memory does not grow with the input.

import { DatabaseSync, type StatementSync } from "node:sqlite";
import { detach } from "../../base/text.ts";
import type { IdRange } from "../../subscribers/archive/message.ts";

const MAX_OPEN_RANGES = 10_000;

export class SeenIds {
  private db = new DatabaseSync(":memory:");
  private insert: StatementSync;
  /** Ids mostly follow one another, so each run's latest range is kept open. */
  private open = new Map<string, IdRange>();

  constructor() {
    this.db.exec(`
      PRAGMA temp_store = FILE;
      PRAGMA temp.journal_mode = OFF;
      CREATE TEMP TABLE ids (gateway TEXT, run TEXT, first INTEGER, last INTEGER);
      BEGIN`);
    this.insert = this.db.prepare("INSERT INTO ids VALUES (?, ?, ?, ?)");
  }

  add(range: IdRange): void {
    const key = `${range.run} ${range.gateway}`;
    const open = this.open.get(key);
    if (open && range.first >= open.first && range.first <= open.last + 1) {
      open.last = Math.max(open.last, range.last);
      return;
    }
    if (open) this.save(open);
    else if (this.open.size === MAX_OPEN_RANGES) this.saveAll();
    this.open.set(open ? key : detach(key), range);
  }

  /** By run and number. A spool's ids go with the gateway that an archive names for their run. */
  sorted(): Iterable<IdRange> {
    this.saveAll();
    const query = `
      SELECT coalesce(nullif(gateway, ''), named) AS gateway, run, first, last
      FROM ids JOIN (SELECT run, max(gateway) AS named FROM ids GROUP BY run) USING (run)
      ORDER BY 1, 2, 3, 4`;
    return this.db.prepare(query).iterate() as Iterable<unknown> as Iterable<IdRange>;
  }

  private save({ gateway, run, first, last }: IdRange): void {
    this.insert.run(gateway, run, first, last);
  }

  private saveAll(): void {
    for (const range of this.open.values()) this.save(range);
    this.open.clear();
  }
}
