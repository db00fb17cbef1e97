// The spool's file, and those that messages are being saved from. Failures are thrown for `spool.ts` to judge.

import { closeSync, mkdirSync, openSync } from "node:fs";
import { join } from "node:path";
import { codeOf, messageOf } from "../../base/errors.ts";
import { inodeOf, isGone } from "../../base/files.ts";
import type { Log } from "../../base/log.ts";
import type { Message } from "../outbox/message.ts";
import { count } from "../../base/text.ts";
import { clearPlace, MovedSpool } from "./moved.ts";
import { ReadOnlySpool } from "./read-only.ts";
import { type Salvage, salvagesIn, setAside } from "./salvage.ts";
import { FIRST_KEYS, type Keys, SpoolFile } from "./spool-file.ts";

type Save = (messages: Message[]) => boolean;

export class SpoolFiles {
  file: SpoolFile | undefined;
  /** Stands in for `file` while that cannot be opened. */
  readOnly: ReadOnlySpool | undefined;
  damaged = 0;
  /** Dropped messages that the file's own count does not hold. */
  uncounted = 0;
  private path: string;
  private inodes: { file?: number; log?: number } = {};
  private salvage: Salvage | undefined;
  private moved: MovedSpool | undefined;
  private keys: Keys = { ...FIRST_KEYS };
  private hasNews = false;

  constructor(private options: { dir: string; limit: number; gateway: string; log: Log }) {
    this.path = join(options.dir, "spool.sqlite");
  }

  get count(): number {
    return ((this.file ?? this.readOnly)?.count ?? 0) + this.unmoved;
  }

  get dropped(): number {
    return (this.file?.dropped ?? 0) + this.uncounted;
  }

  get bytes(): number {
    return (this.file ?? this.readOnly)?.bytes ?? 0;
  }

  /** Messages that only a moved or deleted file holds. */
  get unmoved(): number {
    return this.moved?.count ?? 0;
  }

  get salvagedPercent(): number | null {
    return this.salvage?.percent ?? null;
  }

  /** Whether messages have appeared since the last call, other than by `append`. */
  takeNews(): boolean {
    const { hasNews } = this;
    this.hasNews = false;
    return hasNews;
  }

  /** Opens the file, or opens it anew. */
  open(): void {
    const { dir, limit } = this.options;
    this.close();
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    this.file = new SpoolFile(this.path, limit, this.keys);
    this.inodes = { file: inodeOf(this.path), log: inodeOf(`${this.path}-wal`) };
    this.uncounted = Math.max(0, this.uncounted - this.file.dropped);
    this.readOnly = undefined;
    this.hasNews = true;
    this.findSalvage();
  }

  closeAll(): void {
    this.close();
    this.moved?.file.close();
    this.moved = undefined;
  }

  replaceDamaged(cause: unknown): void {
    const expected = this.file?.count ?? this.readOnly?.expected;
    this.close();
    setAside(this.options.dir, this.path, expected);
    this.readOnly = undefined;
    this.damaged++;
    this.options.log.state(`The spool is damaged (${messageOf(cause)}). Starting a new one and salvaging the old.`);
    this.open();
  }

  /** Sees that the file is still where a restart would look, and throws if the disk has turned read-only. */
  checkPlace(): void {
    const { file, path, inodes, options: { dir, log } } = this;
    if (!file || this.moved) return;
    if (isGone(path, inodes.file)) {
      file.checkpoint();
      this.uncounted = this.dropped;
      [this.moved, this.file] = [new MovedSpool(file), undefined];
      log.state(`The spool was moved or deleted. Starting a new one, with its ${count(file.count, "message")}.`);
      clearPlace(dir, path, inodes.log);
      return this.open();
    }
    try {
      // Not the file itself: closing any descriptor of it would undo SQLite's lock.
      if (inodes.log !== undefined) closeSync(openSync(`${path}-wal`, "r+"));
    } catch (error) {
      if (codeOf(error) === "ENOENT") this.open();
      else if (["EROFS", "EIO"].includes(codeOf(error))) throw error;
    }
  }

  fallBackToReading(): void {
    if (this.file || this.readOnly) return;
    try {
      this.readOnly = new ReadOnlySpool(this.path, this.options.gateway, this.keys);
    } catch {
      return; // There is no file, or it may not be read either.
    }
    this.uncounted = Math.max(this.uncounted, this.readOnly.dropped);
    if (this.readOnly.isCounted) this.announce(this.readOnly);
  }

  /** For when there is no `file`. Keys only rise, so those of a moved one cannot be taken for a later file's. */
  readWithoutFile(afterKey: number, limit: number): { key: number; message: Message }[] {
    if (this.readOnly) return this.readOnly.read(afterKey, limit);
    try {
      return this.moved?.file.read(afterKey, limit, this.options.gateway) ?? [];
    } catch {
      return []; // `gather` meets it again, and counts the loss.
    }
  }

  countReadOnly(): void {
    if (!this.readOnly || this.readOnly.isCounted) return;
    this.readOnly.countMore();
    if (this.readOnly.isCounted) this.announce(this.readOnly);
  }

  /** Brings in some more messages from a moved or damaged spool, if there is one. */
  gather(save: Save): void {
    const { moved, salvage, options: { gateway, log } } = this;
    this.hasNews ||= Boolean(moved ?? salvage);
    if (moved) return this.gatherMoved(moved, save);
    if (!salvage) return;
    if (!salvage.isDone) {
      salvage.read(gateway, save);
      return salvage.noteProgress();
    }
    const { expected, found, keptAs } = salvage;
    this.salvage = undefined;
    salvage.finish();
    // Old copies of delivered messages are found too, and each can hide a lost one from this count.
    const lost = expected === undefined || found > expected ? undefined : expected - found;
    this.uncounted += lost ?? 0;
    save([]);
    log.state(
      `Salvaged ${count(found, "message")} from the damaged spool; ${lost ?? "an unknown number"} lost, ` +
        `as far as can be told. It is kept as "${keptAs}". If this happens again, replace the SD card.`,
    );
    this.findSalvage();
  }

  private findSalvage(): void {
    if (this.salvage) return;
    [this.salvage] = salvagesIn(this.options.dir);
    if (this.salvage) this.options.log.state(`Salvaging "${this.salvage.keptAs}", from ${this.salvage.percent}%.`);
  }

  private gatherMoved(moved: MovedSpool, save: Save): void {
    try {
      if (moved.copyNext(this.options.gateway, save)) return;
    } catch (error) {
      this.uncounted += moved.count;
      this.options.log.state(
        `${count(moved.count, "message")} could not be read from the moved spool: ${messageOf(error)}.`,
      );
    }
    moved.file.close();
    this.moved = undefined;
  }

  private announce({ count: found, expected = found }: ReadOnlySpool): void {
    this.hasNews = true;
    if (found === 0 && expected === 0) return;
    this.options.log.state(
      `${count(found, "message")} can be read from the spool${expected > found ? `, of ${expected}` : ""}. ` +
        "They cannot be deleted, so each start sends them again, under the same ids.",
    );
  }

  private close(): void {
    const { file } = this;
    this.uncounted = this.dropped;
    this.file = undefined;
    file?.close();
  }
}
