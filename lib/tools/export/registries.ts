// Whose the trackers are: as the gateways' data folders say, and then as the registries that were given say.
// An archive may hold the boats of several marinas, so there may be several registries.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileFault, UserError } from "../../base/errors.ts";
import { oneLine } from "../../base/log.ts";
import { count } from "../../base/text.ts";
import { boatKey, hasPlate } from "../../boats/fittings/fitting.ts";
import { FITTINGS_FILE, readFittings } from "../../boats/fittings/fittings-file.ts";
import { Fittings } from "../../boats/fittings/fittings.ts";
import { readRegistryFile } from "../../registry/file.ts";
import type { Registry } from "../../registry/registry.ts";
import type { Registration } from "../../registry/rows.ts";
import { describe } from "./boat-choice.ts";
import { historyIn } from "./history-input.ts";

const MAX_CONFLICTS_NAMED = 10;

export function fittingsFor(inputs: string[], registries: string[], tell: (line: string) => void): Fittings {
  const fittings = new Fittings();
  for (const history of inputs.flatMap((input) => historyIn(input) ?? [])) {
    const path = join(dirname(history), FITTINGS_FILE);
    try {
      if (existsSync(path)) readFittings(readFileSync(path, "utf8"), fittings);
    } catch (error) {
      throw new UserError(
        `Cannot read "${path}", which says what boat each tracker was on: ${fileFault(error)}. ` +
          "Run export with sudo. If the file is damaged, restart the gateway, which makes it anew.",
      );
    }
  }
  if (registries.length > 0) fittings.adopt(readRegistries(registries, tell));
  return fittings;
}

/** Where two files give one tracker to different boats, the later file wins, and `tell` hears of it. */
function readRegistries(paths: string[], tell: (line: string) => void): Registry {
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
  if (hasPlate(one) && hasPlate(other)) return boatKey("", one) !== boatKey("", other);
  return one.name !== null && other.name !== null && one.name !== other.name;
}
