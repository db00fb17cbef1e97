// Gets the recent lines to a collector that never acknowledges.
//
// TCP has one receipt to give: a socket that is closed with bytes unread sends a reset, not an orderly close.
// So each connection carries one batch, which is forgotten only when the collector closes in good order after
// a quiet moment, whether for idleness or in answer to our own close. After any other end, every line that is
// not yet forgotten is sent again.

import { type Address, formatAddress } from "../address.ts";
import type { Log } from "../log.ts";
import { reconnectDelay } from "../mqtt/link.ts";
import { type CollectorProblem, connectProblem, inWords } from "./collector-problem.ts";
import type { Recent } from "./recent.ts";
import { CLOSED, Sender } from "./sender.ts";

export const TICK_MS = 100;
/** Lines written and not yet known to be read. */
export const MAX_IN_DOUBT = 10_000;
const MIN_IN_DOUBT = 100;
/** The limit shrinks by this at a break and grows by it at a receipt, so that a bad link still makes headway. */
const LIMIT_STEP = 4;
/** Under the "some tens of seconds" after which the specification's collector closes by itself. */
const BATCH_MS = 20_000;
/** A close that comes sooner after a write may have crossed it on the way. */
const QUIET_MS = 500;
/** For the collector to read a batch and close. One that needed longer is given longer. */
const PATIENCE_MS = { least: 15_000, most: 120_000, aLine: 5 };
/** The longest wait between attempts is 8 s. */
const MAX_DOUBLINGS = 3;

interface Batch {
  sender: Sender;
  lines: number;
  openedAt: number;
  wroteAt: number;
  /** When it stopped taking lines. */
  sealedAt?: number;
  isFinished?: true;
  isReceived?: true;
}

export class Delivery {
  problem: CollectorProblem | undefined;
  /** Lines written at least once in this run, and writes beyond the first. */
  written = 0;
  resent = 0;
  /** Oldest first. Only the last can be unsealed. */
  private batches: Batch[] = [];
  /** How many of the recent lines are in them. */
  private inDoubt = 0;
  private limit = MAX_IN_DOUBT;
  private patience = PATIENCE_MS.least;
  private failures = 0;
  private retryAt = 0;
  /** Counted in ticks, so that a stall of this process is not taken for quiet on the wire. */
  private now = 0;

  constructor(private to: Address, private recent: Recent, private log: Log, private onWritten: () => void) {}

  get awaitsReceipt(): boolean {
    return this.inDoubt > 0;
  }

  /** Sends what waits, connecting first if it must. */
  flush(): void {
    const last = this.batches.at(-1);
    if (last && last.sealedAt === undefined) return last.sender.flush();
    if (this.sendable > 0 && this.now >= this.retryAt && !last?.sender.isWriting) this.open();
  }

  /** Call it every TICK_MS. `hurry` asks for the receipt as soon as all is written. */
  tick(hurry = false): void {
    const now = this.now += TICK_MS;
    for (const batch of this.batches) {
      if (batch.lines === 0 || batch.isReceived) continue;
      const isDone = this.inDoubt >= this.limit || (hurry && this.sendable === 0);
      if (isDone || now - batch.openedAt >= BATCH_MS) batch.sealedAt ??= now;
      if (this.problem !== "stuck" && now - batch.openedAt > 2 * QUIET_MS) this.recover();
      if (batch.sealedAt === undefined) continue;
      if (!batch.isFinished && this.isQuiet(batch)) {
        batch.isFinished = true;
        batch.sender.finish();
      }
      if (now - batch.sealedAt > this.patience + batch.lines * PATIENCE_MS.aLine) {
        this.patience = Math.min(2 * this.patience, PATIENCE_MS.most);
        return this.startOver("stuck");
      }
    }
    this.flush();
  }

  stop(): void {
    this.retryAt = Infinity;
    this.abandon();
  }

  /** Ends every connection. Their lines stay recent. */
  private abandon(): void {
    for (const { sender } of this.batches.splice(0)) sender.end();
    this.inDoubt = 0;
  }

  private get sendable(): number {
    return Math.min(this.recent.length, this.limit) - this.inDoubt;
  }

  private isQuiet({ sender, wroteAt }: Batch): boolean {
    return !sender.isWriting && this.now - wroteAt >= QUIET_MS;
  }

  private open(): void {
    const { recent } = this;
    const sender = new Sender(this.to, {
      take: (most) => {
        const amount = batch.sealedAt === undefined ? Math.min(most, this.sendable) : 0;
        if (amount <= 0) return [];
        if (batch.lines === 0) batch.openedAt = this.now;
        batch.lines += amount;
        return recent.read((this.inDoubt += amount) - amount, amount);
      },
      onWritten: (amount) => {
        const fresh = Math.max(0, recent.forgotten + this.inDoubt - this.written);
        this.written += fresh;
        this.resent += amount - fresh;
        batch.wroteAt = this.now;
        this.onWritten();
      },
    });
    const batch: Batch = { sender, lines: 0, openedAt: this.now, wroteAt: this.now };
    this.batches.push(batch);
    sender.ended.then((cause) => {
      if (!this.batches.includes(batch)) return;
      if (cause === CLOSED && batch.lines > 0 && this.isQuiet(batch)) this.received(batch);
      else this.startOver(batch.lines > 0 || cause === CLOSED ? "closed" : connectProblem(cause));
    });
  }

  private received(batch: Batch): void {
    batch.isReceived = true;
    batch.sealedAt ??= this.now;
    this.patience = Math.min(Math.max(PATIENCE_MS.least, 2 * (this.now - batch.sealedAt)), PATIENCE_MS.most);
    this.limit = Math.min(this.limit * LIMIT_STEP, MAX_IN_DOUBT);
    this.failures = 0;
    while (this.batches[0]?.isReceived) {
      const { lines } = this.batches.shift()!;
      this.inDoubt -= lines;
      this.recent.forget(lines);
    }
    this.recover();
    this.flush();
  }

  private startOver(problem: CollectorProblem): void {
    if (this.inDoubt > 0) this.limit = Math.max(MIN_IN_DOUBT, Math.floor(this.inDoubt / LIMIT_STEP));
    this.abandon();
    this.retryAt = this.now + reconnectDelay(Math.min(this.failures++, MAX_DOUBLINGS), Math.random());
    if (problem !== this.problem) this.log.state(inWords(this.to, problem));
    this.problem = problem;
  }

  private recover(): void {
    if (this.problem) this.log.state(`The collector at ${formatAddress(this.to)} takes positions again.`);
    this.problem = undefined;
  }
}
