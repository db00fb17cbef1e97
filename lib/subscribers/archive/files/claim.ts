// The folder in which the archive keeps its days.

import { accessSync, constants, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { claimDataDir } from "../../../base/data-dir.ts";
import { codeOf, fileFault, UserError } from "../../../base/errors.ts";
import { syncFolder } from "../../../base/files.ts";
import type { Log } from "../../../base/log.ts";

/** Makes the folder of the days and locks it, since a file can have only one writer. Returns what releases the lock. */
export async function claimDays(dir: string, log: Log): Promise<() => void> {
  try {
    const made = mkdirSync(dir, { recursive: true });
    if (made) await syncFolder(dirname(made));
    accessSync(dir, constants.W_OK);
  } catch (error) {
    const mayPass = ["ENOSPC", "EROFS", "EIO"].includes(codeOf(error));
    throw new UserError(`Cannot use --dir "${dir}": ${fileFault(error)}.`, mayPass);
  }
  return await claimDataDir(dir, log).catch((error) => {
    if (!(error instanceof UserError && error.mayPass)) throw error;
    throw new UserError(
      `Another archive or a gateway is using --dir "${dir}". Stop it, or choose another folder.`,
      true,
    );
  });
}
