// Reads a stopped gateway's spool. SQLite writes to a database as it opens it with its -wal file, so it gets a copy.

import { existsSync, mkdtempSync, realpathSync, rmSync, statSync } from "node:fs";
import { copyFile, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { setImmediate as pause } from "node:timers/promises";
import { fileFault, messageOf, UserError } from "../../base/errors.ts";
import { unpackRecord } from "../../uplink/spool/record.ts";
import { salvagesIn } from "../../uplink/spool/salvage.ts";
import { SPOOL_FORMAT } from "../../uplink/spool/spool-file.ts";
import type { Input } from "../capture/input.ts";
import type { Saved } from "../../history/saved.ts";
import type { TakeMessage } from "./messages.ts";

const RECORDS_BETWEEN_PAUSES = 1000;

/** Nothing if the path is not a folder with a spool. */
export function spoolIn(path: string): string | undefined {
  const spool = join(path, "spool.sqlite");
  return path !== "-" && fileAt(spool) ? spool : undefined;
}

/** Whether a gateway is running in this file's folder. */
export function isInUse(path: string): boolean {
  const file = fileAt(path);
  return file !== undefined && isLocked(join(dirname(file), "lock"));
}

/** Changes whenever the spool or its log is written. */
export function signatureOf(path: string): string {
  const file = fileAt(path);
  if (!file) return "";
  const sizeAndTime = (each: string): string => {
    const stats = statSync(each, { throwIfNoEntry: false });
    return stats?.isFile() ? `${stats.size} ${stats.mtimeMs}` : "";
  };
  return `${sizeAndTime(file)},${sizeAndTime(`${file}-wal`)}`;
}

/** `signature` is from before the input was opened. */
export async function readSpool(input: Input, path: string, signature: string, take: TakeMessage): Promise<void> {
  const { name, say } = input;
  const isRunning = new UserError(
    `Cannot read ${name}: a gateway is using this spool. Stop it first, or export its data folder, which has the history.`,
  );
  const file = fileAt(path);
  if (isInUse(path)) throw isRunning;
  const log = file && existsSync(`${file}-wal`) ? `${file}-wal` : undefined;
  const copy = await openCopy(input, log);
  try {
    if (signatureOf(path) !== signature) throw isRunning;
    say(`read as a spool, ${log ? "with its -wal file" : "with no -wal file beside it"}.`);
    let seen = 0;
    for (const record of recordsOf(copy, say)) {
      // The spool does not hold the gateway's name.
      const message: Saved | undefined = record instanceof Uint8Array ? { ...unpackRecord(record, "") } : undefined;
      take(message?.id ? { ...message, gateway: undefined } : undefined);
      if (++seen % RECORDS_BETWEEN_PAUSES === 0) await pause();
    }
    const salvages = file?.endsWith("/spool.sqlite") ? salvagesIn(dirname(file)) : [];
    for (const salvage of salvages) {
      say(`its salvage of "${salvage.keptAs}" stopped at ${salvage.percent}%. The rest of that is read too.`);
      const takeAll = (messages: object[]): boolean => {
        for (const message of messages) take({ ...message, gateway: undefined });
        return true;
      };
      while (!salvage.isDone) {
        salvage.read("", takeAll);
        await pause();
      }
    }
  } finally {
    copy.close();
  }
}

/** The real path of a plain file. Nothing for a stream, or for a path out of reach: opening that gives the error. */
function fileAt(path: string): string | undefined {
  try {
    return path !== "-" && statSync(path).isFile() ? realpathSync(path) : undefined;
  } catch {
    return undefined;
  }
}

function isLocked(path: string): boolean {
  let lock: DatabaseSync | undefined;
  try {
    lock = new DatabaseSync(path, { readOnly: true });
    lock.exec("PRAGMA user_version");
    return false;
  } catch (error) {
    return /locked/.test(messageOf(error));
  } finally {
    lock?.close();
  }
}

/** The copy is deleted as soon as it is open, so that no way of ending leaves it behind. */
async function openCopy({ name, chunks }: Input, log: string | undefined): Promise<DatabaseSync> {
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), "lvts-export-"));
    const path = join(folder, "spool.sqlite");
    await writeFile(path, chunks);
    if (log) await copyFile(log, `${path}-wal`);
    return openChecked(path, name);
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(`Cannot copy ${name} and its -wal to "${tmpdir()}" (TMPDIR): ${fileFault(error)}.`);
  } finally {
    if (folder) rmSync(folder, { recursive: true });
  }
}

function openChecked(path: string, name: string): DatabaseSync {
  const db = new DatabaseSync(path);
  try {
    db.exec("PRAGMA locking_mode = EXCLUSIVE; PRAGMA cell_size_check = ON");
    const format = Number(db.prepare("PRAGMA user_version").get()!.user_version);
    if (format > SPOOL_FORMAT) throw new Error(`it has format ${format}, which needs a newer lvts-gateway`);
    db.prepare("SELECT record FROM messages");
    return db;
  } catch (error) {
    db.close();
    throw new UserError(`Cannot read ${name} as a spool: ${messageOf(error)}. Give a gateway's spool.sqlite.`);
  }
}

function* recordsOf(db: DatabaseSync, say: (text: string) => void): Generator<unknown> {
  try {
    for (const { record } of db.prepare("SELECT record FROM messages").iterate()) yield record;
  } catch (error) {
    say(`the spool is damaged (${messageOf(error)}), and was read up to there. A gateway would salvage the rest.`);
  }
}
