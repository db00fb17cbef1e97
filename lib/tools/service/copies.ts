// The service's own copies of the files that settings name. People edit these copies, so a copy that
// differs from its replacement is kept under another name.

import { Buffer } from "node:buffer";
import { existsSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import { readSettingFile } from "../../base/files.ts";
import type { ServiceFile } from "./files.ts";
import type { CopiedFile } from "./places.ts";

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
    // A secret that was put there by hand may be open to all.
    const presentMode = statSync(source, { throwIfNoEntry: false })?.mode ?? 0;
    const isOpen = mode === 0o600 && (presentMode & 0o077) !== 0;
    const files = isOpen ? [{ path: inPlace, mode, content: readSettingFile(flag, source) }] : [];
    return { path: inPlace, files, notes: unusedCopies(root, flag, copied, inPlace) };
  }

  const content = readSettingFile(flag, source);
  const isZip = Buffer.from(content.subarray(0, 4)).equals(Buffer.from("PK\x03\x04"));
  const path = isZip && copied.pathIfZip ? copied.pathIfZip : copied.path;
  const plan: CopyPlan = { path, files: [], notes: [] };
  for (const earlier of pathsOf(copied).filter((each) => existsSync(join(root, each)))) {
    const kept = readSettingFile("the installed copy", join(root, earlier));
    if (Buffer.compare(kept, content) !== 0) {
      const keptAs = freeName(root, earlier);
      plan.files.push({ path: keptAs, mode, content: kept });
      plan.notes.push(
        `${earlier} differed from the file given, and may have been edited. It is kept as ${keptAs}. ` +
          `To go back to it, run install again with ${flag} ${keptAs}`,
      );
    }
    if (earlier !== path) plan.files.push({ path: earlier, mode, content: undefined });
  }
  plan.files.push({ path, mode, content });
  return plan;
}

/** Notes on files that lie where a copy would, and that the service does not read. */
export function unusedCopies(root: string, flag: string, copied: CopiedFile, inUse?: string): string[] {
  return pathsOf(copied).filter((path) => path !== inUse && existsSync(join(root, path)))
    .map((path) => `${path} is not used. To use it, run install again with ${flag} ${path}`);
}

function pathsOf({ path, pathIfZip }: CopiedFile): string[] {
  return pathIfZip ? [path, pathIfZip] : [path];
}

/** A name for an earlier copy. The extension stays, so that the copy still opens in the same program. */
function freeName(root: string, path: string): string {
  const extension = extname(path);
  for (let number = 1;; number++) {
    const name = `${path.slice(0, -extension.length)}.earlier-${number}${extension}`;
    if (!existsSync(join(root, name))) return name;
  }
}
