// The data folder and its small files. None of them, in whatever state, may stop the forwarding.

import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { codeOf, fileFault, messageOf, UserError } from "./errors.ts";
import { clearWay, readNote, replaceFile, syncFolder } from "./files.ts";
import type { Log } from "./log.ts";

const DISK_FAULTS = ["ENOSPC", "EROFS", "EIO", "EDQUOT"];
/** A `KeptFile` clears its own way. */
const SMALL_FILES = ["lock", "client-suffix", "session", "recent.txt"];
const FILES = [
  ...SMALL_FILES.flatMap((name) => [name, `${name}.new`]),
  ...["", "-wal", "-journal"].map((suffix) => `spool.sqlite${suffix}`),
];

/** Makes the folder and locks it against a second gateway. Returns what releases the lock. */
export async function claimDataDir(dir: string, log: Log): Promise<() => void> {
  try {
    const made = mkdirSync(dir, { recursive: true, mode: 0o700 });
    if (made) await syncFolder(dirname(made));
  } catch (error) {
    if (!DISK_FAULTS.includes(codeOf(error))) {
      throw new UserError(`Cannot use --data-dir "${dir}": ${fileFault(error)}.`);
    }
  }
  for (const name of FILES) clearWay(join(dir, name), log);
  const releaseFile = lockFile(dir);
  const releaseName = await holdName(dir);
  // Any local user could take the name, so it is heeded only where there is no better lock.
  if (!releaseFile && !releaseName) throw inUse(dir);
  return () => {
    releaseFile?.();
    releaseName?.();
  };
}

export function inUse(dir: string): UserError {
  return new UserError(`Another gateway is using --data-dir "${dir}". Stop it, or choose another folder.`, true);
}

/**
 * SQLite is the one way to a kernel lock in both runtimes, and the kernel frees it after a crash. Nothing if
 * the file cannot be used.
 */
function lockFile(dir: string): (() => void) | undefined {
  const path = join(dir, "lock");
  let lock: DatabaseSync | undefined;
  try {
    writeFileSync(path, "", { mode: 0o600 });
    lock = new DatabaseSync(path);
    lock.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return () => lock!.close();
  } catch (error) {
    lock?.close();
    if (/locked/.test(messageOf(error))) throw inUse(dir);
  }
}

/**
 * A lock that needs no disk: a socket in Linux's abstract namespace, named after the folder. It does not reach
 * into another container, as the file's does. Nothing if the name is taken.
 */
async function holdName(dir: string): Promise<(() => void) | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    const { dev, ino } = statSync(dir);
    await once(server.listen(`\0lvts-gateway-${dev}-${ino}`), "listening");
  } catch (error) {
    if (codeOf(error) === "EADDRINUSE") return;
  }
  return () => server.close();
}

/** Tells this box from others of the same name, which would otherwise throw each other off the broker. */
export async function clientSuffix(dir: string, ifLost = randomBytes(4).toString("hex")): Promise<string> {
  const path = join(dir, "client-suffix");
  const kept = readNote(path);
  if (/^[0-9a-f]{8}$/.test(kept)) return kept;
  // If it cannot be kept it still serves for this run; the spool reports the disk.
  await replaceFile(path, ifLost).catch(() => {});
  return ifLost;
}
