import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { codeOf, fileFault, messageOf, UserError } from "./errors.ts";
import { replaceFile } from "./files.ts";

/** A sick disk must not stop the forwarding. */
const DISK_FAULTS = ["ENOSPC", "EROFS", "EIO", "EDQUOT"];

/** Makes the folder and locks it against a second gateway. Returns what releases the lock. */
export function lockDataDir(dir: string): () => void {
  const path = join(dir, "lock");
  try {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    writeFileSync(path, "", { mode: 0o600 });
  } catch (error) {
    if (DISK_FAULTS.includes(codeOf(error))) return () => {};
    throw new UserError(`Cannot use --data-dir "${dir}": ${fileFault(error)}.`);
  }
  // SQLite is the one way to a kernel lock in both runtimes, and the kernel frees it after a crash.
  const lock = new DatabaseSync(path);
  try {
    lock.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    if (/locked/.test(messageOf(error))) {
      lock.close();
      throw new UserError(`Another gateway is using --data-dir "${dir}". Stop it, or choose another folder.`, true);
    }
  }
  return () => lock.close();
}

/** Tells this box from others of the same name, which would otherwise throw each other off the broker. */
export async function clientSuffix(dir: string): Promise<string> {
  const path = join(dir, "client-suffix");
  const kept = existsSync(path) ? readFileSync(path, "utf8") : "";
  if (/^[0-9a-f]{8}$/.test(kept)) return kept;
  const suffix = randomBytes(4).toString("hex");
  // If it cannot be kept it still serves for this run; the spool reports the disk.
  await replaceFile(path, suffix).catch(() => {});
  return suffix;
}
