// Sorts on disk, so that memory does not grow with the input. SQLite unlinks its temporary files as it opens them.

import { DatabaseSync, type StatementSync } from "node:sqlite";

/** By boat and time. Copies of one fix come together: doubted ones first, those with no id last. */
const ORDER = "imei, time, lat, lon, doubted DESC, id DESC";

export interface Row {
  imei: string;
  /** Milliseconds since 1970. */
  time: number;
  lat: number;
  lon: number;
  /** 1 or 0. */
  doubted: number;
  /** Empty for a fix from a capture. For an episode or an alarm it is a key that `export` makes. */
  id: string;
  /** What the output format keeps of the position. */
  text: string;
}

export class Sorter {
  private db = new DatabaseSync(":memory:");
  private insert: StatementSync;

  /** Sorting at the end is faster. Sorting as rows come never holds up the process, as the gateway needs. */
  constructor(when: "at-the-end" | "as-rows-come") {
    this.db.exec(`
      PRAGMA temp_store = FILE;
      PRAGMA cache_size = -${when === "at-the-end" ? 8192 : 1024};
      PRAGMA temp.journal_mode = OFF;
      CREATE TEMP TABLE fixes (imei TEXT, time INTEGER, lat REAL, lon REAL, doubted INTEGER, id TEXT, text TEXT);
      ${when === "as-rows-come" ? `CREATE INDEX temp.sorted ON fixes (${ORDER});` : ""}
      BEGIN`);
    this.insert = this.db.prepare("INSERT INTO fixes VALUES (?, ?, ?, ?, ?, ?, ?)");
  }

  add({ imei, time, lat, lon, doubted, id, text }: Row): void {
    this.insert.run(imei, time, lat, lon, doubted, id, text);
  }

  sorted(): Iterable<Row> {
    return this.db.prepare(`SELECT * FROM fixes ORDER BY ${ORDER}, rowid`).iterate() as Iterable<unknown> as Iterable<
      Row
    >;
  }

  close(): void {
    if (this.db.isOpen) this.db.close();
  }
}
