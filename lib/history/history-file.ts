// The history's SQLite file, in format 1. Every failure is thrown, and `store.ts` decides what to do about it.
//
// It has a rollback journal and no write-ahead log. So a row reaches the card once and not twice, `export` can read the
// file at any time, and nothing is mapped into memory, which would kill the process if the card turned read-only.

import { DatabaseSync, type SQLInputValue } from "node:sqlite";
import * as v from "valibot";
import { parseJson } from "../base/text.ts";
import type { Part, Summary } from "./part.ts";

export const HISTORY_FILE = "history.sqlite";
const FORMAT = 1;
const PAGE_BYTES = 1024;
/** One search looks at so many rows of the index, which takes about a millisecond. */
const IDS_AT_ONCE = 4096;
/** One transaction removes or moves about so much. */
const BYTES_AT_ONCE = 512 * 1024;

const SUMMARY = "id, boatGroup, messages, events, firstFix, lastFix, firstArrival, lastArrival";

// A search reads the index alone, and not the large rows. As the index is in the order of writing, a write changes only
// its last page. The state comes first, so that it shares the disk's first block with the header, which every write changes.
const SCHEMA = `
  PRAGMA page_size = ${PAGE_BYTES};
  PRAGMA auto_vacuum = INCREMENTAL;
  BEGIN;
  CREATE TABLE state (json TEXT NOT NULL);
  CREATE TABLE parts (
    id INTEGER PRIMARY KEY, writtenAt INTEGER, boatGroup INTEGER, messages INTEGER, events INTEGER,
    firstFix INTEGER, lastFix INTEGER, firstArrival INTEGER, lastArrival INTEGER, lines BLOB NOT NULL);
  CREATE INDEX summaries ON parts (${SUMMARY});
  INSERT INTO state VALUES ('{"runningMs":0,"chores":[]}');
  PRAGMA user_version = ${FORMAT};
  COMMIT`;

const TUNING = `
  PRAGMA journal_mode = TRUNCATE;
  PRAGMA synchronous = NORMAL;
  PRAGMA secure_delete = FAST`;

/** A chore goes through the parts whose id is above `afterId` and at most `lastId`. It moves `afterId` on as it goes. */
const PROGRESS = { afterId: v.number(), lastId: v.number() };
const PERIOD = { from: v.number(), to: v.number() };
const ERASURE = v.object({ kind: v.literal("erase"), imei: v.string(), ...PERIOD, ...PROGRESS });
const RESEND = v.object({ kind: v.literal("resend"), ...PERIOD, ...PROGRESS });
const STATE = v.object({ runningMs: v.number(), chores: v.array(v.variant("kind", [ERASURE, RESEND])) });

export type Erasure = v.InferOutput<typeof ERASURE>;
export type Resend = v.InferOutput<typeof RESEND>;
export type Chore = Erasure | Resend;
/** `runningMs` is how long gateways have run on this file, added up. Ages go by it, and never by the date. */
export type State = v.InferOutput<typeof STATE>;

export type StoredSummary = Summary & { id: number };
export type StoredPart = Part & { id: number };

/** Both ends are included, and may be infinite. */
export interface Period {
  from: number;
  to: number;
}

/** What is left out narrows nothing. */
export interface Search {
  boatGroups?: number[];
  fixes?: Period;
  arrivals?: Period;
  hasEvents?: boolean;
}

export class HistoryFile {
  private db: DatabaseSync;

  /** A reader can afford to wait for the gateway's write. The gateway hardly waits, and tries again later. */
  constructor(path: string, use: "read" | "write") {
    this.db = new DatabaseSync(path, { readOnly: use === "read" });
    try {
      this.db.exec(`PRAGMA busy_timeout = ${use === "read" ? 30_000 : 20}`);
      this.db.exec("PRAGMA cell_size_check = ON; PRAGMA cache_size = -512");
      const isEmpty = this.numberFrom("SELECT count(*) FROM sqlite_schema") === 0;
      if (isEmpty && use === "write") this.db.exec(SCHEMA);
      const format = this.numberFrom("PRAGMA user_version");
      if (format !== FORMAT) throw new Error(`its file format is ${format}, and this version reads ${FORMAT}`);
      if (use === "write") this.db.exec(TUNING);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    this.db.close();
  }

  state(): State {
    const { json } = this.db.prepare("SELECT json FROM state").get() ?? {};
    const read = v.safeParse(STATE, parseJson(String(json)));
    if (!read.success) throw new Error("its state is malformed");
    return read.output;
  }

  /** Zero if there is no part. */
  lastId(): number {
    return this.numberFrom("SELECT coalesce(max(id), 0) FROM parts");
  }

  oldest(): (StoredSummary & { writtenAt: number }) | undefined {
    return this.rows<StoredSummary & { writtenAt: number }>(
      `SELECT writtenAt, ${SUMMARY} FROM parts ORDER BY id LIMIT 1`,
    )[0];
  }

  /** `unused` is what removed parts have left, which new parts fill. */
  bytes(): { all: number; unused: number } {
    const all = this.numberFrom("PRAGMA page_count") * PAGE_BYTES;
    return { all, unused: this.numberFrom("PRAGMA freelist_count") * PAGE_BYTES };
  }

  /** The parts that may hold what is searched for, in the order of writing, a few at a time. A lot may be empty. */
  *search(search: Search, afterId: number, lastId: number): Generator<StoredSummary[]> {
    const always = { from: -Infinity, to: Infinity };
    const { boatGroups, fixes = always, arrivals = always, hasEvents = false } = search;
    const query = `
      SELECT ${SUMMARY} FROM parts INDEXED BY summaries
      WHERE id > ? AND id <= ? AND lastFix >= ? AND firstFix <= ? AND lastArrival >= ? AND firstArrival <= ?
        AND events >= ? ${boatGroups ? `AND boatGroup IN (${boatGroups.join()})` : ""}
      ORDER BY id`;
    const limits = [fixes.from, fixes.to, arrivals.from, arrivals.to, Number(hasEvents)];
    const start = Math.max(afterId, (this.oldest()?.id ?? Infinity) - 1);
    for (let after = start; after < lastId; after += IDS_AT_ONCE) {
      yield this.rows(query, after, Math.min(after + IDS_AT_ONCE, lastId), ...limits);
    }
  }

  /** Nothing if the part has been removed since it was found. */
  linesOf(id: number): Uint8Array | undefined {
    return this.rows<{ lines: Uint8Array }>("SELECT lines FROM parts WHERE id = ?", id)[0]?.lines;
  }

  /** Makes the changes of `change` and saves the state, all or nothing. Call the methods below only from `change`. */
  transact(state: State, change: () => void, { isDiskFull = false } = {}): void {
    // A disk with no room for the journal could otherwise never be given room again.
    if (isDiskFull) this.db.exec("PRAGMA journal_mode = MEMORY");
    try {
      this.db.exec("BEGIN IMMEDIATE");
      change();
      this.db.prepare("UPDATE state SET json = ?").run(JSON.stringify(state));
      this.db.exec("COMMIT");
    } finally {
      if (this.db.isTransaction) this.db.exec("ROLLBACK");
      if (isDiskFull) this.db.exec(TUNING);
    }
  }

  add(parts: Part[], firstId: number, writtenAt: number): void {
    const insert = this.db.prepare(`INSERT INTO parts (writtenAt, lines, ${SUMMARY}) VALUES (?,?,?,?,?,?,?,?,?,?)`);
    for (const [index, part] of parts.entries()) {
      const { lines, boatGroup, messages, events, firstFix, lastFix, firstArrival, lastArrival } = part;
      const times = [firstFix, lastFix, firstArrival, lastArrival];
      insert.run(writtenAt, lines, firstId + index, boatGroup, messages, events, ...times);
    }
  }

  replace({ id, messages, lines }: StoredPart): void {
    this.db.prepare("UPDATE parts SET messages = ?, lines = ? WHERE id = ?").run(messages, lines, id);
  }

  remove(id: number): void {
    this.db.prepare("DELETE FROM parts WHERE id = ?").run(id);
  }

  /** Removes some of the oldest parts, but none that was written at that running time or later. */
  removeOldest(writtenBefore: number): void {
    const query = "SELECT id, writtenAt, length(lines) AS bytes FROM parts ORDER BY id LIMIT 512";
    let lastId = 0;
    let removed = 0;
    for (const { id, writtenAt, bytes } of this.rows<{ id: number; writtenAt: number; bytes: number }>(query)) {
      if (writtenAt >= writtenBefore || removed >= BYTES_AT_ONCE) break;
      lastId = id;
      removed += bytes;
    }
    this.db.prepare("DELETE FROM parts WHERE id <= ?").run(lastId);
  }

  /** Gives some of the unused bytes back to the disk. */
  shrink(): void {
    this.db.exec(`PRAGMA incremental_vacuum(${2 * BYTES_AT_ONCE / PAGE_BYTES})`);
  }

  private rows<Row>(query: string, ...values: SQLInputValue[]): Row[] {
    return this.db.prepare(query).all(...values) as Row[];
  }

  private numberFrom(query: string): number {
    return Number(Object.values(this.db.prepare(query).get()!)[0]);
  }
}
