// Reads what was appended to a day's file after a known point.

import { closeSync, fstatSync, openSync } from "node:fs";
import { parseJson } from "../../../base/text.ts";
import type { Saved } from "../../../history/saved.ts";
import { dayPath } from "./days.ts";
import { membersFrom } from "./members.ts";

/** The end of a day's file, as it once was. */
export interface FileEnd {
  day: string;
  size: number;
}

/** Returns where the file ends now. If it has been deleted or rewritten since, no message is given. */
export function readAfter(dir: string, { day, size }: FileEnd, take: (message: Saved) => void): FileEnd | undefined {
  let file: number | undefined;
  try {
    file = openSync(dayPath(dir, day), "r");
    for (const text of membersFrom(file, size)) {
      for (const line of text.trimEnd().split("\n")) take(parseJson(line) ?? {});
    }
    return { day, size: fstatSync(file).size };
  } catch {
    // At worst some ids seem to be missing, and sending their period again mends that.
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
