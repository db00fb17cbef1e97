// The registry or the zones in force. They come from the file that a setting names, or from an upload. The two do not
// compete: an upload stays in force until that file's content differs from when it was last read.
//
// An upload is written anew from what was read in it. So nothing else in the office's file reaches the disk.

import { Buffer } from "node:buffer";
import { messageOf } from "./errors.ts";
import { chunksOf, FollowedFile, type Format, piecesOf, type Version } from "./followed-file.ts";
import { finishInTurns, type Job } from "./job.ts";
import type { Log } from "./log.ts";
import { type Source, type Upload, type UploadRecord, Uploads } from "./uploads.ts";

/** The most changes that are logged in ten minutes. */
const MAX_LOG_LINES = 50;
/** Characters that are written at a time. */
const WRITTEN_AT_ONCE = 64 * 1024;

export type Answers = UploadRecord["answers"];

/** Who makes a change, and what they answered about it. */
export interface Change {
  from: string;
  answers: Answers;
  /** The `revision` that they saw. Without it the change is made on top of any. */
  revision?: string;
}

/** Another change came first, so nothing has changed. */
export class Outdated extends Error {}

export abstract class OfficeFile<Content> {
  /** Differs after each change of what is in force, and after each restart. */
  revision = crypto.randomUUID();
  private followed: FollowedFile<Content> | undefined;
  private uploads: Uploads;
  /** Why the upload that should be in force is not. */
  private uploadError: unknown;
  /** The checksum of the setting's file when it was last read. */
  private fileSum: number | undefined;
  /** Changes are made one at a time. */
  private lastChange: Promise<unknown> = Promise.resolve();
  private stopping = new AbortController();

  /** `path` is the setting's. */
  constructor(readonly path: string | undefined, dataDir: string, private format: Format, protected log: Log) {
    this.uploads = new Uploads(dataDir, format.name, format.extension, log);
    this.fileSum = this.uploads.record.fileSum;
    this.followed = path === undefined ? undefined : new FollowedFile(path, dataDir, format, log, {
      read: (chunks, path) => this.read(chunks, path),
      check: (version) => this.isNews(version) ? this.checkFile(version.content, path) : Promise.resolve(),
      take: (version) => this.queued(() => this.takeFile(version)),
    });
  }

  /** Throws if the file is bad. It may pause by `finish`. */
  protected abstract read(chunks: Iterable<Uint8Array>, name: string): Promise<Content>;
  /** The text of a file that `read` takes for the same content. */
  protected abstract write(content: Content): Iterable<string>;
  /** Puts it in force. With no content, there is none any more. */
  protected abstract adopt(content: Content | undefined, answers: Answers): void;

  /** Throws if the setting's file can be read, and yet must not replace what is in force. */
  protected checkFile(_content: Content, _path: string): Promise<void> {
    return Promise.resolve();
  }

  /** Nothing if the setting's file is in force, or nothing is. */
  get upload(): Upload | undefined {
    const { inForce } = this.uploads.record;
    return inForce === "setting" || this.uploadError ? undefined : inForce;
  }

  /** The upload's name, or the setting's path. Nothing if neither is in force. */
  get name(): string | undefined {
    return this.upload?.name ?? this.path;
  }

  /** What an undo goes back to, if there is a change to undo. */
  get before(): Source | undefined {
    return this.uploads.record.before;
  }

  /** Why a file that should be in force is not. */
  get error(): unknown {
    return this.uploadError ?? this.followed?.error;
  }

  get problem(): string | undefined {
    return this.error === undefined ? undefined : messageOf(this.error);
  }

  /** Throws if the setting's file is bad, and there is nothing to put in its place. */
  async start(): Promise<void> {
    const { upload, uploads } = this;
    if (uploads.damagedRecord) {
      const cause = `it is damaged. Upload the ${this.format.name} again`;
      this.uploadError = this.format.errorOf(uploads.damagedRecord, { kind: "unreadable", code: "EIO", cause });
    }
    try {
      if (upload) this.putInForce(await this.readSource(upload), uploads.record.answers);
    } catch (error) {
      this.uploadError = error;
      this.log.state(`${messageOf(error)} Upload the ${this.format.name} again.`);
    }
    await this.followed?.start({ mayDoWithout: this.upload !== undefined });
  }

  /** Resolves once nothing is being written. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.followed?.stop();
    await this.lastChange;
  }

  /** Reads the office's file in memory, and changes nothing. Throws if it is bad. */
  readUpload(bytes: Uint8Array, name: string): Promise<Content> {
    return this.queued(() => this.read(piecesOf(bytes), name));
  }

  /** What an undo would put in force. */
  readBefore(): Promise<Content | undefined> {
    return this.queued(() => this.readSource(this.before));
  }

  /** Resolves once it is on the disk and in force. Throws `NotSaved` or `Outdated`, or as `read` does. */
  replace(content: Content, name: string, { from, answers, revision }: Change): Promise<void> {
    return this.queued(async () => {
      if (revision !== undefined && revision !== this.revision) throw new Outdated();
      const { uploads, upload: before = "setting" } = this;
      const upload = { number: await uploads.add(inChunks(this.write(content))), name, from, at: Date.now() };
      try {
        await this.changeTo({ inForce: upload, before, answers });
      } finally {
        uploads.removeOthers();
      }
      this.log.record("upload", `The ${this.format.what} "${name}" was uploaded from ${from}.`, MAX_LOG_LINES);
    });
  }

  /** Goes back to `before`. It resolves and throws as `replace` does. An undo cannot be undone. */
  undo({ from, answers, revision }: Change): Promise<void> {
    return this.queued(async () => {
      if (revision !== this.revision || !this.before) throw new Outdated();
      await this.changeTo({ inForce: this.before, answers });
      this.log.record("upload", `The last change of the ${this.format.name} was undone from ${from}.`, MAX_LOG_LINES);
    });
  }

  protected finish<Result>(job: Job<Result>): Promise<Result> {
    return finishInTurns(job, this.stopping.signal);
  }

  /** The setting's file, as it was when it was last good. */
  protected readLastGood(): Promise<Content> | undefined {
    return this.followed?.readCopy().then(({ content }) => content);
  }

  /** What goes into force is read from the disk, so it is just what a restart would find. */
  private async changeTo(record: Omit<UploadRecord, "fileSum">): Promise<void> {
    const content = await this.readSource(record.inForce);
    await this.uploads.save({ ...record, fileSum: this.fileSum });
    this.uploadError = undefined;
    this.putInForce(content, record.answers);
  }

  private async readSource(source: Source | undefined): Promise<Content | undefined> {
    if (typeof source !== "object") return await this.readLastGood();
    const path = this.uploads.pathOf(source);
    return await this.read(chunksOf(path, this.format), path);
  }

  /** Whether this version of the setting's file is to go into force. */
  private isNews({ sum }: Version<Content>): boolean {
    return !this.upload || sum !== this.fileSum;
  }

  private async takeFile(version: Version<Content>): Promise<void> {
    const { uploads, upload, format } = this;
    if (!this.isNews(version)) return;
    const hasChanged = version.sum !== this.fileSum;
    this.fileSum = version.sum;
    const hasUploads = uploads.record.inForce !== "setting" || uploads.record.before !== undefined;
    if (hasChanged && hasUploads) {
      const record: UploadRecord = { inForce: "setting", before: upload, fileSum: version.sum, answers: {} };
      // If the disk will not take this, a restart still finds that the file has changed.
      await uploads.save(record).catch(() => uploads.record = record);
      this.uploadError = undefined;
      if (upload) this.log.state(`The ${format.what} "${this.path}" has changed, so it replaces the uploaded one.`);
    }
    this.putInForce(version.content, hasChanged ? {} : uploads.record.answers);
  }

  private putInForce(content: Content | undefined, answers: Answers): void {
    this.revision = crypto.randomUUID();
    this.adopt(content, answers);
  }

  private queued<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.lastChange.then(task);
    this.lastChange = result.then(() => {}, () => {});
    return result;
  }
}

async function* inChunks(texts: Iterable<string>): AsyncGenerator<Uint8Array> {
  let chunk = "";
  for (const text of texts) {
    chunk += text;
    if (chunk.length < WRITTEN_AT_ONCE) continue;
    yield Buffer.from(chunk);
    chunk = "";
  }
  yield Buffer.from(chunk);
}
