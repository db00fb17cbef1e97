// The spool's SQLite file. Every failure is thrown; `spool.ts` decides what to do about it.

import { Buffer } from "node:buffer";
import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { DatabaseSync, type StatementSync } from "node:sqlite";
import { inUse } from "../../base/data-dir.ts";
import { messageOf, UserError } from "../../base/errors.ts";
import { repageIfEmpty } from "../../migrations/spool-pages.ts";
import { kindOf, type Message } from "../outbox/message.ts";
import { packRecord, unpackRecord } from "./record.ts";

export const SPOOL_FORMAT = 1;
/** Each sync writes four pages besides the records, so small pages spare the card. */
const PAGE_BYTES = 1024;
/** The log is copied into the file at this size, or at a quarter of a small limit. */
const LOG_BYTES = 1024 * 1024;
const DROP_BATCH = 32;
/** Keeps one transaction short when the limit has been lowered a long way. */
const MAX_DROPS_AT_ONCE = 20_000;

const SCHEMA = `
  PRAGMA page_size = ${PAGE_BYTES};
  PRAGMA auto_vacuum = FULL;
  PRAGMA journal_mode = WAL;
  BEGIN;
  CREATE TABLE messages (key INTEGER PRIMARY KEY, record BLOB NOT NULL);
  CREATE TABLE totals (count INTEGER NOT NULL, dropped INTEGER NOT NULL);
  INSERT INTO totals VALUES (0, 0);
  PRAGMA user_version = ${SPOOL_FORMAT};
  COMMIT`;

// Deleted records are wiped where that costs no write, or a salvage would send them all again.
const TUNING = `
  PRAGMA synchronous = FULL;
  PRAGMA secure_delete = FAST;
  PRAGMA cell_size_check = ON;
  PRAGMA temp_store = MEMORY;
  PRAGMA cache_size = -512`;

const QUERIES = {
  insert: "INSERT INTO messages VALUES (?, ?)",
  read: "SELECT key, record FROM messages WHERE key > ? ORDER BY key LIMIT ?",
  remove: "DELETE FROM messages WHERE key = ?",
  dropOldest: "DELETE FROM messages WHERE key IN (SELECT key FROM messages WHERE key > ? ORDER BY key LIMIT ?)",
  lastKey: "SELECT max(key) AS value FROM messages WHERE key < ?",
  pages: "SELECT page_count - freelist_count AS value FROM pragma_page_count, pragma_freelist_count",
  totals: "UPDATE totals SET count = ?, dropped = ?",
};

/**
 * Keys only rise, also from one file to the next. Each kind has its own range: the lower, the sooner it is sent and the
 * later dropped. So the order of writing decides what is dropped, and no date does.
 */
export type Keys = Record<ReturnType<typeof kindOf>, number>;

export const FIRST_KEYS: Readonly<Keys> = { sos: -(2 ** 51), alarm: -(2 ** 50), position: 0 };

export function isDamage(error: unknown): boolean {
  return /malformed|not a database|no such (table|column)|file format|constraint/i.test(messageOf(error));
}

export class SpoolFile {
  /** Kept in a row of its own, as counting would make start-up grow with the backlog. */
  count = 0;
  dropped = 0;
  bytes = 0;
  private db: DatabaseSync;
  private pageBytes = PAGE_BYTES;
  private query: Record<keyof typeof QUERIES, StatementSync>;

  constructor(path: string, private limit: number, private keys: Keys) {
    checkHeader(path);
    // SQLite would open it read-only without a word, or give no cause.
    for (const each of [path, `${path}-wal`].filter((each) => existsSync(each))) closeSync(openSync(each, "r+"));
    this.db = new DatabaseSync(path);
    try {
      this.db.exec("PRAGMA locking_mode = EXCLUSIVE");
      const format = Number(this.db.prepare("PRAGMA user_version").get()!.user_version);
      refuseNewer(path, format);
      if (!this.db.prepare("SELECT name FROM sqlite_schema").get()) this.db.exec(SCHEMA);
      this.db.exec(TUNING);
      repageIfEmpty(this.db, PAGE_BYTES);
      this.sizeLog();
      const prepared = Object.entries(QUERIES).map(([name, sql]) => [name, this.db.prepare(sql)]);
      this.query = Object.fromEntries(prepared);
      const totals = this.db.prepare("SELECT count, dropped FROM totals").get();
      if (typeof totals?.count !== "number" || typeof totals.dropped !== "number") throw new Error("malformed totals");
      this.count = totals.count;
      this.dropped = totals.dropped;
      const lastBelow = (key: number): number => Number(this.query.lastKey.get(key)!.value ?? -Infinity);
      keys.sos = Math.max(keys.sos, lastBelow(FIRST_KEYS.alarm));
      keys.alarm = Math.max(keys.alarm, lastBelow(FIRST_KEYS.position));
      keys.position = Math.max(keys.position, lastBelow(Number.MAX_SAFE_INTEGER));
      this.bytes = this.measure();
    } catch (error) {
      this.close();
      throw /locked/.test(messageOf(error)) ? inUse(dirname(path)) : error;
    }
  }

  /** Also drops the oldest beyond the limit. `lost` adds to the count of dropped messages. */
  append(messages: Message[], lost: number): number[] {
    const keys = messages.map((message) => ++this.keys[kindOf(message)]);
    this.transact(() => {
      messages.forEach((message, index) => this.query.insert.run(keys[index], packRecord(message)));
      const dropped = this.dropToLimit(messages.length + MAX_DROPS_AT_ONCE);
      return [this.count + messages.length - dropped, this.dropped + dropped + lost];
    });
    return keys;
  }

  read(afterKey: number, limit: number, gateway: string): { key: number; message: Message }[] {
    let previous = afterKey;
    return this.query.read.all(afterKey, limit).map(({ key, record }) => {
      const message = record instanceof Uint8Array ? unpackRecord(record, gateway) : undefined;
      if (!message || Number(key) <= previous) throw new Error("malformed record");
      previous = Number(key);
      return { key: previous, message };
    });
  }

  remove(keys: Iterable<number>): void {
    this.transact(() => {
      let removed = 0;
      for (const key of keys) removed += Number(this.query.remove.run(key).changes);
      return [this.count - removed, this.dropped];
    });
    if (this.count === 0) this.checkpoint();
    else if (!this.query.read.get(Number.MIN_SAFE_INTEGER, 1)) throw new Error("malformed: records are missing");
  }

  /** Moves all that is in the log to the file itself. */
  checkpoint(): void {
    this.db.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  }

  close(): void {
    try {
      this.db.close();
    } catch {
      // What was committed is in the log, which the next open replays.
    }
  }

  private get logBytes(): number {
    return Math.min(LOG_BYTES, Math.floor(this.limit / 4));
  }

  private sizeLog(): void {
    const { db, logBytes } = this;
    this.pageBytes = Number(db.prepare("PRAGMA page_size").get()!.page_size);
    const logPages = Math.max(1, Math.floor(0.8 * logBytes / this.pageBytes));
    db.exec(`PRAGMA wal_autocheckpoint = ${logPages}; PRAGMA journal_size_limit = ${logBytes}`);
  }

  private dropToLimit(most: number): number {
    const room = this.limit - this.logBytes;
    const drop = (kind: keyof Keys): number => Number(this.query.dropOldest.run(FIRST_KEYS[kind], DROP_BATCH).changes);
    let dropped = 0;
    while (dropped < most && this.measure() > room) {
      const gone = drop("position") || drop("alarm") || drop("sos");
      if (gone === 0) break;
      dropped += gone;
    }
    return dropped;
  }

  private measure(): number {
    return Number(this.query.pages.get()!.value) * this.pageBytes;
  }

  private transact(change: () => [count: number, dropped: number]): void {
    this.db.exec("BEGIN");
    try {
      const [count, dropped] = change();
      this.query.totals.run(count, dropped);
      const bytes = this.measure();
      this.db.exec("COMMIT");
      Object.assign(this, { count, dropped, bytes });
    } catch (error) {
      if (this.db.isTransaction) this.db.exec("ROLLBACK");
      throw error;
    }
  }
}

/** Looks before SQLite does, which would write to a newer spool and delete the log beside an emptied one. */
function checkHeader(path: string): void {
  const header = Buffer.alloc(100);
  const file = openSync(path, existsSync(path) ? "r" : "a+", 0o600);
  try {
    const length = readSync(file, header, 0, header.length, 0);
    if (length === 0 && !statSync(`${path}-wal`, { throwIfNoEntry: false })?.size) return;
    if (length < header.length || header.toString("latin1", 0, 16) !== "SQLite format 3\0") {
      throw new Error("file is not a database");
    }
    refuseNewer(path, header.readUInt32BE(60));
  } finally {
    closeSync(file);
  }
}

function refuseNewer(path: string, format: number): void {
  // No release will count this high: such a number is damage, which must not stop the gateway.
  if (format > 0xffff || format < 0) throw new Error("malformed format version");
  if (format <= SPOOL_FORMAT) return;
  throw new UserError(
    `The spool "${path}" has format ${format}, and this version reads up to ${SPOOL_FORMAT}. ` +
      "It was left untouched. Install the newer lvts-gateway again, or move the file away.",
  );
}
