// The registry that is in force. Its file is followed, and a bad one leaves the last good one in force.

import { Buffer } from "node:buffer";
import { chunksOf, FollowedFile, type Format } from "../base/followed-file.ts";
import { finish, type Job } from "../base/job.ts";
import type { Log } from "../base/log.ts";
import { count } from "../base/text.ts";
import { RegistryError, type RegistrySource, type RegistryWarning } from "./words/en.ts";
import { MAX_REGISTRY_BYTES, type ParsedRegistry, readRegistry, type Registry } from "./registry.ts";

const FORMAT: Format<ParsedRegistry> = {
  what: "registry",
  // The copy has this name even if it is a workbook. Its content says which it is.
  copy: "last-good-registry.csv",
  maxBytes: MAX_REGISTRY_BYTES,
  errorOf: (path, fault) => new RegistryError(path, fault),
  *read(chunks, path) {
    // The system gives memory only to the part of the buffer that is written to.
    const bytes = Buffer.allocUnsafeSlow(MAX_REGISTRY_BYTES);
    let length = 0;
    for (const chunk of chunks) {
      bytes.set(chunk, length);
      length += chunk.length;
      yield;
    }
    return yield* readRegistry(bytes.subarray(0, length), path);
  },
};

/** CSV or .xlsx, by its content. Throws a RegistryError. */
export function readRegistryFile(path: string): ParsedRegistry {
  return finish(FORMAT.read(chunksOf(path, FORMAT), path));
}

/** False also for a file that cannot be read. */
export function* hasBoats(path: string): Job<boolean> {
  try {
    return (yield* FORMAT.read(chunksOf(path, FORMAT), path)).boats.size > 0;
  } catch {
    return false;
  }
}

export class RegistryFile extends FollowedFile<ParsedRegistry> {
  boats: Registry = new Map();
  /** About the registry in force. */
  sources: RegistrySource[] = [];
  warnings: RegistryWarning[] = [];

  constructor(path: string | undefined, dataDir: string, log: Log) {
    super(path, dataDir, FORMAT, log);
  }

  protected override *read(chunks: Iterable<Uint8Array>, path: string): Job<ParsedRegistry> {
    const content = yield* FORMAT.read(chunks, path);
    if (content.boats.size > 0) return content;
    // A list that has lost all its boats is most likely a mistake.
    const hadBoats = this.boats.size > 0 || (yield* hasBoats(this.copy.path));
    if (hadBoats) throw new RegistryError(path, { kind: "no-boats" });
    return content;
  }

  protected adopt({ boats, sources, warnings, note }: ParsedRegistry): void {
    this.boats = boats;
    this.sources = sources;
    this.warnings = warnings;
    this.log.state(`Registry "${this.path}": ${count(boats.size, "boat")}.`);
    this.log.stateAll("registry", note.split("\n"));
  }
}
