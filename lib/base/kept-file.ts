// A small file in the data folder. None of them, in whatever state, may stop the forwarding: a fault is said, with
// what it costs, and the gateway goes on. A file that cannot be read may be whole, and of a later release, so it is set
// aside under another name and never written over.

import type { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { isTime } from "./clock.ts";
import { fileFault } from "./errors.ts";
import { appendTo, clearWay, type Content, replaceFile } from "./files.ts";
import type { Log } from "./log.ts";

const MAX_BYTES = 128 * 1024 * 1024;
const MAX_LOG_LINES = 20;

export class KeptFile {
  readonly path: string;
  /** Why it could not be written, until it can. */
  problem: string | undefined;
  /** Resolves when all that was given to `save` is dealt with. */
  saved = Promise.resolve();
  /** For each `save` under way, what has been appended since. */
  private appended = new Set<string[]>();
  /** It could not be read, and is still in its place. */
  private isUnreadable = false;

  /** `cost` is a sentence on what is lost without it. */
  constructor(dir: string, name: string, private cost: string, private log: Log) {
    this.path = join(dir, name);
    clearWay(this.path, log);
    clearWay(`${this.path}.new`, log);
  }

  get isSaving(): boolean {
    return this.appended.size > 0;
  }

  /** What `read` makes of it, if it is there. If `read` throws, the file is set aside. */
  load<T>(read: (bytes: Buffer) => T): T | undefined {
    try {
      if (!existsSync(this.path)) return;
      if (statSync(this.path).size > MAX_BYTES) throw new Error("it is too large");
      return read(readFileSync(this.path));
    } catch (error) {
      this.log.state(`Cannot read "${this.path}": ${fileFault(error)}. ${this.cost}`);
      this.isUnreadable = true;
    }
    try {
      this.setAsideIfUnreadable();
    } catch (error) {
      this.fail(error);
    }
  }

  /** Replaces it whole. What is appended meanwhile goes to the old file, and then to the new one too. */
  save(content: Content): Promise<void> {
    const since: string[] = [];
    this.appended.add(since);
    const catchUp = (draft: string): void => {
      this.appended.delete(since);
      if (since.length > 0) appendTo(draft, since.join(""), true);
    };
    const replace = (): Promise<void> => {
      this.setAsideIfUnreadable();
      return replaceFile(this.path, content, catchUp);
    };
    this.saved = this.saved.then(replace)
      .then(() => this.problem = undefined, (error) => this.fail(error))
      .finally(() => this.appended.delete(since));
    return this.saved;
  }

  /** Without `sync` it outlasts a kill, and not a power cut. A file that is gone is not made. */
  append(text: string, sync = false): void {
    for (const since of this.appended) since.push(text);
    try {
      if (!this.isUnreadable && existsSync(this.path)) appendTo(this.path, text, sync);
    } catch (error) {
      this.fail(error);
    }
  }

  private setAsideIfUnreadable(): void {
    if (this.isUnreadable && existsSync(this.path)) {
      const aside = `${this.path}.unreadable-${randomBytes(4).toString("hex")}`;
      renameSync(this.path, aside);
      this.log.record("set-aside", `The file that could not be read is kept as "${aside}".`, MAX_LOG_LINES);
    }
    this.isUnreadable = false;
  }

  private fail(error: unknown): void {
    this.problem = `Cannot save "${this.path}": ${fileFault(error)}. ${this.cost}`;
    this.log.complain(this.path, this.problem);
  }
}

/** A stored date, in milliseconds since 1970. */
export const StoredDate = v.pipe(v.number(), v.check((value) => isTime(value)));
/** A stored `Moment`, which has no uptime. */
export const StoredMoment = v.object({ now: StoredDate });

/** For `KeptFile.load`: the stored value if it has this shape. Otherwise it throws, with a reason for the log. */
export function checked<Schema extends v.GenericSchema>(schema: Schema, value: unknown): v.InferOutput<Schema> {
  const result = v.safeParse(schema, value, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const isOtherFormat = v.getDotPath(issue) === "format" && typeof issue.input === "number";
  throw new Error(isOtherFormat ? `it has format ${issue.input}` : "it is damaged");
}

/** One line of a file of JSON lines. It leaves out uptimes, which mean nothing to the next run. */
export function toLine(value: object): string {
  return `${JSON.stringify(value).replace(/,"uptime":[\d.]+/g, "")}\n`;
}
