// Releases 1.x had no --time-zone. They went by the service's variable TZ, or else by the machine's zone. An upgrade
// writes that zone down, so that the zones' hours stay at the same moments.

import { lstatSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { readNote } from "../base/files.ts";

/**
 * `variables` are the service's, as systemctl prints them, where a later one overrides an earlier. The result may be
 * no zone's name, and is empty if the machine does not name its zone.
 */
export function zoneOfRelease1(root: string, variables: string): string {
  const fromVariable = [...variables.matchAll(/(?:^|[\s"])TZ=:?([^\s"]*)/g)].at(-1)?.[1];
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
