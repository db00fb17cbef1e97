// The gateway's own copy of all that it has forwarded. This file decides when to write, and is the folder's front door.
//
// Messages gather in memory (unwritten.ts), and are written as parts (part.ts) to a SQLite file (history-file.ts).
// Old parts go as retention.ts says. Erasing a boat and sending a period again are chores (chores.ts).
//
// Invariant: nothing that goes wrong here is thrown at the path of a fix. It becomes `problem`.

import { setImmediate } from "node:timers";
import { type Clock, DAY_MS, HOUR_MS, isClockSet } from "../base/clock.ts";
import { fileFault, messageOf } from "../base/errors.ts";
import { finishInTurns, type Job } from "../base/job.ts";
import type { Log } from "../base/log.ts";
import type { Span } from "../boats/fittings/fittings.ts";
import type { Message } from "../uplink/outbox/message.ts";
import { Chores } from "./chores.ts";
import type { Period } from "./history-file.ts";
import type { HistoryProblem, HistoryStatus } from "./problem.ts";
import { messagesIn, readHistory, type Source, type Wanted } from "./reading.ts";
import { countArrivals, type Spool } from "./resending.ts";
import { Retention } from "./retention.ts";
import type { Saved } from "./saved.ts";
import { Store } from "./store.ts";
import { Unwritten } from "./unwritten.ts";
import { historyProblem } from "./words/en.ts";

/** With no server the history is the only copy, so a power cut must take less. */
const WRITE_EVERY_MS = { withServer: 60_000, alone: 10_000 };
/** A flood is written as soon as it has made so much. */
const PLENTY_BYTES = 512 * 1024;
const RETRY_MS = 5000;
/** A write holds up the gateway, so the next one waits ten times as long as it took, and at least a second. */
const REST = { factor: 10, leastMs: 1000 };

export interface HistoryOptions {
  dataDir: string;
  days: number;
  hasServer: boolean;
  clock: Clock;
  log: Log;
}

/** The history's file cannot be opened or read just now. */
export class HistoryUnavailable extends Error {}

export class History {
  private store: Store;
  private retention: Retention;
  private chores: Chores;
  private unwritten = new Unwritten();
  private stopping = new AbortController();
  /** All three are uptimes. */
  private writtenAt = 0;
  private restsUntil = 0;
  private unreadableAt = -Infinity;
  private isAlarmWaiting = false;
  /** How many readings of the file are under way. */
  private readers = 0;
  private removing: Promise<void> | undefined;
  private loggedCause: HistoryProblem["cause"] | undefined;

  constructor(private options: HistoryOptions, spool: Spool) {
    const { dataDir, days, clock, log } = options;
    const store = this.store = new Store(dataDir, clock, log);
    this.retention = new Retention(store, days * DAY_MS);
    const onUnreadable = (): void => this.noteUnreadable();
    this.chores = new Chores({ store, spool, onUnreadable, signal: this.stopping.signal, log });
    // This opens the file, and finds a disk that cannot be written now and not in a minute.
    this.write();
  }

  /** `json` is the message as it is published. */
  add(message: Message, json: string): void {
    this.unwritten.add(message, json);
    if (message.type !== "alarm" || this.isAlarmWaiting) return;
    this.isAlarmWaiting = true;
    // First the alarm leaves for the broker and the webhook.
    setImmediate(() => this.writeIfDue());
  }

  /** Call it once a second. It resolves when the work that it began has ended, and never rejects. */
  async tick(): Promise<void> {
    this.writeIfDue();
    this.logProblem();
    if (!this.removing && this.retention.hasWork) {
      this.removing = this.removeOld().finally(() => this.removing = undefined);
    }
    await Promise.all([this.removing, this.doChores()]);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.removing, this.chores.proceed()]);
    this.write();
    await this.store.synced;
    this.store.close();
  }

  /** Gives `take` what is wanted, up to the newest message. Returns how many messages were damaged. */
  async read(wanted: Wanted, take: (message: Saved) => void, signal: AbortSignal): Promise<number> {
    this.catchUp();
    // Parts are left unwritten only while the disk fails.
    const inMemory = [...this.unwritten.parts];
    const unreadable = await this.onFile(function* (source): Job<number> {
      const damaged = yield* readHistory(source, wanted, take);
      for (const { lines } of inMemory) {
        messagesIn(lines, wanted.imeis)!.forEach(take);
        yield;
      }
      return damaged;
    }, signal);
    if (unreadable > 0) this.noteUnreadable();
    return unreadable;
  }

  /** How many messages `resend` would send. */
  countArrivals(period: Period, signal: AbortSignal): Promise<number> {
    this.catchUp();
    return this.onFile((source) => countArrivals(source, period), signal);
  }

  /** False if the disk would not take the request. Otherwise the messages are sent, also after a restart. */
  async resend(period: Period): Promise<boolean> {
    this.catchUp();
    const isSaved = await this.chores.add({ kind: "resend", ...finite(period), afterId: 0, lastId: this.store.lastId });
    this.chores.proceed();
    return isSaved;
  }

  /** False if the disk would not take the request. Otherwise nothing reads the boat's messages any more. */
  erase(spans: readonly Span[]): Promise<boolean> {
    for (const span of spans) this.unwritten.erase(span);
    const all = { kind: "erase", afterId: 0, lastId: this.store.lastId } as const;
    return this.chores.add(...spans.map((span) => ({ ...all, imei: span.imei, ...finite(span) })));
  }

  /** Resolves when the chores are done, or cannot go on for now. */
  doChores(): Promise<void> {
    return this.chores.proceed();
  }

  /** Whether an earlier file was set aside, which no erasure reaches. */
  get hasDamagedFiles(): boolean {
    return this.store.hasDamagedFiles;
  }

  get problem(): HistoryProblem | undefined {
    const { failure, damage } = this.store;
    // Damage cannot be mended, so it must not ask for attention for ever.
    const isRecent = (uptime: number): boolean => this.options.clock.uptime() - uptime < DAY_MS;
    if (failure) return { cause: "unwritable", disk: failure, lost: this.unwritten.lost };
    if (damage && isRecent(damage.at)) return { cause: "damaged", keptAs: damage.keptAs };
    if (isRecent(this.unreadableAt)) return { cause: "unreadable" };
    const seconds = this.retention.secondsIfCutShort;
    return seconds === undefined ? undefined : { cause: "cut-short", seconds };
  }

  status(): HistoryStatus {
    const { problem, chores, store: { oldest, bytes } } = this;
    // A message that arrived in 1970 is better dated by its fix.
    const from = oldest && (isClockSet(oldest.firstArrival) ? oldest.firstArrival : oldest.lastFix);
    return {
      from: from === undefined ? null : new Date(from).toISOString(),
      bytes: bytes.all,
      problem: problem ? historyProblem(problem).join(" ") : null,
      days: this.options.days,
      erasing: chores.count("erase"),
      resending: chores.count("resend") > 0,
    };
  }

  private writeIfDue(): void {
    const now = this.options.clock.uptime();
    if (now >= this.restsUntil && !this.stopping.signal.aborted && this.isDue(now - this.writtenAt)) this.write();
  }

  private isDue(sinceLastWrite: number): boolean {
    const { unwritten, store, options } = this;
    if (store.failure || this.isAlarmWaiting || unwritten.packedBytes >= PLENTY_BYTES) return true;
    // Even with no messages, the file must learn how long we have run, since its parts age by that.
    if (unwritten.isEmpty) return sinceLastWrite >= HOUR_MS;
    // Ticks are a second apart, and the write must not come later than promised.
    return sinceLastWrite > WRITE_EVERY_MS[options.hasServer ? "withServer" : "alone"] - 500;
  }

  /** Brings the file up to date for someone who is about to read it. */
  private catchUp(): void {
    if (!this.unwritten.isEmpty && !this.store.failure) this.write();
    this.unwritten.packAll();
  }

  private write(): void {
    const { store, unwritten, options: { clock } } = this;
    const started = clock.uptime();
    // After a failure the file is opened anew, but not while a track is being read from it.
    if (!store.file || (store.failure && this.readers === 0)) store.open();
    unwritten.packAll();
    const { fits } = this;
    if (!fits) store.failure = "full";
    const isWritten = fits && store.add(unwritten.parts);
    if (isWritten) {
      unwritten.clear();
      this.isAlarmWaiting = false;
      this.writtenAt = started;
    }
    const ended = clock.uptime();
    this.restsUntil = ended + Math.max(isWritten ? REST.leastMs : RETRY_MS, REST.factor * (ended - started));
  }

  /** Whether the disk has room for the unwritten parts. If not, they are safer in memory. */
  private get fits(): boolean {
    const { store: { disk, oldest }, unwritten } = this;
    // With no older part to give up, the new ones would be removed as soon as they are written.
    if (disk.spareRoom < 0 && !oldest) return false;
    // A write takes about twice the parts' size, with its journal. It must not take the spool's last room.
    return disk.room >= 2 * unwritten.packedBytes;
  }

  private async removeOld(): Promise<void> {
    const { signal } = this.stopping;
    try {
      await finishInTurns(this.retention.work(), signal);
    } catch (error) {
      if (!signal.aborted) this.store.noteFault(error);
    }
  }

  private async onFile<Result>(jobOf: (source: Source) => Job<Result>, signal: AbortSignal): Promise<Result> {
    const { file, chores, lastId } = this.store;
    if (!file) throw new HistoryUnavailable("The history cannot be opened.");
    this.readers++;
    try {
      return await finishInTurns(jobOf({ file, chores, lastId }), AbortSignal.any([signal, this.stopping.signal]));
    } catch (error) {
      // The error may as well be the reader's own, such as a full temporary folder. Only the file can show its damage.
      if (this.store.file === file && !signal.aborted) this.store.noteIfDamage(error);
      throw new HistoryUnavailable(`The history cannot be read: ${messageOf(error)}.`);
    } finally {
      this.readers--;
    }
  }

  private noteUnreadable(): void {
    this.unreadableAt = this.options.clock.uptime();
  }

  private logProblem(): void {
    const { problem } = this;
    if (problem?.cause === this.loggedCause) return;
    this.loggedCause = problem?.cause;
    this.options.log.state(problem ? historyProblem(problem).join(" ") : "The history is in order again.");
  }
}

/** JSON cannot hold an infinite number. */
function finite({ from, to }: Period): Period {
  return { from: Math.max(from, Number.MIN_SAFE_INTEGER), to: Math.min(to, Number.MAX_SAFE_INTEGER) };
}

/** For `--history 0`. A file that cannot be deleted does no harm to the forwarding. */
export function removeHistory({ dataDir, clock, log }: Pick<HistoryOptions, "dataDir" | "clock" | "log">): void {
  try {
    new Store(dataDir, clock, log).removeAll();
  } catch (error) {
    log.state(`Cannot delete the history: ${fileFault(error)}.`);
  }
}
