// Several registries as one, for an archive that holds the boats of several marinas.

import { oneLine } from "../../base/log.ts";
import { count } from "../../base/text.ts";
import { readRegistryFile } from "../../registry/file.ts";
import type { Registration, Registry } from "../../registry/registry.ts";
import { boatKey, describe } from "./boat-choice.ts";

const MAX_CONFLICTS_NAMED = 10;

/** Where two files give one tracker to different boats, the later file wins, and `tell` hears of it. */
export function readRegistries(paths: string[], tell: (line: string) => void): Registry {
  const all = new Map<string, Registration>();
  for (const path of paths) {
    const { boats, note } = readRegistryFile(path);
    if (paths.length > 1) tell(oneLine(`"${path}" has ${count(boats.size, "tracker")}.`));
    tell(note);
    const conflicts: string[] = [];
    for (const [imei, boat] of boats) {
      const earlier = all.get(imei);
      if (!earlier) {
        all.set(imei, boat);
      } else if (areDifferentBoats(earlier, boat)) {
        conflicts.push(`  ${describe([{ imei, ...boat }])}, in place of ${describe([{ imei, ...earlier }])}`);
        all.set(imei, boat);
      } else {
        all.set(imei, { ...boat, plate: boat.plate ?? earlier.plate, name: boat.name ?? earlier.name });
      }
    }
    if (conflicts.length === 0) continue;
    tell(oneLine(
      `"${path}" gives ${count(conflicts.length, "tracker")} to another boat than an earlier registry does, and is ` +
        "followed. If a tracker has moved, give only the registry of one period, with --from and --to.",
    ));
    for (const conflict of conflicts.slice(0, MAX_CONFLICTS_NAMED)) tell(oneLine(conflict));
  }
  return all;
}

function areDifferentBoats(one: Registration, other: Registration): boolean {
  const keys = [boatKey("", one), boatKey("", other)];
  const haveBothPlates = !keys.includes("");
  if (haveBothPlates) return keys[0] !== keys[1];
  return one.name !== null && other.name !== null && one.name !== other.name;
}
