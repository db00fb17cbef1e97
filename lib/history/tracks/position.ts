// A position's message, as a format reads it. It was either parsed or, by `export`, only skimmed.

import type { Named } from "../../boats/search.ts";
import type { Saved } from "../saved.ts";

export interface Position {
  /** It may lack the tracker, the time and the place, which the fix has, and `type`, `mode`, `format` and `nmea`. */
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
