// The registry in force, and reading one from a file.

import { Buffer } from "node:buffer";
import { chunksOf, type Format } from "../base/followed-file.ts";
import { finish, type Job } from "../base/job.ts";
import type { Log } from "../base/log.ts";
import { type Answers, OfficeFile } from "../base/office-file.ts";
import { count } from "../base/text.ts";
import type { PlateChange } from "./changes.ts";
import { MAX_REGISTRY_BYTES, type ParsedRegistry, readRegistry, type Registry } from "./registry.ts";
import { csvOf } from "./to-csv.ts";
import { RegistryError, type RegistrySource, type RegistryWarning } from "./words/en.ts";

/** While an upload is confirmed, memory holds three lists: the old one, the preview's and the new one. */
const MAX_UPLOADED_BOATS = 20_000;

const FORMAT: Format = {
  name: "registry",
  extension: "csv",
  what: "registry",
  maxBytes: MAX_REGISTRY_BYTES,
  errorOf: (path, fault) => new RegistryError(path, fault),
};

function* readChunks(chunks: Iterable<Uint8Array>, name: string): Job<ParsedRegistry> {
  // The system gives memory only to the part of the buffer that is written to.
  const bytes = Buffer.allocUnsafeSlow(MAX_REGISTRY_BYTES);
  let length = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, length);
    length += chunk.length;
    yield;
  }
  return yield* readRegistry(bytes.subarray(0, length), name);
}

/** CSV or .xlsx, by its content. Throws a RegistryError. */
export function readRegistryFile(path: string): ParsedRegistry {
  return finish(readChunks(chunksOf(path, FORMAT), path));
}

/** False also for a file that cannot be read. */
export function* hasBoats(path: string): Job<boolean> {
  try {
    return (yield* readChunks(chunksOf(path, FORMAT), path)).boats.size > 0;
  } catch {
    return false;
  }
}

export class RegistryFile extends OfficeFile<ParsedRegistry> {
  boats: Registry = new Map();
  /** By IMEI: what the office said of the plates that changed when `boats` came into force. */
  plateChanges: ReadonlyMap<string, PlateChange> = new Map();
  /** How the setting's file was read, while it is in force. An upload's remarks are shown only in its preview. */
  sources: RegistrySource[] = [];
  warnings: RegistryWarning[] = [];
  /** Called as soon as other `boats` are in force. */
  onChange = (): void => {};

  constructor(path: string | undefined, dataDir: string, log: Log) {
    super(path, dataDir, FORMAT, log);
  }

  override async readUpload(bytes: Uint8Array, name: string): Promise<ParsedRegistry> {
    const content = await super.readUpload(bytes, name);
    if (content.boats.size === 0) throw new RegistryError(name, { kind: "no-boats" });
    if (content.boats.size > MAX_UPLOADED_BOATS) {
      throw new RegistryError(name, { kind: "too-many-to-upload", most: MAX_UPLOADED_BOATS });
    }
    return content;
  }

  protected read(chunks: Iterable<Uint8Array>, name: string): Promise<ParsedRegistry> {
    return this.finish(readChunks(chunks, name));
  }

  protected write({ boats }: ParsedRegistry): Iterable<string> {
    return csvOf(boats);
  }

  /** A list that has lost all its boats is most likely a mistake. */
  protected override async checkFile({ boats }: ParsedRegistry, path: string): Promise<void> {
    if (boats.size > 0) return;
    const earlier = this.boats.size > 0 ? this : await this.readLastGood()?.catch(() => undefined);
    if (earlier?.boats.size) throw new RegistryError(path, { kind: "no-boats" });
  }

  protected adopt(content: ParsedRegistry | undefined, answers: Answers): void {
    const ofSetting = this.upload ? undefined : content;
    this.boats = content?.boats ?? new Map();
    this.plateChanges = new Map(Object.entries(answers as Record<string, PlateChange>));
    this.sources = ofSetting?.sources ?? [];
    this.warnings = ofSetting?.warnings ?? [];
    this.onChange();
    if (content) this.log.state(`Registry "${this.name}": ${count(this.boats.size, "boat")}.`);
    if (ofSetting) this.log.stateAll("registry", ofSetting.note.split("\n"));
  }
}
