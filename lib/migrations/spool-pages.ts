// Release 1.0.0 made `spool.sqlite` with pages of 4 KiB. Such a spool is read as it is, and gets smaller pages once it is
// opened empty, when making it anew costs nothing.

import type { DatabaseSync } from "node:sqlite";

export function repageIfEmpty(db: DatabaseSync, pageBytes: number): void {
  if (db.prepare("PRAGMA page_size").get()!.page_size === pageBytes) return;
  if (db.prepare("SELECT count FROM totals").get()?.count !== 0) return;
  // A database in WAL mode keeps its page size.
  db.exec(`PRAGMA journal_mode = DELETE; PRAGMA page_size = ${pageBytes}; VACUUM; PRAGMA journal_mode = WAL`);
}
