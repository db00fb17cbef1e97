// Follows the registry file. A bad one leaves the last good one in force, also across a restart.

import { Buffer } from "node:buffer";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileFault, messageOf, UserError } from "../errors.ts";
import { replaceFile } from "../files.ts";
import type { Log } from "../log.ts";
import { count } from "../text.ts";
import { type ParsedRegistry, parseRegistry, type Registry } from "./registry.ts";

const POLL_MS = 1000;
const MAX_BYTES = 32 * 1024 * 1024;

export function readRegistryFile(path: string): ParsedRegistry & { bytes: Uint8Array } {
  let bytes: Uint8Array;
  try {
    if (statSync(path).size > MAX_BYTES) throw new Error("it is over 32 MiB. Keep only the columns and boats needed");
    bytes = readFileSync(path);
  } catch (error) {
    throw new UserError(`Cannot read registry "${path}": ${fileFault(error)}.`);
  }
  return { bytes, ...parseRegistry(bytes, path) };
}

export class RegistryFile {
  boats: Registry = new Map();
  /** Why the file on disk is not the one in force. */
  problem: string | undefined;
  private copyPath: string;
  private loaded = "";
  private polled = "";
  private timer: ReturnType<typeof setInterval> | undefined;

  constructor(readonly path: string | undefined, dataDir: string, private log: Log) {
    this.copyPath = join(dataDir, "last-good-registry.csv");
  }

  /** Throws if the file is bad and there has never been a good one. */
  async start(): Promise<void> {
    const { path } = this;
    if (path === undefined) return;
    try {
      await this.load(path);
    } catch (error) {
      if (!existsSync(this.copyPath)) throw error;
      this.boats = readRegistryFile(this.copyPath).boats;
      this.keepOld(error);
    }
    this.timer = setInterval(() => this.poll(path), POLL_MS);
  }

  stop(): void {
    clearInterval(this.timer);
  }

  /** Polling sees a file that was replaced as well as one rewritten, and waits until it has stopped changing. */
  private poll(path: string): void {
    const seen = signature(path);
    if (seen !== this.loaded && seen === this.polled) this.load(path).catch((error) => this.keepOld(error));
    this.polled = seen;
  }

  private async load(path: string): Promise<void> {
    this.loaded = signature(path);
    const { bytes, boats, note } = readRegistryFile(path);
    this.boats = boats;
    this.problem = undefined;
    this.log.state(`Registry "${path}": ${count(boats.size, "boat")}.`);
    if (note) this.log.state(note);
    try {
      if (existsSync(this.copyPath) && Buffer.compare(bytes, readFileSync(this.copyPath)) === 0) return;
      await replaceFile(this.copyPath, bytes);
    } catch (error) {
      this.log.complain("registry-copy", `Cannot keep a copy of the registry: ${fileFault(error)}.`);
    }
  }

  private keepOld(error: unknown): void {
    this.problem = messageOf(error);
    this.log.state(`${this.problem} The last good registry stays in force.`);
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
