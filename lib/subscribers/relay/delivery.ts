// The outbox's channel to a collector, which never acknowledges.
//
// TCP has one receipt to give: a socket that is closed with bytes unread sends a reset, not an orderly close. So each
// connection carries one batch, and then closes its half. The collector's own close, at a quiet moment, is the receipt.
// The specification asks none of this of a collector, so no new line ever waits for a receipt:
// - A connection that breaks in mid-stream has all its lines sent again.
// - One that ends otherwise without a receipt has them sent again only while the credit lasts, which a receipt renews.
// - Lines that have been in doubt for too long are taken as read.

import { type Address, formatAddress } from "../../base/address.ts";
import type { Log } from "../../base/log.ts";
import type { Channel, Payload } from "../../uplink/mqtt/channel.ts";
import { reconnectDelay } from "../../uplink/mqtt/link.ts";
import { TICK_MS } from "../../uplink/outbox/outbox.ts";
import { detach } from "../../base/text.ts";
import { type CollectorProblem, connectProblem, inWords } from "./collector-problem.ts";
import { CLOSED, Sender } from "./sender.ts";

const MAX_WAITING = 2000;
/** More than the sockets of a collector that has stopped reading can swallow. */
const MAX_IN_DOUBT = 100_000;
/** Repeats, for a collector that has given no receipt yet. One that has gets MAX_IN_DOUBT. */
const FIRST_CREDIT = 3000;
/** A batch shrinks by `factor` at a break and grows by it at a receipt, so that a bad link still makes headway. */
const BATCH_LINES = { least: 100, most: 5000, factor: 4 };
/** Under the "some tens of seconds" after which the specification's collector closes by itself. */
const BATCH_MS = 20_000;
/** With so many connections waiting for a receipt, the next stays open. */
const MAX_SEALED = 4;
/** A close that comes sooner after a write may have crossed it on the way. */
const QUIET_MS = 500;
const STUCK_MS = 30_000;
/** `late` is three times what the specification's collector needs. */
const DOUBT_MS = { least: 10_000, late: 120_000, most: 10 * 60_000 };
/** The longest wait between attempts is 8 s. */
const MAX_DOUBLINGS = 3;

interface Item {
  text: string;
  answer(): void;
  writtenAt?: number;
}

interface Batch {
  sender: Sender;
  /** Written, and in doubt. */
  items: Item[];
  lines: number;
  openedAt: number;
  wroteAt: number;
  /** When it stopped taking lines. */
  sealedAt?: number;
  isFinished?: true;
  /** The collector closed at an odd moment: only its half, or for good. It is `open` once a later write has passed. */
  half?: "closed" | "asking" | "open";
}

export class Delivery implements Channel {
  problem: CollectorProblem | undefined;
  /** Lines written at least once in this run, and writes beyond the first. */
  written = 0;
  resent = 0;
  readonly hasRoomForAlarm = false;
  private waiting: Item[] = [];
  /** Oldest first. Only the last can be unsealed. */
  private batches: Batch[] = [];
  private batchLines = BATCH_LINES.most;
  private credit: number;
  private failures = 0;
  private retryAt = 0;
  /** Counted in ticks, so that a stall of this process is not taken for quiet on the wire. */
  private now = 0;

  /** `givesReceipts` is what an earlier run found. */
  constructor(private to: Address, public givesReceipts: boolean, private log: Log, private onRoom: () => void) {
    this.credit = givesReceipts ? MAX_IN_DOUBT : FIRST_CREDIT;
  }

  get hasRoom(): boolean {
    return this.waiting.length < MAX_WAITING && this.inDoubt + this.waiting.length < MAX_IN_DOUBT + MAX_WAITING;
  }

  get inDoubt(): number {
    return this.batches.reduce((sum, { items }) => sum + items.length, 0);
  }

  publish(_topic: string, payload: Payload, _retain: unknown, answer: () => void): void {
    const { imei, nmea } = JSON.parse(payload as string);
    this.waiting.push({ text: detach(`${imei},${nmea}\r\n`), answer });
  }

  /** Sends what waits, connecting first if it must. */
  flush(): void {
    const last = this.batches.at(-1);
    if (last && last.sealedAt === undefined) return last.sender.flush();
    if (this.waiting.length > 0 && this.now >= this.retryAt && !last?.sender.isWriting) this.open();
  }

  /** Call it every TICK_MS. `hurry` asks for the receipt as soon as all is written. */
  tick(hurry = false): void {
    const now = this.now += TICK_MS;
    for (const batch of this.batches.filter(({ lines }) => lines > 0)) {
      const { sender, openedAt, half } = batch;
      const isDue = now - openedAt >= BATCH_MS && this.batches.length <= MAX_SEALED;
      if (isDue || (hurry && this.waiting.length === 0)) batch.sealedAt ??= now;
      const isSealed = batch.sealedAt !== undefined;
      if (this.isQuiet(batch) && (half === "closed" || (half === "open" && isSealed))) this.ask(batch);
      else if (this.isQuiet(batch) && isSealed && !batch.isFinished) {
        batch.isFinished = true;
        sender.finish();
      }
      if (now - batch.sealedAt! > DOUBT_MS.most) sender.end();
    }
    this.takeOldAsRead();
    this.judge();
    this.flush();
  }

  stop(): void {
    this.retryAt = Infinity;
    for (const { sender } of this.batches.splice(0)) sender.end();
  }

  private isQuiet({ sender, wroteAt }: Batch): boolean {
    return !sender.isWriting && this.now - wroteAt >= QUIET_MS;
  }

  private open(): void {
    const sender = new Sender(this.to, {
      take: (most) => this.take(batch, most),
      onWritten: () => {
        batch.wroteAt = this.now;
        if (batch.half === "asking") this.noteHalfOpen(batch);
        this.onRoom();
      },
      onClose: () => {
        if (batch.lines > 0 && this.isQuiet(batch)) sender.end(CLOSED);
        else batch.half = "closed";
      },
    });
    const batch: Batch = { sender, items: [], lines: 0, openedAt: this.now, wroteAt: this.now };
    this.batches.push(batch);
    sender.ended.then((cause) => this.batches.includes(batch) && this.end(batch, cause));
  }

  private take(batch: Batch, most: number): string[] {
    if (batch.half === "asking") return [batch.items.at(-1)?.text ?? []].flat();
    if (batch.lines >= this.batchLines && this.batches.length <= MAX_SEALED) batch.sealedAt ??= this.now;
    const isTaking = batch.sealedAt === undefined && (batch.half !== "closed" || batch.lines === 0);
    const items = isTaking ? this.waiting.splice(0, most) : [];
    if (items.length === 0) return [];
    if (batch.lines === 0) batch.openedAt = this.now;
    batch.lines += items.length;
    batch.wroteAt = this.now;
    return items.map((item) => {
      this[item.writtenAt === undefined ? "written" : "resent"]++;
      item.writtenAt = this.now;
      batch.items.push(item);
      return item.text;
    });
  }

  /** Repeats the last line. That fails if a reset has come, which nothing else would show after the collector's close. */
  private ask(batch: Batch): void {
    if (batch.items.length === 0) return batch.sealedAt === undefined ? undefined : batch.sender.end(CLOSED);
    batch.half = "asking";
    this.resent++;
    batch.sender.flush();
  }

  private noteHalfOpen(batch: Batch): void {
    batch.half = "open";
    this.failures = 0;
    answerAll(batch.items.splice(0));
    if (batch.sealedAt !== undefined) batch.sender.end(CLOSED);
  }

  private end(batch: Batch, cause: unknown): void {
    const { items, lines, half } = batch;
    const isQuiet = lines > 0 && this.isQuiet(batch) && half === undefined;
    this.batches.splice(this.batches.indexOf(batch), 1);
    if (cause === CLOSED) {
      [this.givesReceipts, this.credit, this.failures] = [true, MAX_IN_DOUBT, 0];
      this.batchLines = Math.min(this.batchLines * BATCH_LINES.factor, BATCH_LINES.most);
      answerAll(items.splice(0));
    } else if (isQuiet) {
      // What a collector has not read is the end of a batch.
      this.takeAsRead(items.splice(0, Math.max(0, items.length - this.credit)));
      this.credit -= items.length;
      if (items.length > 0) {
        this.log.complain(
          "reset",
          "The collector gave no receipt (an orderly close) for a connection, so its lines are sent again.",
        );
      }
    } else if (half !== "open") {
      this.batchLines = Math.max(BATCH_LINES.least, Math.min(this.batchLines, Math.floor(lines / BATCH_LINES.factor)));
      this.retryAt = this.now + reconnectDelay(Math.min(this.failures++, MAX_DOUBLINGS), Math.random());
      this.report(lines > 0 ? "closed" : connectProblem(cause));
    }
    this.waiting = items.concat(this.waiting);
    this.flush();
  }

  private takeOldAsRead(): void {
    const { batches, now, givesReceipts } = this;
    if (this.problem === "stuck" && batches.at(-1)?.sender.isWriting) return;
    const patience = this.inDoubt >= MAX_IN_DOUBT ? DOUBT_MS.least : givesReceipts ? Infinity : DOUBT_MS.late;
    const items = batches.find(({ items }) => items.length > 0)?.items ?? [];
    const young = items.findIndex(({ writtenAt }) => now - writtenAt! < patience);
    if (young !== 0) this.takeAsRead(items.splice(0, young < 0 ? Infinity : young));
  }

  private takeAsRead(items: Item[]): void {
    if (items.length === 0) return;
    this.givesReceipts = false;
    this.log.complain(
      "no-receipts",
      "The collector does not close connections in good order, so lines are taken as read without a receipt. " +
        "If it stops reading, they are lost.",
    );
    answerAll(items);
  }

  /** Stuck is a collector that takes no more bytes, or that used to give receipts and has stopped. */
  private judge(): void {
    const { batches, now } = this;
    const isStuck = ({ sender, wroteAt, sealedAt = now, items }: Batch): boolean =>
      (sender.isWriting && now - wroteAt > STUCK_MS) ||
      (this.givesReceipts && items.length > 0 && now - sealedAt > DOUBT_MS.late);
    const last = batches.at(-1);
    const hasLasted = last && last.lines > 0 && now - last.openedAt > 2 * QUIET_MS;
    if (batches.some(isStuck)) this.report("stuck");
    else if (this.problem === "stuck" || this.failures === 0 || hasLasted) this.report(undefined);
  }

  private report(problem: CollectorProblem | undefined): void {
    if (problem === this.problem) return;
    this.problem = problem;
    const { to, log } = this;
    log.state(problem ? inWords(to, problem) : `The collector at ${formatAddress(to)} takes positions again.`);
  }
}

function answerAll(items: Item[]): void {
  for (const { answer } of items) answer();
}
