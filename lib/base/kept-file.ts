// A small file in the data folder. None of them, in whatever state, may stop the forwarding: a fault is said, with
// what it costs, and the gateway goes on.

import type { Buffer } from "node:buffer";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileFault } from "./errors.ts";
import { appendTo, clearWay, type Content, replaceFile } from "./files.ts";
import type { Log } from "./log.ts";

const MAX_BYTES = 128 * 1024 * 1024;

export class KeptFile {
  readonly path: string;
  /** Why it could not be written, until it can. */
  problem: string | undefined;
  /** Resolves when all that was given to `save` is dealt with. */
  saved = Promise.resolve();
  /** For each `save` under way, what has been appended since. */
  private appended = new Set<string[]>();

  /** `cost` is a sentence on what is lost without it. */
  constructor(dir: string, name: string, private cost: string, private log: Log) {
    this.path = join(dir, name);
    clearWay(this.path, log);
    clearWay(`${this.path}.new`, log);
  }

  get isSaving(): boolean {
    return this.appended.size > 0;
  }

  /** What `read` makes of it, if it is there and `read` does not throw. */
  load<T>(read: (bytes: Buffer) => T): T | undefined {
    try {
      if (!existsSync(this.path)) return;
      if (statSync(this.path).size > MAX_BYTES) throw new Error("it is too large");
      return read(readFileSync(this.path));
    } catch (error) {
      this.log.state(`Cannot read "${this.path}": ${fileFault(error)}. ${this.cost}`);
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
    return this.saved = this.saved.then(() => replaceFile(this.path, content, catchUp))
      .then(() => this.problem = undefined, (error) => this.fail(error)).finally(() => this.appended.delete(since));
  }

  /** Without `sync` it outlasts a kill, and not a power cut. A file that is gone is not made. */
  append(text: string, sync = false): void {
    for (const since of this.appended) since.push(text);
    try {
      if (existsSync(this.path)) appendTo(this.path, text, sync);
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    this.problem = `Cannot save "${this.path}": ${fileFault(error)}. ${this.cost}`;
    this.log.complain(this.path, this.problem);
  }
}

/** One line of a file of JSON lines. It leaves out uptimes, which mean nothing to the next run. */
export function toLine(value: object): string {
  return `${JSON.stringify(value).replace(/,"uptime":[\d.]+/g, "")}\n`;
}
