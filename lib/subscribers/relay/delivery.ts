// The outbox's channel to a collector: a server that reads LVTS lines over TCP, and never acknowledges them.
//
// TCP has one receipt to give: a socket that is closed with bytes unread sends a reset, not an orderly close. So each
// connection takes only one batch of lines. It is then "sealed": new lines go to the next connection, and this one closes
// its half. The collector's own close, at a quiet moment, is the receipt. Until then the lines are "in doubt".
//
//   open ──sealed, and quiet──▶ awaiting-receipt ──the collector closes──▶ receipt
//    ├─────the collector closes at a quiet moment────────────────────────▶ receipt
//    │
//    └─────it closes at another moment──▶ closed-early ──quiet──▶ probing ──the write passes──▶ half-open
//                                                                    ▲                              │
//                                                                    └──────sealed, and quiet───────┘
//
// A probe that passes proves the lines before it, and on a sealed connection it counts as the receipt.
//
// The LVTS specification does not oblige a collector to close in good order, so no new line ever waits for a receipt.
// `end` says what becomes of the lines of a connection that gets none, and `takeOldAsRead` ends a doubt that lasts.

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
/** What `repeatsLeft` starts at, for a collector that has given no receipt yet. One that has gets MAX_IN_DOUBT. */
const FIRST_REPEATS = 3000;
/** A batch shrinks by `factor` at a break and grows by it at a receipt, so that a bad link still makes headway. */
const BATCH_LINES = { least: 100, most: 5000, factor: 4 };
/** Under the "some tens of seconds" after which the specification's collector closes by itself. */
const BATCH_MS = 20_000;
/** With so many connections sealed, the next goes on taking lines. */
const MAX_SEALED = 4;
/** A moment is quiet this long after the last write. A close that comes sooner may have crossed that write on the way. */
const QUIET_MS = 500;
const STUCK_MS = 30_000;
/** `late` is three times what the specification's collector needs. */
const DOUBT_MS = { least: 10_000, late: 120_000, most: 10 * 60_000 };
/** The longest wait between attempts is 8 s. */
const MAX_DOUBLINGS = 3;

type State =
  /** Neither side has closed its half. */
  | "open"
  /** We have closed our half. */
  | "awaiting-receipt"
  /** The collector closed just after a write, or before the first. It may have gone, or may still be reading. */
  | "closed-early"
  /** The last line is being written again. That fails if a reset has come, which nothing else would show by now. */
  | "probing"
  /** The collector closed only its half, and still reads. Its close can no longer be a receipt, so a probe must do. */
  | "half-open";

interface Line {
  text: string;
  /** Tells the outbox that it need not keep the line. */
  answer(): void;
  writtenAt?: number;
}

interface Connection {
  state: State;
  sender: Sender;
  inDoubt: Line[];
  /** How many lines it has taken in all. */
  taken: number;
  /** When it took its first line, and when it last wrote. */
  beganAt: number;
  wroteAt: number;
  /** When it stopped taking lines, in whichever state. */
  sealedAt?: number;
}

export class Delivery implements Channel {
  problem: CollectorProblem | undefined;
  /** Lines written at least once in this run, and writes beyond the first. */
  written = 0;
  resent = 0;
  readonly hasRoomForAlarm = false;
  private waiting: Line[] = [];
  /** Oldest first. All but the last are sealed. */
  private connections: Connection[] = [];
  private batchLines = BATCH_LINES.most;
  /**
   * How many more lines may be sent again only because their receipt is missing. Each receipt renews it. Without this
   * bound, a collector that answers every close with a reset would get the same lines for ever.
   */
  private repeatsLeft: number;
  private failures = 0;
  private retryAt = 0;
  /** Counted in ticks, so that a stall of this process is not taken for quiet on the wire. */
  private now = 0;

  /** `givesReceipts` is what an earlier run found. */
  constructor(private to: Address, public givesReceipts: boolean, private log: Log, private onRoom: () => void) {
    this.repeatsLeft = givesReceipts ? MAX_IN_DOUBT : FIRST_REPEATS;
  }

  get hasRoom(): boolean {
    return this.waiting.length < MAX_WAITING && this.inDoubt + this.waiting.length < MAX_IN_DOUBT + MAX_WAITING;
  }

  get inDoubt(): number {
    return this.connections.reduce((sum, { inDoubt }) => sum + inDoubt.length, 0);
  }

  publish(_topic: string, payload: Payload, _retain: unknown, answer: () => void): void {
    const { imei, nmea } = JSON.parse(payload as string);
    this.waiting.push({ text: detach(`${imei},${nmea}\r\n`), answer });
  }

  /** Sends what waits, connecting first if it must. */
  flush(): void {
    const last = this.connections.at(-1);
    if (last && !isSealed(last)) return last.sender.flush();
    if (this.waiting.length > 0 && this.now >= this.retryAt && !last?.sender.isWriting) this.open();
  }

  /** Call it every TICK_MS. `hurry` asks for the receipt as soon as all is written. */
  tick(hurry = false): void {
    const now = this.now += TICK_MS;
    for (const connection of this.connections.filter(({ taken }) => taken > 0)) {
      const isDue = now - connection.beganAt >= BATCH_MS && this.maySeal;
      if (isDue || (hurry && this.waiting.length === 0)) connection.sealedAt ??= now;
      if (this.isQuiet(connection)) this.seekReceipt(connection);
      if (this.sealedForMs(connection) > DOUBT_MS.most) connection.sender.end();
    }
    this.takeOldAsRead();
    this.judge();
    this.flush();
  }

  stop(): void {
    this.retryAt = Infinity;
    for (const { sender } of this.connections.splice(0)) sender.end();
  }

  private get maySeal(): boolean {
    return this.connections.length <= MAX_SEALED;
  }

  private sealedForMs({ sealedAt }: Connection): number {
    return sealedAt === undefined ? 0 : this.now - sealedAt;
  }

  /** It has written something, and nothing lately. */
  private isQuiet({ taken, sender, wroteAt }: Connection): boolean {
    return taken > 0 && !sender.isWriting && this.now - wroteAt >= QUIET_MS;
  }

  // One connection, from its opening to its end

  private open(): void {
    const sender = new Sender(this.to, {
      take: (most) => this.nextPacket(connection, most),
      onWritten: () => {
        connection.wroteAt = this.now;
        if (connection.state === "probing") this.noteProbePassed(connection);
        this.onRoom();
      },
      onClose: () => {
        if (this.isQuiet(connection)) sender.end(CLOSED);
        else connection.state = "closed-early";
      },
    });
    const { now } = this;
    const connection: Connection = { state: "open", sender, inDoubt: [], taken: 0, beganAt: now, wroteAt: now };
    this.connections.push(connection);
    sender.ended.then((cause) => this.connections.includes(connection) && this.end(connection, cause));
  }

  private nextPacket(connection: Connection, most: number): string[] {
    const { state, inDoubt, taken } = connection;
    if (state === "probing") return inDoubt.slice(-1).map(({ text }) => text);
    if (taken >= this.batchLines && this.maySeal) connection.sealedAt ??= this.now;
    // After an early close it takes a first packet, to have a line to probe with, and no more until a probe has passed.
    if (isSealed(connection) || (state === "closed-early" && taken > 0)) return [];

    const lines = this.waiting.splice(0, most);
    if (lines.length === 0) return [];
    if (taken === 0) connection.beganAt = this.now;
    connection.taken += lines.length;
    connection.wroteAt = this.now;
    for (const line of lines) {
      if (line.writtenAt === undefined) this.written++;
      else this.resent++;
      line.writtenAt = this.now;
      inDoubt.push(line);
    }
    return lines.map(({ text }) => text);
  }

  /** Call at a quiet moment. */
  private seekReceipt(connection: Connection): void {
    const { state } = connection;
    if (state === "closed-early") return this.probe(connection);
    if (!isSealed(connection)) return;
    if (state === "half-open") return this.probe(connection);
    if (state === "open") {
      connection.state = "awaiting-receipt";
      connection.sender.finish();
    }
  }

  private probe(connection: Connection): void {
    if (connection.inDoubt.length > 0) {
      connection.state = "probing";
      this.resent++;
      connection.sender.flush();
    } else if (isSealed(connection)) {
      // Nothing is left to prove.
      connection.sender.end(CLOSED);
    }
  }

  private noteProbePassed(connection: Connection): void {
    connection.state = "half-open";
    this.failures = 0;
    answerAll(connection.inDoubt.splice(0));
    if (isSealed(connection)) connection.sender.end(CLOSED);
  }

  /** The lines that are still in doubt after this are sent again. */
  private end(connection: Connection, cause: unknown): void {
    const { state, inDoubt } = connection;
    const lacksOnlyReceipt = (state === "open" || state === "awaiting-receipt") && this.isQuiet(connection);
    this.connections.splice(this.connections.indexOf(connection), 1);
    if (cause === CLOSED) this.noteReceipt(connection);
    else if (lacksOnlyReceipt) this.noteMissingReceipt(connection);
    // A collector that has just passed a probe is not down.
    else if (state !== "half-open") this.noteBreak(connection, cause);
    this.waiting = inDoubt.concat(this.waiting);
    this.flush();
  }

  private noteReceipt({ inDoubt }: Connection): void {
    this.givesReceipts = true;
    this.repeatsLeft = MAX_IN_DOUBT;
    this.failures = 0;
    this.batchLines = Math.min(this.batchLines * BATCH_LINES.factor, BATCH_LINES.most);
    answerAll(inDoubt.splice(0));
  }

  /** Leaves in doubt as many lines as may be repeated. They are the last, which a collector is likeliest not to have read. */
  private noteMissingReceipt({ inDoubt }: Connection): void {
    this.takeAsRead(inDoubt.splice(0, Math.max(0, inDoubt.length - this.repeatsLeft)));
    this.repeatsLeft -= inDoubt.length;
    if (inDoubt.length === 0) return;
    this.log.complain(
      "reset",
      "The collector gave no receipt (an orderly close) for a connection, so its lines are sent again.",
    );
  }

  /** It never connected, or broke in mid-stream, or failed a probe. */
  private noteBreak({ taken }: Connection, cause: unknown): void {
    this.batchLines = Math.max(BATCH_LINES.least, Math.min(this.batchLines, Math.floor(taken / BATCH_LINES.factor)));
    this.retryAt = this.now + reconnectDelay(Math.min(this.failures++, MAX_DOUBLINGS), Math.random());
    this.report(taken > 0 ? "closed" : connectProblem(cause));
  }

  // The collector, over all connections

  private takeOldAsRead(): void {
    const { connections, now, patienceMs } = this;
    // A collector that takes no more bytes has surely not read the last ones.
    if (this.problem === "stuck" && connections.at(-1)?.sender.isWriting) return;
    const lines = connections.find(({ inDoubt }) => inDoubt.length > 0)?.inDoubt ?? [];
    const firstYoung = lines.findIndex(({ writtenAt }) => now - writtenAt! < patienceMs);
    this.takeAsRead(lines.splice(0, firstYoung < 0 ? lines.length : firstYoung));
  }

  /** How long a line may be in doubt. */
  private get patienceMs(): number {
    if (this.inDoubt >= MAX_IN_DOUBT) return DOUBT_MS.least;
    return this.givesReceipts ? Infinity : DOUBT_MS.late;
  }

  private takeAsRead(lines: Line[]): void {
    if (lines.length === 0) return;
    this.givesReceipts = false;
    this.log.complain(
      "no-receipts",
      "The collector does not close connections in good order, so lines are taken as read without a receipt. " +
        "If it stops reading, they are lost.",
    );
    answerAll(lines);
  }

  /** Reports a collector that is stuck, or that works again. */
  private judge(): void {
    const last = this.connections.at(-1);
    const hasLasted = last && last.taken > 0 && this.now - last.beganAt > 2 * QUIET_MS;
    if (this.connections.some((connection) => this.isStuck(connection))) this.report("stuck");
    else if (this.problem === "stuck" || this.failures === 0 || hasLasted) this.report(undefined);
  }

  /** The collector takes no more bytes, or it used to give receipts and has stopped. */
  private isStuck(connection: Connection): boolean {
    const { sender, wroteAt, inDoubt } = connection;
    if (sender.isWriting && this.now - wroteAt > STUCK_MS) return true;
    return this.givesReceipts && inDoubt.length > 0 && this.sealedForMs(connection) > DOUBT_MS.late;
  }

  private report(problem: CollectorProblem | undefined): void {
    if (problem === this.problem) return;
    this.problem = problem;
    const { to, log } = this;
    log.state(problem ? inWords(to, problem) : `The collector at ${formatAddress(to)} takes positions again.`);
  }
}

function isSealed({ sealedAt }: Connection): boolean {
  return sealedAt !== undefined;
}

function answerAll(lines: Line[]): void {
  for (const { answer } of lines) answer();
}
