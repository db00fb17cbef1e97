// Reading and writing files so that a power cut, or something odd in a file's place, does no harm.

import { randomBytes } from "node:crypto";
import {
  closeSync,
  existsSync,
  fdatasyncSync,
  openSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { open, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import process from "node:process";
import { codeOf, fileFault, UserError } from "./errors.ts";
import type { Log } from "./log.ts";

/** Reads a file that a setting names. systemd hands the service its root-only files as credentials. */
export function readSettingFile(flag: string, path: string): Uint8Array {
  const credentials = process.env.CREDENTIALS_DIRECTORY;
  const credential = credentials && join(credentials, basename(path));
  try {
    return readFileSync(credential && existsSync(credential) ? credential : path);
  } catch (error) {
    throw new UserError(`Cannot read ${flag} "${path}": ${fileFault(error)}.`);
  }
}

export type Content = string | Uint8Array | AsyncIterable<Uint8Array>;

/** After a power cut the file is the old one or the new one, never half of either. */
export async function replaceFile(path: string, content: Content, atLast?: (draft: string) => void): Promise<void> {
  const draft = `${path}.new`;
  await writeSynced(draft, content, 0o600);
  atLast?.(draft);
  renameSync(draft, path);
  await syncFolder(dirname(path));
}

/** Bun passes over the `flush` option of `appendFileSync`. */
export function appendTo(path: string, text: string, sync: boolean): void {
  const file = openSync(path, "a");
  try {
    writeFileSync(file, text);
    if (sync) fdatasyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** Leaves a whole file or none. */
export async function writeSynced(path: string, content: Content, mode: number): Promise<void> {
  // One left by a crash may be another user's.
  await rm(path, { force: true });
  const file = await open(path, "wx", mode);
  try {
    await file.chmod(mode);
    const chunks = typeof content === "string" || content instanceof Uint8Array ? [content] : content;
    for await (const chunk of chunks) await file.writeFile(chunk);
    await file.sync();
  } catch (error) {
    await rm(path, { force: true });
    throw error;
  } finally {
    await file.close();
  }
}

/** Makes lasting what was made, renamed or removed in it. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, "r");
  try {
    await folder.sync();
  } catch (error) {
    // Some file systems have no such thing.
    if (codeOf(error) !== "EINVAL") throw error;
  } finally {
    await folder.close();
  }
}

/** Tells one file from another of the same name. */
export function inodeOf(path: string): number | undefined {
  try {
    return statSync(path).ino;
  } catch {
    return undefined;
  }
}

/** Whether the path no longer leads to that file. One that cannot be followed just now is not gone. */
export function isGone(path: string, inode: number | undefined): boolean {
  try {
    return statSync(path).ino !== inode;
  } catch (error) {
    return ["ENOENT", "ENOTDIR"].includes(codeOf(error));
  }
}

/** A short text file. Empty if there is none that can be read. */
export function readNote(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size < 4096 ? readFileSync(path, "utf8") : "";
  } catch {
    return "";
  }
}

/** A folder in a file's place could never be replaced, and reading a pipe would never end. */
export function clearWay(path: string, log: Log): void {
  try {
    if (statSync(path).isFile()) return;
    const aside = `${path}.not-a-file-${randomBytes(2).toString("hex")}`;
    renameSync(path, aside);
    log.state(`"${path}" should be a file, and was not. It is now "${aside}".`);
  } catch {
    // It is not there, or the spool reports the disk.
  }
}
