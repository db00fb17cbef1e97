// Writes and removes the service's files under `root`, which is "/" except for an image.

import { chmodSync, createReadStream, linkSync, lstatSync, mkdirSync, renameSync, rmdirSync } from "node:fs";
import { rmSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import unit from "../../../systemd/lvts-gateway.service" with { type: "text" };
import { fileFault, UserError } from "../../base/errors.ts";
import { type Content, syncFolder, writeSynced } from "../../base/files.ts";
import { BINARY, CONFIG_DIR, UNIT, UNIT_LINK } from "./places.ts";

/** Not ".old" or ".new", which someone may have used for a copy of their own. */
const [OLD, NEW] = [".install-old", ".install-new"];

/** One without content is removed. */
export interface ServiceFile {
  path: string;
  mode: number;
  content: Content | undefined;
}

/** Files that are in place, with the earlier ones still at hand. Call one of the two. */
export interface Change {
  keep(): Promise<void>;
  undo(): Promise<void>;
}

/**
 * All are written and synced before any takes its place, so a full disk changes nothing. Each is replaced
 * whole, so a running service keeps its old binary until it restarts.
 */
export async function changeServiceFiles(root: string, configuration: ServiceFile[]): Promise<Change> {
  const files = [
    { path: BINARY, mode: 0o755, content: createReadStream(process.execPath) },
    ...configuration,
    { path: UNIT, mode: 0o644, content: unit },
  ].map((file) => ({ ...file, path: resolve(join(root, file.path)) }));
  const link = resolve(join(root, UNIT_LINK));
  const folders = new Set<string>();
  /** What takes back each step so far. */
  const undoing: (() => void)[] = [];
  const settle = async (): Promise<void> => {
    for (const { path } of files) rmSync(path + OLD, { force: true });
    for (const folder of folders) if (exists(folder)) await syncFolder(folder);
  };
  const undo = (): Promise<void> => {
    for (const step of undoing.splice(0).reverse()) step();
    return settle();
  };
  const makeFolder = (folder: string): void => {
    folders.add(folder);
    if (exists(folder)) return;
    makeFolder(dirname(folder));
    mkdirSync(folder);
    undoing.push(() => rmdirSync(folder));
  };

  let target = link;
  try {
    for (const { path, mode, content } of files) {
      makeFolder(dirname(target = path));
      if (content !== undefined) await writeSynced(path + NEW, content, mode);
      undoing.push(() => rmSync(path + NEW, { force: true }));
    }
    for (const { path, content } of files) undoing.push(putInPlace(target = path, content !== undefined));
    // The service's user has to read the copies, whatever root's umask is.
    chmodSync(target = join(root, CONFIG_DIR), 0o755);
    makeFolder(dirname(target = link));
    if (!exists(link)) {
      symlinkSync(UNIT, link);
      undoing.push(() => rmSync(link));
    }
    for (const folder of folders) await syncFolder(target = folder);
  } catch (error) {
    await undo().catch(() => {});
    throw new UserError(`Cannot write "${target}": ${fileFault(error)}. Nothing was changed.`);
  }
  return { keep: settle, undo };
}

export async function removeServiceFiles(root: string): Promise<void> {
  for (const path of [UNIT_LINK, UNIT, BINARY].map((each) => join(root, each)).filter(exists)) {
    try {
      rmSync(path);
      await syncFolder(dirname(path));
    } catch (error) {
      throw new UserError(`Cannot remove "${path}": ${fileFault(error)}.`);
    }
  }
}

/** The earlier file gets a second name, so there is no moment without one. Returns what puts it back. */
function putInPlace(path: string, hasNew: boolean): () => void {
  const [old, hadOld] = [path + OLD, exists(path)];
  rmSync(old, { force: true });
  if (hadOld) linkSync(path, old);
  if (hasNew) renameSync(path + NEW, path);
  else rmSync(path, { force: true });
  return () => hadOld ? renameSync(old, path) : rmSync(path, { force: true });
}

function exists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}
