// The outbox's store. It keeps going through a full, read-only or damaged disk, and says so.

import { statfsSync } from "node:fs";
import { join } from "node:path";
import type { Clock } from "../clock.ts";
import { messageOf, UserError } from "../errors.ts";
import type { Log } from "../log.ts";
import { count } from "../text.ts";
import type { Message, Store } from "../outbox/message.ts";
import { type DiskProblem, diskProblem } from "./disk-problem.ts";
import { nextSalvage, type Salvage, setAside } from "./salvage.ts";
import { FIRST_KEYS, isDamage, type Keys, SpoolFile } from "./spool-file.ts";

const RETRY_MS = 2000;
/** Deleting needs room too. A spool that took the disk's last block could never be emptied. */
const RESERVE_BYTES = 256 * 1024;
export const BYTES_PER_MESSAGE = 160;

export interface SpoolOptions {
  dir: string;
  limit: number;
  gateway: string;
  clock: Clock;
  log: Log;
}

export interface SpoolStatus {
  bytes: number;
  limit: number;
  damaged: number;
  problem: DiskProblem | null;
}

export class Spool implements Store {
  problem: DiskProblem | undefined;
  /** Damaged spools met in this run. */
  damaged = 0;
  private path: string;
  private file: SpoolFile | undefined;
  private salvage: Salvage | undefined;
  private keys: Keys = { ...FIRST_KEYS };
  /** Dropped messages that the file's own count does not hold. */
  private uncounted = 0;
  private retryAt = 0;
  private hasNews = false;

  /** Throws only for a spool of a newer format. */
  constructor(private options: SpoolOptions) {
    this.path = join(options.dir, "spool.sqlite");
    this.open();
  }

  get count(): number {
    return this.file?.count ?? 0;
  }

  get dropped(): number {
    return (this.file?.dropped ?? 0) + this.uncounted;
  }

  get bytes(): number {
    return this.file?.bytes ?? 0;
  }

  /** Bytes it can still grow by, within its limit and the disk. */
  get room(): number {
    return Math.max(0, Math.min(this.options.limit - this.bytes, this.freeBytes() - RESERVE_BYTES));
  }

  get isFailing(): boolean {
    return this.problem !== undefined;
  }

  get isWorthTrying(): boolean {
    return this.options.clock.uptime() >= this.retryAt;
  }

  status(): SpoolStatus {
    return { bytes: this.bytes, limit: this.options.limit, damaged: this.damaged, problem: this.problem ?? null };
  }

  forStatusTopic(): { dropped: number; damagedSpools: number; disk: DiskProblem["code"] | "ok" } {
    return { dropped: this.dropped, damagedSpools: this.damaged, disk: this.problem?.code ?? "ok" };
  }

  append(messages: Message[]): number[] | undefined {
    return this.use((file) => {
      if (this.freeBytes() < RESERVE_BYTES + messages.length * BYTES_PER_MESSAGE * 2) throw new Error("disk is full");
      const before = this.dropped;
      const keys = file.append(messages, this.uncounted);
      this.uncounted = 0;
      if (this.problem) this.options.log.state("The spool can be written again.");
      this.problem = undefined;
      if (this.dropped > before) {
        this.options.log.complain(
          "spool-limit",
          `The spool is at its limit, so the oldest positions are dropped: ${this.dropped} so far. ` +
            "Mend the uplink or raise --spool-limit.",
        );
      }
      return keys;
    });
  }

  read(afterKey: number, limit: number): { key: number; message: Message }[] {
    // A sector that cannot be read stays so: waiting for it would hold up all that lies behind.
    const isUnreadable = (error: unknown): boolean => isDamage(error) || /I\/O error/.test(messageOf(error));
    return this.use((file) => file.read(afterKey, limit, this.options.gateway), isUnreadable) ?? [];
  }

  remove(keys: Iterable<number>): boolean {
    return this.use((file) => (file.remove(keys), true)) ?? false;
  }

  countDropped(): void {
    this.uncounted++;
    this.options.log.complain("no-room", "Refused positions are being dropped: there is no disk to keep them on.");
  }

  maintain(): boolean {
    if (this.isWorthTrying) {
      if (this.problem) this.retry();
      else if (this.salvage) this.continueSalvage(this.salvage);
    }
    const { hasNews } = this;
    this.hasNews = false;
    return hasNews;
  }

  close(): void {
    const { file } = this;
    this.uncounted = this.dropped;
    this.file = undefined;
    try {
      file?.close();
    } catch {
      // What was committed is in the log, which the next open replays.
    }
  }

  private open(): void {
    try {
      this.file = new SpoolFile(this.path, this.options.limit, this.keys);
      this.uncounted = Math.max(0, this.uncounted - this.file.dropped);
      this.salvage ??= nextSalvage(this.options.dir);
      this.hasNews = true;
    } catch (error) {
      if (error instanceof UserError && this.retryAt === 0) throw error;
      if (isDamage(error)) this.replaceDamaged(error);
      else this.fail(error);
    }
  }

  private retry(): void {
    // A handle from before the disk went read-only stays read-only.
    if (!this.file || this.problem?.code === "disk-unwritable") {
      this.close();
      this.open();
    }
    this.append([]);
  }

  private use<T>(action: (file: SpoolFile) => T, meansDamage = isDamage): T | undefined {
    if (!this.file) return;
    try {
      return action(this.file);
    } catch (error) {
      if (meansDamage(error)) this.replaceDamaged(error);
      else this.fail(error);
    }
  }

  private replaceDamaged(cause: unknown): void {
    const expected = this.file?.count;
    this.close();
    try {
      setAside(this.options.dir, this.path, expected);
      this.damaged++;
      this.options.log.state(`The spool is damaged (${messageOf(cause)}). Starting a new one and salvaging the old.`);
      this.file = new SpoolFile(this.path, this.options.limit, this.keys);
      this.salvage ??= nextSalvage(this.options.dir);
    } catch (error) {
      this.fail(error);
    }
  }

  private continueSalvage(salvage: Salvage): void {
    const { dir, gateway, log } = this.options;
    this.hasNews = true;
    try {
      if (!salvage.isDone) return salvage.step(gateway, (messages) => this.append(messages) !== undefined);
      salvage.finish();
      const lost = salvage.expected === undefined ? undefined : Math.max(0, salvage.expected - salvage.found);
      this.uncounted += lost ?? 0;
      this.append([]);
      log.state(
        `Salvaged ${count(salvage.found, "message")} from the damaged spool; ${lost ?? "an unknown number"} lost. ` +
          `It is kept as "${salvage.keptAs}". If this happens again, replace the SD card.`,
      );
      this.salvage = nextSalvage(dir);
    } catch (error) {
      this.salvage = undefined;
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    const isFull = /is full|ENOSPC|No space/.test(messageOf(error)) || this.freeBytes() === 0;
    const problem = isFull ? diskProblem("full") : diskProblem("failing", messageOf(error));
    if (problem.code !== this.problem?.code) this.options.log.state(problem.message);
    this.problem = problem;
    this.retryAt = this.options.clock.uptime() + RETRY_MS;
  }

  private freeBytes(): number {
    try {
      const { bavail, bsize } = statfsSync(this.options.dir);
      return bavail * bsize;
    } catch {
      return Infinity;
    }
  }
}
