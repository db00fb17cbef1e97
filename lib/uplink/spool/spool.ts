// The outbox's store. It keeps going through a full, read-only or damaged disk, and says so.

import type { Clock } from "../../base/clock.ts";
import { messageOf, UserError } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import type { Message, Store } from "../outbox/message.ts";
import { type DiskProblem, diskProblem } from "./disk-problem.ts";
import type { DiskCause } from "./words/en.ts";
import { Disk } from "./disk.ts";
import { SpoolFiles } from "./files.ts";
import { isDamage, type SpoolFile } from "./spool-file.ts";

const RETRY_MS = 2000;
const INSPECT_MS = 500;
/** systemd gives a stop 30 s. */
const FINISH_MOVE_MS = 20_000;
export const BYTES_PER_MESSAGE = 160;

export interface SpoolOptions {
  dir: string;
  limit: number;
  gateway: string;
  /** Nobody expects it to outlast the run, as in the demo. */
  isThrowaway?: boolean;
  clock: Clock;
  log: Log;
}

export interface SpoolStatus {
  bytes: number;
  limit: number;
  damaged: number;
  /** How much of a damaged spool has been read, while its salvage is under way. */
  salvagedPercent: number | null;
  problem: DiskProblem | null;
}

export class Spool implements Store {
  private disk: Disk;
  private files: SpoolFiles;
  /** Why writing fails. */
  private failure: DiskProblem | undefined;
  /** Why a backlog would not be safe, though no write has failed. */
  private weakness: DiskProblem | undefined;
  private retryAt = 0;
  private inspectAt = 0;

  /** Throws only for a spool of a newer format, or one that another gateway has open. */
  constructor(private options: SpoolOptions) {
    this.disk = new Disk(options.dir);
    this.files = new SpoolFiles(options);
    try {
      this.files.open();
    } catch (error) {
      if (error instanceof UserError) throw error;
      this.recover(error);
    }
    this.inspect();
  }

  get problem(): DiskProblem | undefined {
    return this.failure ?? this.weakness;
  }

  get count(): number {
    return this.files.count;
  }

  get dropped(): number {
    return this.files.dropped;
  }

  /** Bytes it can still grow by, within its limit and the disk. */
  get room(): number {
    return Math.max(0, Math.min(this.options.limit - this.files.bytes, this.disk.room));
  }

  /**
   * The part of `room` for messages that are sent again from the history. They must not bring the disk near to full, or
   * the history would delete its oldest days to make room. With 1 GB free on a large card, that leaves about 600 MB.
   */
  get spareRoom(): number {
    return Math.max(0, Math.min(this.room, this.disk.spareRoom));
  }

  get isFailing(): boolean {
    return this.failure !== undefined;
  }

  get isWorthTrying(): boolean {
    return this.options.clock.uptime() >= this.retryAt;
  }

  status(): SpoolStatus {
    const { problem = null, files: { bytes, damaged, salvagedPercent }, options: { limit } } = this;
    return { bytes, limit, damaged, salvagedPercent, problem };
  }

  append(messages: Message[]): number[] | undefined {
    const { files, options: { log } } = this;
    return this.use((file) => {
      if (this.disk.room < messages.length * BYTES_PER_MESSAGE * 2) throw new Error("disk is full");
      const before = this.dropped;
      // The same write adds to the file's count the messages that were dropped while it could not be written.
      const keys = file.append(messages, files.uncounted);
      files.uncounted = 0;
      if (this.failure) log.state("The spool can be written again.");
      this.failure = undefined;
      if (this.dropped > before) {
        log.complain(
          "spool-limit",
          `The spool is at its limit, so the oldest positions are dropped: ${this.dropped} so far. ` +
            "Restore the uplink or raise --spool-limit.",
        );
      }
      return keys;
    });
  }

  read(afterKey: number, limit: number): { key: number; message: Message }[] {
    // A sector that cannot be read stays so: waiting for it would hold up all that lies behind.
    const isUnreadable = (error: unknown): boolean => isDamage(error) || isIoError(error);
    return this.use((file) => file.read(afterKey, limit, this.options.gateway), isUnreadable) ??
      this.attempt(() => this.files.readWithoutFile(afterKey, limit)) ?? [];
  }

  remove(keys: Iterable<number>): boolean {
    return this.use((file) => (file.remove(keys), true)) ?? false;
  }

  countDropped(): void {
    this.files.uncounted++;
    this.options.log.complain(
      "no-room",
      "Positions that the broker refuses are being dropped: there is no disk to keep them on. Check the SD card, and the broker's ACL.",
    );
  }

  /**
   * Does a little upkeep: looks at the disk, and then either tries a failed disk again, or copies in some messages from a
   * moved or damaged spool. True if there are now messages that the outbox did not save, so that it must read from the start.
   */
  maintain(): boolean {
    const { files } = this;
    if (this.options.clock.uptime() >= this.inspectAt) this.inspect();
    this.attempt(() => files.countReadOnly());
    if (this.failure) {
      if (this.isWorthTrying) this.retry();
    } else {
      this.attempt(() => files.gather((messages) => this.append(messages) !== undefined));
    }
    return files.takeNews();
  }

  /** Before a stop, copies what only a moved or deleted file holds. Returns how many messages it could not. */
  finishMove(): number {
    const { files, options: { clock } } = this;
    const deadline = clock.uptime() + FINISH_MOVE_MS;
    this.inspect();
    while (files.unmoved > 0 && !this.failure && clock.uptime() < deadline) this.maintain();
    return files.unmoved;
  }

  close(): void {
    this.files.closeAll();
  }

  /** Finds what a write would find, without one: on a healthy link there may be none for weeks. */
  private inspect(): void {
    const { clock, limit, isThrowaway, log } = this.options;
    this.inspectAt = clock.uptime() + INSPECT_MS;
    if (!this.failure) this.attempt(() => this.files.checkPlace());
    const found = this.disk.weakness(limit - this.files.bytes);
    const cause = isThrowaway && found !== "full" ? undefined : found;
    if (cause === this.weakness?.cause) return;
    this.weakness = cause && diskProblem(cause);
    if (!this.failure) log.state(this.weakness?.message ?? "The disk has room again.");
  }

  private retry(): void {
    // A handle from before the disk went read-only stays read-only.
    if (!this.files.file || this.failure?.cause !== "full") this.attempt(() => this.files.open());
    // Even with no message this writes the file's totals, and so ends the failure if it can.
    this.append([]);
  }

  private use<T>(action: (file: SpoolFile) => T, meansDamage = isDamage): T | undefined {
    const { file } = this.files;
    return file && this.attempt(() => action(file), meansDamage);
  }

  private attempt<T>(action: () => T, meansDamage = isDamage): T | undefined {
    try {
      return action();
    } catch (error) {
      this.recover(error, meansDamage);
    }
  }

  private recover(error: unknown, meansDamage = isDamage): void {
    const cause = meansDamage(error) ? undefined : this.disk.causeOf(error);
    // An I/O error on a disk that takes other writes is a bad sector in this file.
    const isBadFile = meansDamage(error) || (!cause && isIoError(error) && this.files.salvagedPercent === null);
    if (!isBadFile) return this.fail(cause, error);
    try {
      this.files.replaceDamaged(error);
    } catch (next) {
      this.fail(this.disk.causeOf(next), next);
    }
  }

  private fail(cause: DiskCause | undefined, error: unknown): void {
    const problem = cause && cause !== "failing" ? diskProblem(cause) : diskProblem("failing", messageOf(error));
    if (problem.cause !== this.problem?.cause) this.options.log.state(problem.message);
    this.failure = problem;
    this.retryAt = this.options.clock.uptime() + RETRY_MS;
    if (!(error instanceof UserError)) this.files.fallBackToReading();
  }
}

function isIoError(error: unknown): boolean {
  return /I\/O error|EIO|Input\/output/i.test(messageOf(error));
}
