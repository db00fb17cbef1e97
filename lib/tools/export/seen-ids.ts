// The ids that the input has, as ranges. They are kept on disk, so that memory does not grow with the input.

import { DatabaseSync, type StatementSync } from "node:sqlite";
import { detach } from "../../base/text.ts";
import type { IdRange } from "../../subscribers/archive/message.ts";

const MAX_WAITING_IDS = 50_000;
const MAX_WAITING_RUNS = 1000;

export class SeenIds {
  private db = new DatabaseSync(":memory:");
  private insert: StatementSync;
  /** Single ids wait here, by run. In whatever order they came, they mostly make a few ranges. */
  private waiting = new Map<string, { gateway: string; numbers: number[] }>();
  private waitingIds = 0;

  constructor() {
    this.db.exec(`
      PRAGMA temp_store = FILE;
      PRAGMA temp.journal_mode = OFF;
      CREATE TEMP TABLE ids (gateway TEXT, run TEXT, first INTEGER, last INTEGER);
      BEGIN`);
    this.insert = this.db.prepare("INSERT INTO ids VALUES (?, ?, ?, ?)");
  }

  add({ gateway, run, first, last }: IdRange): void {
    const ofRun = this.waiting.get(run);
    if (first !== last || (ofRun && ofRun.gateway !== gateway)) {
      this.insert.run(gateway, run, first, last);
      return;
    }
    if (ofRun) ofRun.numbers.push(first);
    else this.waiting.set(detach(run), { gateway: detach(gateway), numbers: [first] });
    if (++this.waitingIds === MAX_WAITING_IDS || this.waiting.size === MAX_WAITING_RUNS) this.saveWaiting();
  }

  /** By run and number. A spool's ids go with the gateway that an archive names for their run. */
  sorted(): Iterable<IdRange> {
    this.saveWaiting();
    const query = `
      SELECT coalesce(nullif(gateway, ''), named) AS gateway, run, first, last
      FROM ids JOIN (SELECT run, max(gateway) AS named FROM ids GROUP BY run) USING (run)
      ORDER BY 1, 2, 3, 4`;
    return this.db.prepare(query).iterate() as Iterable<unknown> as Iterable<IdRange>;
  }

  private saveWaiting(): void {
    for (const [run, { gateway, numbers }] of this.waiting) {
      const sorted = new Float64Array(numbers).sort();
      let first = sorted[0];
      for (let at = 1; at <= sorted.length; at++) {
        if (at < sorted.length && sorted[at] <= sorted[at - 1] + 1) continue;
        this.insert.run(gateway, run, first, sorted[at - 1]);
        first = sorted[at];
      }
    }
    this.waiting.clear();
    this.waitingIds = 0;
  }
}
