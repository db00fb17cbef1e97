// Sorts on disk, so that memory does not grow with the input. SQLite unlinks its temporary files as it opens them.

import { DatabaseSync, type StatementSync } from "node:sqlite";
import { detach } from "../../base/text.ts";
import type { IdRange } from "../../subscribers/archive/message.ts";

const CACHE_KIB = 8192;
const MAX_OPEN_RANGES = 10_000;

export interface Row {
  imei: string;
  /** Milliseconds since 1970. */
  time: number;
  lat: number;
  lon: number;
  /** 1 or 0. */
  doubted: number;
  /** Empty for a fix from a capture. For an episode or an alarm it is a key that events.ts makes. */
  id: string;
  /** What the output format keeps of the position. */
  text: string;
}

export class Sorter {
  private db = new DatabaseSync(":memory:");
  private insertFix: StatementSync;
  private insertRange: StatementSync;
  /** Ids mostly follow one another, so each run's latest range is kept open. */
  private ranges = new Map<string, IdRange>();

  constructor() {
    this.db.exec(`
      PRAGMA temp_store = FILE;
      PRAGMA cache_size = -${CACHE_KIB};
      PRAGMA temp.journal_mode = OFF;
      CREATE TEMP TABLE fixes (imei TEXT, time INTEGER, lat REAL, lon REAL, doubted INTEGER, id TEXT, text TEXT);
      CREATE TEMP TABLE ids (gateway TEXT, run TEXT, first INTEGER, last INTEGER);
      BEGIN`);
    this.insertFix = this.db.prepare("INSERT INTO fixes VALUES (?, ?, ?, ?, ?, ?, ?)");
    this.insertRange = this.db.prepare("INSERT INTO ids VALUES (?, ?, ?, ?)");
  }

  addFix({ imei, time, lat, lon, doubted, id, text }: Row): void {
    this.insertFix.run(imei, time, lat, lon, doubted, id, text);
  }

  addIds(range: IdRange): void {
    const key = `${range.run} ${range.gateway}`;
    const open = this.ranges.get(key);
    if (open && range.first >= open.first && range.first <= open.last + 1) {
      open.last = Math.max(open.last, range.last);
      return;
    }
    if (open) this.save(open);
    else if (this.ranges.size === MAX_OPEN_RANGES) this.saveAll();
    this.ranges.set(open ? key : detach(key), range);
  }

  /** By boat and time. Copies of one fix come together: doubted ones first, those with no id last. */
  fixes(): Iterable<Row> {
    const query = "SELECT * FROM fixes ORDER BY imei, time, lat, lon, doubted DESC, id DESC, rowid";
    return this.db.prepare(query).iterate() as Iterable<unknown> as Iterable<Row>;
  }

  /** By run and number. A spool's ids go with the gateway that an archive names for their run. */
  ids(): Iterable<IdRange> {
    this.saveAll();
    const query = `
      SELECT coalesce(nullif(gateway, ''), named) AS gateway, run, first, last
      FROM ids JOIN (SELECT run, max(gateway) AS named FROM ids GROUP BY run) USING (run)
      ORDER BY 1, 2, 3, 4`;
    return this.db.prepare(query).iterate() as Iterable<unknown> as Iterable<IdRange>;
  }

  private save({ gateway, run, first, last }: IdRange): void {
    this.insertRange.run(gateway, run, first, last);
  }

  private saveAll(): void {
    for (const range of this.ranges.values()) this.save(range);
    this.ranges.clear();
  }
}
