// Writes and removes the service's files under `root`, which is "/" except for an image.

import { createReadStream, linkSync, lstatSync, mkdirSync, renameSync, rmdirSync } from "node:fs";
import { rmSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import unit from "../../../systemd/lvts-gateway.service" with { type: "text" };
import { fileFault, UserError } from "../../base/errors.ts";
import { type Content, syncFolder, writeSynced } from "../../base/files.ts";
import { makeGroup, modesThatClose, setAccess } from "./group.ts";
import { BINARY, UNIT, UNIT_LINK } from "./places.ts";

/** Suffixes for a file while it is being replaced. They are not ".old" or ".new", which someone may be using. */
const OLD = ".install-old";
const NEW = ".install-new";

/** A file without content is removed. */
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
 * All files are written and synced before any takes its place, so a full disk changes nothing. Each is replaced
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
  /** What takes back each change so far. */
  const undoing: (() => void)[] = [];
  const finish = async (): Promise<void> => {
    for (const { path } of files) rmSync(path + OLD, { force: true });
    for (const folder of folders) if (exists(folder)) await syncFolder(folder);
  };
  const undo = (): Promise<void> => {
    for (const takeBack of undoing.splice(0).reverse()) takeBack();
    return finish();
  };
  const makeFolder = (folder: string): void => {
    folders.add(folder);
    if (exists(folder)) return;
    makeFolder(dirname(folder));
    mkdirSync(folder);
    undoing.push(() => rmdirSync(folder));
  };

  // The path that is being worked on, for the message if that fails.
  let target = link;
  try {
    for (const { path, mode, content } of files) {
      target = path;
      makeFolder(dirname(path));
      if (content !== undefined) await writeSynced(path + NEW, content, mode);
      undoing.push(() => rmSync(path + NEW, { force: true }));
    }
    for (const { path, content } of files) {
      target = path;
      undoing.push(putInPlace(path, content !== undefined));
    }
    target = join(root, "etc/group");
    const gid = makeGroup(resolve(root));
    for (const { path, mode } of modesThatClose(root)) {
      target = path;
      undoing.push(setAccess(path, gid, mode));
    }
    target = link;
    makeFolder(dirname(link));
    if (!exists(link)) {
      symlinkSync(UNIT, link);
      undoing.push(() => rmSync(link));
    }
    for (const folder of folders) {
      target = folder;
      await syncFolder(folder);
    }
  } catch (error) {
    await undo().catch(() => {});
    throw new UserError(`Cannot write "${target}": ${fileFault(error)}. Nothing was changed.`);
  }
  return { keep: finish, undo };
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

/** The earlier file gets a second name, so the path is never empty. Returns a function that puts that file back. */
function putInPlace(path: string, hasNew: boolean): () => void {
  const old = path + OLD;
  const hadOld = exists(path);
  rmSync(old, { force: true });
  if (hadOld) linkSync(path, old);
  if (hasNew) renameSync(path + NEW, path);
  else rmSync(path, { force: true });
  return () => hadOld ? renameSync(old, path) : rmSync(path, { force: true });
}

function exists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}
