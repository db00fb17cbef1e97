// Follows a file that a setting names. A bad one leaves the last good one in force, also across a restart.

import { readFileSync, statSync } from "node:fs";
import { everySecond } from "./clock.ts";
import { codeOf, fileFault, messageOf } from "./errors.ts";
import { KeptFile } from "./kept-file.ts";
import type { Log } from "./log.ts";

type Unread = { kind: "unreadable"; code: string; cause: string } | { kind: "too-large"; mebibytes: number };

/** Its bytes, or why not. */
export function readWithin(limit: number, path: string): Uint8Array | Unread {
  try {
    return statSync(path).size <= limit ? readFileSync(path) : { kind: "too-large", mebibytes: limit / 2 ** 20 };
  } catch (error) {
    return { kind: "unreadable", code: codeOf(error), cause: fileFault(error) };
  }
}

export abstract class FollowedFile<Content extends { bytes: Uint8Array }> {
  /** Why the file on disk is not the one in force. */
  error: unknown;
  private loaded = "";
  private polled = "";
  protected copy: KeptFile;
  private stopTicking: (() => void) | undefined;

  /** The last good one is kept under the name `copy`. `what` is its name in the log. */
  constructor(
    readonly path: string | undefined,
    dataDir: string,
    copy: string,
    private what: string,
    protected log: Log,
  ) {
    this.copy = new KeptFile(dataDir, copy, `A restart needs a good ${what}.`, log);
  }

  /** Throws if the file is bad. */
  protected abstract read(path: string): Content;
  protected abstract adopt(content: Content): void;

  get problem(): string | undefined {
    return this.error === undefined ? undefined : messageOf(this.error);
  }

  /** Throws if the file is bad and there has never been a good one. */
  async start(): Promise<void> {
    const { path } = this;
    if (path === undefined) return;
    try {
      await this.load(path);
    } catch (error) {
      try {
        this.adopt(this.read(this.copy.path));
      } catch {
        throw error;
      }
      this.keepOld(error);
    }
    this.stopTicking = everySecond(() => this.poll(path));
  }

  /** Resolves once the one in force is also the copy. */
  stop(): Promise<void> {
    this.stopTicking?.();
    return this.copy.saved;
  }

  /** Polling sees a file that was replaced as well as one rewritten, and waits until it has stopped changing. */
  private poll(path: string): void {
    const seen = signature(path);
    if (seen !== this.loaded && seen === this.polled) this.load(path).catch((error) => this.keepOld(error));
    this.polled = seen;
  }

  private async load(path: string): Promise<void> {
    this.loaded = signature(path);
    const content = this.read(path);
    this.error = undefined;
    this.adopt(content);
    if (this.copy.isSaving || !this.copy.load((bytes) => bytes.equals(content.bytes))) {
      await this.copy.save(content.bytes);
    }
  }

  private keepOld(error: unknown): void {
    // A new owner, or the end of a passing fault, changes nothing that is polled.
    const isUnreadable = (error as { fault?: { kind: string } }).fault?.kind === "unreadable";
    if (isUnreadable) this.loaded = "";
    if (isUnreadable && this.problem === messageOf(error)) return;
    this.error = error;
    this.log.state(`${this.problem} The last good ${this.what} stays in force.`);
  }
}

function signature(path: string): string {
  try {
    const { ino, size, mtimeMs, mode } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${mode}`;
  } catch {
    return "unreadable";
  }
}
