// What has been uploaded in place of one of the office's files, as the data folder keeps it. For the registry:
//
//   uploaded-registry-7.csv   the list in force
//   uploaded-registry-6.csv   the list before it, for undo
//   uploaded-registry.json    the record, which says so
//
// An upload is written under a new number, and counts once the record names it. So a power cut leaves the state before
// a change or the state after it.

import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { fileFault } from "./errors.ts";
import { type Content, replaceFile, syncFolder, writeSynced } from "./files.ts";
import { checked, KeptFile, StoredDate } from "./kept-file.ts";
import type { Log } from "./log.ts";

const FORMAT = 1;

const StoredUpload = v.object({
  number: v.pipe(v.number(), v.safeInteger()),
  /** The name of the office's file, its sender's address, and our date. They are only shown. */
  name: v.string(),
  from: v.string(),
  at: StoredDate,
});
/** "setting" stands for the file that the setting names, or for nothing if it names none. */
const StoredSource = v.union([StoredUpload, v.literal("setting")]);
const StoredRecord = v.object({
  format: v.literal(FORMAT),
  inForce: StoredSource,
  /** What an undo goes back to. */
  before: v.optional(StoredSource),
  /** The checksum of the setting's file when it was last read. */
  fileSum: v.optional(v.number()),
  /** What the office said of the last change, such as whether a tracker's new plate is a correction. */
  answers: v.record(v.string(), v.string()),
});

export type Upload = v.InferOutput<typeof StoredUpload>;
export type Source = v.InferOutput<typeof StoredSource>;
export type UploadRecord = Omit<v.InferOutput<typeof StoredRecord>, "format">;

/** The disk would not take a change, so nothing has changed. */
export class NotSaved extends Error {
  constructor(cause: unknown) {
    super(`Cannot save it in the data folder: ${fileFault(cause)}.`, { cause });
  }
}

export class Uploads {
  record: UploadRecord;
  /** The record's path, if it was there at the start and could not be read. */
  readonly damagedRecord: string | undefined;
  private file: KeptFile;
  private prefix: string;

  /** `what` is like "registry", and `extension` like "csv". */
  constructor(private dataDir: string, what: string, private extension: string, log: Log) {
    this.prefix = `uploaded-${what}-`;
    this.file = new KeptFile(dataDir, `uploaded-${what}.json`, `Upload the ${what} again.`, log);
    const isThere = existsSync(this.file.path);
    const stored = this.file.load((bytes) => checked(StoredRecord, JSON.parse(bytes.toString())));
    this.record = stored ?? { inForce: "setting", answers: {} };
    this.damagedRecord = isThere && !stored ? this.file.path : undefined;
  }

  pathOf({ number }: Pick<Upload, "number">): string {
    return join(this.dataDir, `${this.prefix}${number}.${this.extension}`);
  }

  /** Writes an upload, which does not count yet. Returns its number, or throws `NotSaved`. */
  async add(content: Content): Promise<number> {
    const number = Math.max(0, ...this.named().map((upload) => upload.number)) + 1;
    try {
      await writeSynced(this.pathOf({ number }), content, 0o600);
      await syncFolder(this.dataDir);
    } catch (error) {
      throw new NotSaved(error);
    }
    return number;
  }

  /** Throws `NotSaved`. */
  async save(record: UploadRecord): Promise<void> {
    try {
      await replaceFile(this.file.path, JSON.stringify({ ...record, format: FORMAT }));
    } catch (error) {
      throw new NotSaved(error);
    }
    this.record = record;
    this.removeOthers();
  }

  /** Removes the uploads that the record does not name. */
  removeOthers(): void {
    const kept = this.named().map((upload) => this.pathOf(upload));
    try {
      const names = readdirSync(this.dataDir).filter((name) => name.startsWith(this.prefix));
      for (const path of names.map((name) => join(this.dataDir, name))) if (!kept.includes(path)) rmSync(path);
    } catch {
      // The next change tries again.
    }
  }

  private named(): Upload[] {
    return [this.record.inForce, this.record.before].filter((source) => typeof source === "object");
  }
}
