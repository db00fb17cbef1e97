// The settings of the gateway that is installed on this machine, or in an image.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SETTINGS_FILE } from "../tools/service/places.ts";
import { type GivenValues, variableOf } from "./option.ts";
import { parseSettingsFile } from "./settings-file.ts";

/**
 * Empty if the settings cannot be read. That is no error: only root may read them, and `status` is needed most when
 * they are wrong.
 */
export function installedSettings(keys: string[], root = "/"): GivenValues {
  try {
    const lines = parseSettingsFile(readFileSync(join(root, SETTINGS_FILE)), SETTINGS_FILE);
    return Object.fromEntries(
      keys.flatMap((key) => {
        const line = lines.findLast(({ name }) => name === variableOf(key));
        return line ? [[key, { text: line.text, origin: `${line.name} in "${SETTINGS_FILE}"` }]] : [];
      }),
    );
  } catch {
    return {};
  }
}
