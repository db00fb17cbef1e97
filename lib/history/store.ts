// Keeps the history's file open through a full, read-only or damaged disk, and knows what is wrong with it.

import { randomBytes } from "node:crypto";
import { closeSync, existsSync, openSync, readdirSync, renameSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import type { Clock } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";
import { clearWay } from "../base/files.ts";
import type { Log } from "../base/log.ts";
import type { DiskCause } from "../uplink/spool/words/en.ts";
import { Disk } from "../uplink/spool/disk.ts";
import { isDamage } from "../uplink/spool/spool-file.ts";
import { type Chore, HISTORY_FILE, HistoryFile } from "./history-file.ts";
import type { Part } from "./part.ts";

const SET_ASIDE = /^history\.damaged-[0-9a-f]+\.sqlite(-journal)?$/;

export class Store {
  readonly disk: Disk;
  /** Absent while it cannot be opened. */
  file: HistoryFile | undefined;
  /** Saved with every change. */
  chores: Chore[] = [];
  /** The id of the newest part. It only rises, so that no chore takes a new part for one that it knew. */
  lastId = 0;
  /** Both are as after the last change, so that nobody needs the disk to know them. */
  oldest: ReturnType<HistoryFile["oldest"]>;
  bytes = { all: 0, unused: 0 };
  /** Why the last change failed. */
  failure: DiskCause | "locked" | undefined;
  /** The last damaged file that this run set aside, and the uptime then. */
  damage: { keptAs: string; at: number } | undefined;
  /** Resolves when the last change would outlast a power cut. */
  synced = Promise.resolve();
  private path: string;
  private runningAtUptimeZero: number | undefined;

  constructor(private dir: string, private clock: Clock, private log: Log) {
    this.path = join(dir, HISTORY_FILE);
    this.disk = new Disk(dir);
  }

  get runningMs(): number {
    return Math.floor((this.runningAtUptimeZero ?? 0) + this.clock.uptime());
  }

  /** Opens the file, or opens it anew: a handle from before the disk went read-only stays read-only. */
  open(): void {
    this.close();
    try {
      this.load();
    } catch (error) {
      this.noteFault(error);
    }
  }

  close(): void {
    this.file?.close();
    this.file = undefined;
  }

  add(parts: Part[]): boolean {
    const firstId = this.lastId + 1;
    const isAdded = this.change((file) => file.add(parts, firstId, this.runningMs));
    if (isAdded) this.lastId += parts.length;
    return isAdded;
  }

  /** One transaction, which also saves the running time and the chores. False if it failed, and nothing has changed. */
  change(action: (file: HistoryFile) => void = () => {}, options?: { isDiskFull: boolean }): boolean {
    const { file, runningMs, chores } = this;
    if (!file) return false;
    try {
      file.transact({ runningMs, chores }, () => action(file), options);
      this.measure(file);
    } catch (error) {
      this.noteFault(error);
      return false;
    }
    this.failure = undefined;
    this.synced = this.syncJournal();
    return true;
  }

  /** Call with whatever the file has thrown. */
  noteFault(error: unknown): void {
    const cause = /is locked/.test(messageOf(error)) ? "locked" : this.disk.causeOf(error);
    // An I/O error on a disk that takes other writes is a bad sector in this file.
    const isBadFile = isDamage(error) || (!cause && /disk I\/O error/.test(messageOf(error)));
    if (isBadFile && this.replaceDamaged(error)) return;
    this.failure = cause ?? "failing";
  }

  /** For an error that may not be the file's. */
  noteIfDamage(error: unknown): void {
    if (isDamage(error)) this.noteFault(error);
  }

  get hasDamagedFiles(): boolean {
    return this.damagedFiles().length > 0;
  }

  removeDamagedFiles(): void {
    for (const name of this.damagedFiles()) {
      rmSync(join(this.dir, name), { force: true });
      this.log.state(`The damaged history "${name}" was deleted, as the oldest history goes first.`);
    }
  }

  /** For `--history 0`. */
  removeAll(): void {
    if (existsSync(this.path)) this.log.state("The history is deleted, as --history is 0.");
    for (const suffix of ["", "-journal"]) rmSync(this.path + suffix, { force: true });
    this.removeDamagedFiles();
  }

  private load(): void {
    for (const suffix of ["", "-journal"]) clearWay(this.path + suffix, this.log);
    // SQLite would let every user read it.
    if (!existsSync(this.path)) closeSync(openSync(this.path, "a", 0o600));
    const file = this.file = new HistoryFile(this.path, "write");
    const { runningMs, chores } = file.state();
    this.runningAtUptimeZero ??= runningMs - this.clock.uptime();
    this.chores = chores;
    this.lastId = Math.max(this.lastId, file.lastId(), ...chores.map(({ lastId }) => lastId));
    this.measure(file);
  }

  private measure(file: HistoryFile): void {
    this.oldest = file.oldest();
    this.bytes = file.bytes();
  }

  /** False if the disk would not let it. */
  private replaceDamaged(cause: unknown): boolean {
    const keptAs = `history.damaged-${randomBytes(4).toString("hex")}.sqlite`;
    try {
      this.close();
      for (const suffix of ["", "-journal"]) {
        if (existsSync(this.path + suffix)) renameSync(this.path + suffix, join(this.dir, keptAs + suffix));
      }
      this.log.state(
        `Cannot read the history: ${messageOf(cause)}. It is kept as "${keptAs}", and a new one is begun.`,
      );
      this.damage = { keptAs, at: this.clock.uptime() };
      this.load();
      return true;
    } catch {
      return false;
    }
  }

  private damagedFiles(): string[] {
    return existsSync(this.dir) ? readdirSync(this.dir).filter((name) => SET_ASIDE.test(name)) : [];
  }

  /** A transaction ends when its journal is emptied. That last sync need not hold up the boats' messages. */
  private async syncJournal(): Promise<void> {
    const journal = await open(`${this.path}-journal`, "r").catch(() => undefined);
    // If the disk is failing, the next change finds that out.
    await journal?.sync().catch(() => {});
    await journal?.close();
  }
}
