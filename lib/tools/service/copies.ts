// The service's own copies of the files that settings name. People edit these copies, so a copy that differs from its
// replacement is kept under another name, as registry.earlier.csv. Only one earlier copy of each is kept.

import { Buffer } from "node:buffer";
import { existsSync, readdirSync, statSync } from "node:fs";
import { extname, join, parse } from "node:path";
import { readSettingFile } from "../../base/files.ts";
import type { ServiceFile } from "./files.ts";
import { CONFIG_DIR, type CopiedFile } from "./places.ts";

export interface CopyPlan {
  /** What the setting becomes. */
  path: string;
  files: ServiceFile[];
  notes: string[];
}

/** `source` is on this machine, and the other paths are under `root`. */
export function planCopy(root: string, flag: string, source: string, copied: CopiedFile): CopyPlan {
  const { mode } = copied;
  const inPlace = pathsOf(copied).find((path) => join(root, path) === source);
  if (inPlace) {
    const { files, notes } = planNoCopy(root, flag, copied, inPlace);
    // A secret that was put there by hand may be open to all.
    const presentMode = statSync(source, { throwIfNoEntry: false })?.mode ?? 0;
    const isOpen = mode === 0o600 && (presentMode & 0o077) !== 0;
    if (isOpen) files.push({ path: inPlace, mode, content: readSettingFile(flag, source) });
    return { path: inPlace, files, notes };
  }

  const content = readSettingFile(flag, source);
  const isZip = Buffer.from(content.subarray(0, 4)).equals(Buffer.from("PK\x03\x04"));
  const path = isZip && copied.pathIfZip ? copied.pathIfZip : copied.path;
  const plan: CopyPlan = { path, files: [], notes: [] };
  const earlier = earlierCopies(root, copied);
  const keptNow: string[] = [];
  for (const present of pathsOf(copied).filter((each) => existsSync(join(root, each)))) {
    const kept = readSettingFile("the installed copy", join(root, present));
    if (Buffer.compare(kept, content) !== 0) {
      // The extension stays, so that the copy still opens in the same program.
      const keptAs = present.replace(/\.\w+$/, `.earlier${extname(present)}`);
      keptNow.push(keptAs);
      plan.files.push({ path: keptAs, mode, content: kept });
      plan.notes.push(
        `${present} differed from the file given, and may have been edited. It is kept as ${keptAs}. ` +
          `To go back to it, run install again with ${flag} ${keptAs}`,
      );
    }
    if (present !== path) plan.files.push(removalOf(present));
  }
  const outdated = keptNow.length > 0 ? earlier.filter((each) => !keptNow.includes(each)) : earlier.slice(1);
  plan.files.push(...outdated.map(removalOf), { path, mode, content });
  return plan;
}

/** With nothing to copy, it removes all earlier copies but the newest, and points out a copy that is not read. */
export function planNoCopy(root: string, flag: string, copied: CopiedFile, inUse?: string): Omit<CopyPlan, "path"> {
  const unused = pathsOf(copied).filter((path) => path !== inUse && existsSync(join(root, path)));
  return {
    files: earlierCopies(root, copied).slice(1).map(removalOf),
    notes: unused.map((path) => `${path} is not used. To use it, run install again with ${flag} ${path}`),
  };
}

function pathsOf({ path, pathIfZip }: CopiedFile): string[] {
  return pathIfZip ? [path, pathIfZip] : [path];
}

/** The newest first. Releases 1.x kept them all, and counted up from registry.earlier-1.csv. */
function earlierCopies(root: string, copied: CopiedFile): string[] {
  const folder = join(root, CONFIG_DIR);
  const pattern = new RegExp(`^${parse(copied.path).name}\\.earlier(?:-(\\d+))?\\.\\w+$`);
  const numberOf = (name: string): number => Number(pattern.exec(name)![1] ?? Number.MAX_SAFE_INTEGER);
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => pattern.test(name)) : [];
  return names.sort((a, b) => numberOf(b) - numberOf(a)).map((name) => `${CONFIG_DIR}/${name}`);
}

function removalOf(path: string): ServiceFile {
  return { path, mode: 0, content: undefined };
}
