// The registry of boats, from the office's own list: a workbook, or CSV as Excel or LibreOffice saves it.

import { finish, type Job } from "../base/job.ts";
import {
  BadRegistry,
  RegistryError,
  type RegistrySource,
  type RegistryWarning,
  sourceText,
  warningText,
} from "./words/en.ts";
import { fromCsv } from "./from-csv.ts";
import { fromWorkbook } from "./from-workbook.ts";
import type { Reading, Registration } from "./rows.ts";
import { isWorkbook } from "./xlsx.ts";

/** The largest file, and the most that a workbook may unpack to. */
export const MAX_REGISTRY_BYTES = 32 * 1024 * 1024;
/** The most sources, and the most warnings, that are told. */
const MAX_SAID = 30;

export type Registry = ReadonlyMap<string, Registration>;

export interface ParsedRegistry {
  boats: Registry;
  /** The sheets and columns that were used. */
  sources: RegistrySource[];
  /** What was passed over or guessed, as a misspelt header would otherwise go unnoticed. */
  warnings: RegistryWarning[];
  /** The sources and the warnings in English, a line each. */
  note: string;
}

/** Throws a RegistryError. */
export function* readRegistry(bytes: Uint8Array, fileName: string): Job<ParsedRegistry> {
  let reading: Reading;
  try {
    reading = yield* isWorkbook(bytes) ? fromWorkbook(bytes, MAX_REGISTRY_BYTES) : fromCsv(bytes);
  } catch (error) {
    throw error instanceof BadRegistry ? new RegistryError(fileName, error.fault) : error;
  }
  const { boats } = reading;
  const sources = reading.sources.slice(0, MAX_SAID);
  const warnings = reading.warnings.slice(0, MAX_SAID);
  const unsaid = reading.sources.length + reading.warnings.length - sources.length - warnings.length;
  if (unsaid > 0) warnings.push({ kind: "more", count: unsaid });
  if (boats.size === 0) warnings.push({ kind: "empty" });
  return { boats, sources, warnings, note: [...sources.map(sourceText), ...warnings.map(warningText)].join("\n") };
}

export function parseRegistry(bytes: Uint8Array, fileName: string): ParsedRegistry {
  return finish(readRegistry(bytes, fileName));
}
