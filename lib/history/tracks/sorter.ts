// Sorts on disk, so that memory does not grow with the input.
//
// Rows are sorted in memory, a batch at a time. Each batch is cut into small blocks, which SQLite keeps in the order of
// their first rows, in a temporary file that it unlinks as it opens it. To read, the blocks are merged in that order.
// Only blocks that overlap are in memory together: a few for an archive, and one of each batch for shuffled input.
// No call does more than one batch's work, so the gateway can sort between its turns.

import { DatabaseSync, type StatementSync } from "node:sqlite";
import { type Block, packBlock, unpackBlock } from "./block.ts";
import { compareRows, type Row, ROW_ORDER } from "./row.ts";

/** A large batch is faster. A small one takes the gateway about a millisecond. */
const BATCH_BYTES = { large: 4 * 1024 * 1024, small: 128 * 1024 };
/** About what a row takes in memory, without its text. */
const ROW_BYTES = 200;
/** A block ends with its tracker's rows if it has the least, as it would otherwise overlap every other batch. */
const BLOCK_ROWS = { least: 8, most: 64 };

/** A block that is being read. */
interface OpenBlock {
  /** Of two equal rows, that of the lower number was added first. */
  number: number;
  rows: Row[];
  next: number;
}

export class Sorter {
  private db = new DatabaseSync(":memory:");
  private insert: StatementSync;
  /** By IMEI. One tracker's rows come nearly in order, and so take little sorting. */
  private batch = new Map<string, Row[]>();
  private bytes = 0;

  constructor(private batchSize: keyof typeof BATCH_BYTES) {
    this.db.exec(`
      PRAGMA temp_store = FILE;
      PRAGMA temp.page_size = 16384;
      PRAGMA temp.cache_size = -1024;
      PRAGMA temp.journal_mode = OFF;
      CREATE TEMP TABLE blocks (imei TEXT, time INTEGER, lat REAL, lon REAL, doubted INTEGER, id TEXT, numbers, texts);
      CREATE INDEX temp.sorted ON blocks (${ROW_ORDER});
      BEGIN`);
    this.insert = this.db.prepare("INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?)");
  }

  add(row: Row): void {
    const rows = this.batch.get(row.imei);
    if (rows) rows.push(row);
    else this.batch.set(row.imei, [row]);
    this.bytes += ROW_BYTES + row.id.length + row.text.length;
    if (this.bytes >= BATCH_BYTES[this.batchSize]) this.saveBatch();
  }

  /** Equal rows come in the order in which they were added. */
  *sorted(): Generator<Row> {
    this.saveBatch();
    const query = `SELECT rowid AS number, numbers, texts FROM blocks ORDER BY ${ROW_ORDER}, rowid`;
    const blocks = this.db.prepare(query).iterate();
    /** The one with the lowest next row is last. */
    const open: OpenBlock[] = [];
    const openNext = (): void => {
      const block = blocks.next().value as (Block & { number: number }) | undefined;
      if (block) putInPlace(open, { number: block.number, rows: unpackBlock(block), next: 0 });
    };
    openNext();
    while (open.length > 0) {
      const block = open.pop()!;
      // No block that is still on disk can come before the first row of the one that was opened last.
      if (block.next === 0) openNext();
      yield block.rows[block.next++];
      if (block.next < block.rows.length) putInPlace(open, block);
    }
  }

  close(): void {
    if (this.db.isOpen) this.db.close();
  }

  private saveBatch(): void {
    const block: Row[] = [];
    for (const imei of [...this.batch.keys()].sort()) {
      for (const row of this.batch.get(imei)!.sort(compareRows)) {
        if (block.push(row) === BLOCK_ROWS.most) this.saveBlock(block.splice(0));
      }
      if (block.length >= BLOCK_ROWS.least) this.saveBlock(block.splice(0));
    }
    if (block.length > 0) this.saveBlock(block);
    this.batch.clear();
    this.bytes = 0;
  }

  private saveBlock(rows: Row[]): void {
    const [{ imei, time, lat, lon, doubted, id }] = rows;
    const { numbers, texts } = packBlock(rows);
    this.insert.run(imei, time, lat, lon, doubted, id, numbers, texts);
  }
}

function putInPlace(open: OpenBlock[], block: OpenBlock): void {
  if (open.length === 0 || comesBefore(block, open[open.length - 1])) {
    open.push(block);
    return;
  }
  let low = 0;
  let high = open.length - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (comesBefore(block, open[middle])) low = middle + 1;
    else high = middle;
  }
  open.splice(low, 0, block);
}

function comesBefore(a: OpenBlock, b: OpenBlock): boolean {
  return (compareRows(a.rows[a.next], b.rows[b.next]) || a.number - b.number) < 0;
}
