// Sorts on disk, so that memory does not grow with the input.
//
// Rows are sorted in memory, a batch at a time. Each batch is cut into small blocks, which SQLite keeps in the order of
// their first rows, in a temporary file that it unlinks as it opens it. To read, the blocks are merged in that order.
// Only blocks that overlap are in memory together: a few for an archive, and one of each batch for shuffled input.
// No call does more than one batch's work, so the gateway can sort between its turns.

import { Buffer } from "node:buffer";
import { DatabaseSync, type StatementSync } from "node:sqlite";
import { Block } from "./block.ts";
import { compareRows, type Row, ROW_ORDER } from "./row.ts";

/** A large batch is faster. A small one takes the gateway about a millisecond. */
const BATCH_BYTES = { large: 16 * 1024 * 1024, small: 64 * 1024 };
/** A block ends with its tracker's rows if it has the least, as it would otherwise overlap every other batch. */
const BLOCK_BYTES = { least: 2 * 1024, most: 15 * 1024 };
/** Room for the last row of a batch or a block, so that its bytes seldom have to grow. */
const SPARE_BYTES = 16 * 1024;

/** A block that is being read. */
interface OpenBlock {
  /** Of two equal rows, that of the lower number was added first. */
  number: number;
  block: Block;
  /** The row that comes next, and its offset. */
  row: Row;
  offset: number;
}

export class Sorter {
  private db = new DatabaseSync(":memory:");
  private insert: StatementSync;
  private batch: Block;
  /** Where the batch's rows are, by IMEI. One tracker's rows come nearly in order, and so take little sorting. */
  private offsets = new Map<string, number[]>();
  /** It is filled from the batch, in order, and saved. */
  private block = new Block(Buffer.allocUnsafe(BLOCK_BYTES.most + SPARE_BYTES));

  constructor(private batchSize: keyof typeof BATCH_BYTES) {
    this.batch = new Block(Buffer.allocUnsafe(BATCH_BYTES[batchSize] + SPARE_BYTES));
    this.db.exec(`
      PRAGMA temp_store = FILE;
      PRAGMA temp.page_size = 16384;
      PRAGMA temp.cache_size = -1024;
      PRAGMA temp.journal_mode = OFF;
      CREATE TEMP TABLE blocks (imei TEXT, time INTEGER, lat REAL, lon REAL, doubted INTEGER, id TEXT, bytes BLOB);
      CREATE INDEX temp.sorted ON blocks (${ROW_ORDER});
      BEGIN`);
    this.insert = this.db.prepare("INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?)");
  }

  add(row: Row): void {
    const { batch } = this;
    const offsets = this.offsets.get(row.imei);
    if (offsets) offsets.push(batch.size);
    else this.offsets.set(row.imei, [batch.size]);
    batch.add(row);
    if (batch.size >= BATCH_BYTES[this.batchSize]) this.saveBatch();
  }

  /** Equal rows come in the order in which they were added. */
  *sorted(): Generator<Row> {
    this.saveBatch();
    const saved = this.db.prepare(`SELECT rowid AS number, bytes FROM blocks ORDER BY ${ROW_ORDER}, rowid`).iterate();
    /** The one with the lowest next row is last. */
    const open: OpenBlock[] = [];
    const openNext = (): void => {
      const next = saved.next().value as { number: number; bytes: Uint8Array } | undefined;
      if (!next) return;
      const { number, bytes } = next;
      const block = new Block(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), bytes.length);
      putInPlace(open, { number, block, row: block.rowAt(0), offset: 0 });
    };
    openNext();
    while (open.length > 0) {
      const lowest = open.pop()!;
      const { block, row, offset } = lowest;
      // No block that is still on disk can come before the first row of the one that was opened last.
      if (offset === 0) openNext();
      yield row;
      lowest.offset = block.endOf(offset);
      if (lowest.offset === block.size) continue;
      lowest.row = block.rowAt(lowest.offset, row);
      putInPlace(open, lowest);
    }
  }

  close(): void {
    if (this.db.isOpen) this.db.close();
  }

  private saveBatch(): void {
    const { batch, block } = this;
    const compare = (a: number, b: number): number =>
      batch.timeAt(a) - batch.timeAt(b) || compareRows(batch.rowAt(a), batch.rowAt(b));
    for (const imei of [...this.offsets.keys()].sort()) {
      for (const offset of this.offsets.get(imei)!.sort(compare)) {
        block.addFrom(batch, offset);
        if (block.size >= BLOCK_BYTES.most) this.saveBlock();
      }
      if (block.size >= BLOCK_BYTES.least) this.saveBlock();
    }
    if (block.size > 0) this.saveBlock();
    this.offsets.clear();
    batch.size = 0;
  }

  private saveBlock(): void {
    const { imei, time, lat, lon, doubted, id } = this.block.rowAt(0);
    this.insert.run(imei, time, lat, lon, doubted, id, this.block.filled);
    this.block.size = 0;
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
  return (compareRows(a.row, b.row) || a.number - b.number) < 0;
}
