// Releases 1.x had no --time-zone. They went by the service's variable TZ, or else by the machine's zone. An upgrade
// writes that zone down, so that the zones' hours stay at the same moments.

import { lstatSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { readNote } from "../base/files.ts";

/**
 * `variable` is the service's TZ, like "Europe/Rome" or ":/etc/localtime". The result may be no zone's name, and is empty
 * if the machine does not name its zone.
 */
export function zoneOfRelease1(root: string, variable: string | undefined): string {
  const fromVariable = variable?.replace(/^:/, "");
  const zone = fromVariable && fromVariable !== "/etc/localtime" ? fromVariable : zoneOfMachine(root);
  return zone.replace(/.*zoneinfo\/(posix\/)?/, "");
}

function zoneOfMachine(root: string): string {
  const path = join(root, "etc/localtime");
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return "UTC";
  // timedatectl makes a link to a file like /usr/share/zoneinfo/Europe/Rome. Older tools copy that file.
  return stats.isSymbolicLink() ? readlinkSync(path) : readNote(join(root, "etc/timezone")).trim();
}
