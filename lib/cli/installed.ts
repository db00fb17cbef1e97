// How to reach the page of the gateway that is installed on this machine.

import { readFileSync } from "node:fs";
import { variableOf } from "./option.ts";
import type { GivenValues } from "./read-options.ts";
import { parseSettingsFile } from "./settings-file.ts";
import { SETTINGS_FILE } from "../service/places.ts";

/** Nothing if the settings cannot be read: it takes root, and a gateway is asked most when they are wrong. */
export function installedPage(): GivenValues {
  try {
    const lines = parseSettingsFile(readFileSync(SETTINGS_FILE), SETTINGS_FILE);
    return Object.fromEntries(
      ["http", "httpPassword", "httpPasswordFile"].flatMap((key) => {
        const line = lines.findLast(({ name }) => name === variableOf(key));
        return line ? [[key, { text: line.text, origin: `${line.name} in "${SETTINGS_FILE}"` }]] : [];
      }),
    );
  } catch {
    return {};
  }
}
