// The variables that systemd gives to a service. A command in a shell has others, such as another proxy or none.

import { parseEnv } from "node:util";
import { readNote } from "../../base/files.ts";
import { property, systemctl } from "./systemd.ts";

/** Nothing if this machine has no such service. */
export function variablesOf(unit: string): Record<string, string | undefined> | undefined {
  if (property("LoadState", unit) !== "loaded") return undefined;
  // Each line is like "/etc/environment (ignore_errors=no)".
  const files = property("EnvironmentFiles", unit).match(/^\/.*(?= \(ignore_errors=)/gm) ?? [];
  // A later source overrides an earlier. The first is what systemd gives to every service.
  return {
    ...parseEnv(systemctl("show-environment").output.replaceAll("=$'", "='")),
    ...parseAssignments(property("Environment", unit)),
    ...parseEnv(files.map(readNote).join("\n")),
  };
}

/** systemctl quotes an assignment that has a special character, as in: TZ=UTC "NO_PROXY=*.local" */
function parseAssignments(text: string): Record<string, string> {
  const assignments = text.matchAll(/"(\w+)=((?:\\.|[^"\\])*)"|(\w+)=(\S*)/g);
  return Object.fromEntries(assignments.map(([, quotedName, quoted, name, value]) => {
    return quotedName ? [quotedName, quoted.replace(/\\(.)/g, "$1")] : [name, value];
  }));
}
