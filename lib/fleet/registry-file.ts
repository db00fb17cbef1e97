// Follows the registry file. A bad one leaves the last good one in force, also across a restart.

import { Buffer } from "node:buffer";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { codeOf, fileFault, messageOf } from "../errors.ts";
import { replaceFile } from "../files.ts";
import type { Log } from "../log.ts";
import { count } from "../text.ts";
import { RegistryError, type RegistryFault, type RegistryWarning, warningText } from "./registry-faults.ts";
import { MAX_REGISTRY_BYTES, type ParsedRegistry, parseRegistry, type Registry } from "./registry.ts";

const POLL_MS = 1000;

/** CSV or .xlsx, by its content. Throws a RegistryError. */
export function readRegistryFile(path: string): ParsedRegistry & { bytes: Uint8Array } {
  let bytes: Uint8Array | undefined;
  try {
    if (statSync(path).size <= MAX_REGISTRY_BYTES) bytes = readFileSync(path);
  } catch (error) {
    throw new RegistryError(path, { kind: "unreadable", code: codeOf(error), cause: fileFault(error) });
  }
  if (!bytes) throw new RegistryError(path, { kind: "too-large" });
  return { bytes, ...parseRegistry(bytes, path) };
}

export class RegistryFile {
  boats: Registry = new Map();
  /** Why the file on disk is not the one in force. */
  problem: string | undefined;
  /** The same as data. */
  fault: RegistryFault | undefined;
  /** About the registry in force. */
  warnings: RegistryWarning[] = [];
  private copyPath: string;
  private loaded = "";
  private polled = "";
  private timer: ReturnType<typeof setInterval> | undefined;

  constructor(readonly path: string | undefined, dataDir: string, private log: Log) {
    // The name is part of what the data folder promises. The copy may be a workbook.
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
      this.adopt(readRegistryFile(this.copyPath));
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
    const { bytes, ...parsed } = readRegistryFile(path);
    const { boats } = parsed;
    if (boats.size === 0 && this.hasHadBoats()) throw new RegistryError(path, { kind: "no-boats" });
    this.problem = this.fault = undefined;
    this.log.state(`Registry "${path}": ${count(boats.size, "boat")}.`);
    this.adopt(parsed);
    try {
      if (existsSync(this.copyPath) && Buffer.compare(bytes, readFileSync(this.copyPath)) === 0) return;
      await replaceFile(this.copyPath, bytes);
    } catch (error) {
      this.log.complain("registry-copy", `Cannot keep a copy of the registry: ${fileFault(error)}.`);
    }
  }

  private adopt({ boats, warnings = [] }: ParsedRegistry): void {
    this.boats = boats;
    this.warnings = warnings;
    for (const warning of warnings) this.log.state(warningText(warning));
  }

  private hasHadBoats(): boolean {
    try {
      return this.boats.size > 0 || readRegistryFile(this.copyPath).boats.size > 0;
    } catch {
      return false;
    }
  }

  private keepOld(error: unknown): void {
    this.fault = error instanceof RegistryError ? error.fault : undefined;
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
