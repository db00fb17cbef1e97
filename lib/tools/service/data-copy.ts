// A copy of the data folder's files, made before another version first opens them. That version may migrate any of
// them to a format that the earlier one cannot read, so an upgrade that is undone puts them all back.

import { chownSync, createReadStream, existsSync, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileFault, UserError } from "../../base/errors.ts";
import { replaceFile, syncFolder, writeSynced } from "../../base/files.ts";
import type { Change } from "./files.ts";

/** The service must be stopped, now and at `undo`. The folder `copy` must be out of the service's reach. */
export async function copyData(dataDir: string, copy: string): Promise<Change> {
  const discard = (): void => rmSync(copy, { recursive: true, force: true });
  try {
    discard();
    mkdirSync(copy, { mode: 0o700 });
    for (const name of smallFilesIn(dataDir)) {
      await writeSynced(join(copy, name), createReadStream(join(dataDir, name)), 0o600);
    }
  } catch (error) {
    discard();
    throw new UserError(`Cannot copy the gateway's data to "${copy}": ${fileFault(error)}.`);
  }
  return {
    keep: () => Promise.resolve(discard()),
    async undo() {
      if (existsSync(dataDir)) await restore(copy, dataDir);
      discard();
    },
  };
}

async function restore(copy: string, dataDir: string): Promise<void> {
  try {
    const names = readdirSync(copy);
    // A file that only the new version writes would be out of date at the next upgrade, and might be preferred.
    for (const name of smallFilesIn(dataDir)) if (!names.includes(name)) rmSync(join(dataDir, name));
    const { uid, gid } = statSync(dataDir);
    for (const name of names) {
      await replaceFile(join(dataDir, name), createReadStream(join(copy, name)), (draft) => chownSync(draft, uid, gid));
    }
    await syncFolder(dataDir);
  } catch (error) {
    throw new UserError(`Cannot put back the gateway's data, which is still in "${copy}": ${fileFault(error)}.`);
  }
}

/**
 * All but the databases. Those hold the positions, also the ones that came while the new version ran, so they are never
 * put back. A change to the spool's format must therefore stay readable by the release before it.
 */
function smallFilesIn(dataDir: string): string[] {
  if (!existsSync(dataDir)) return [];
  const files = readdirSync(dataDir, { withFileTypes: true }).filter((entry) => entry.isFile());
  return files.map(({ name }) => name).filter((name) => !name.includes(".sqlite"));
}
