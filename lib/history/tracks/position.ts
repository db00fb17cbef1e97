// A position's message, as a format reads it. It was either parsed or, by `export`, only skimmed.

import type { Named } from "../../boats/search.ts";
import type { Saved } from "../saved.ts";

export interface Position {
  /** The fields that a CSV needs beyond the fix's own. A skimmed position leaves out the others, such as `nmea`. */
  fields(): Saved;
  /** At least the fields that only some trackers send, such as `altitude`. It is much quicker than `fields`. */
  extras(): Saved;
  /** The whole message, with these names added. */
  json(names?: Named): string;
}

export function parsedPosition(message: Saved): Position {
  return {
    fields: () => message,
    extras: () => message,
    json: (names) => JSON.stringify(names ? { ...message, ...names } : message),
  };
}
