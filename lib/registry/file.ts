// The registry in force.

import { FollowedFile, readWithin } from "../followed-file.ts";
import type { Log } from "../log.ts";
import { count } from "../text.ts";
import { RegistryError, type RegistryWarning, warningText } from "../words/en/registry.ts";
import { MAX_REGISTRY_BYTES, type ParsedRegistry, parseRegistry, type Registry } from "./registry.ts";

type Content = ParsedRegistry & { bytes: Uint8Array };

/** CSV or .xlsx, by its content. Throws a RegistryError. */
export function readRegistryFile(path: string): Content {
  const bytes = readWithin(MAX_REGISTRY_BYTES, path);
  if ("kind" in bytes) throw new RegistryError(path, bytes);
  return { bytes, ...parseRegistry(bytes, path) };
}

export function hasBoats(path: string): boolean {
  try {
    return readRegistryFile(path).boats.size > 0;
  } catch {
    return false;
  }
}

export class RegistryFile extends FollowedFile<Content> {
  boats: Registry = new Map();
  /** About the registry in force. */
  warnings: RegistryWarning[] = [];

  constructor(path: string | undefined, dataDir: string, log: Log) {
    // The name is part of what the data folder promises. The copy may be a workbook.
    super(path, dataDir, "last-good-registry.csv", "registry", log);
  }

  protected read(path: string): Content {
    const content = readRegistryFile(path);
    if (content.boats.size === 0 && (this.boats.size > 0 || hasBoats(this.copy.path))) {
      throw new RegistryError(path, { kind: "no-boats" });
    }
    return content;
  }

  protected adopt({ boats, warnings = [] }: Content): void {
    this.boats = boats;
    this.warnings = warnings;
    this.log.state(`Registry "${this.path}": ${count(boats.size, "boat")}.`);
    for (const warning of warnings) this.log.state(warningText(warning));
  }
}
