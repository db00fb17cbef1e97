// Reads the ages of the days in an archive of release 1.3.0, which saved none.

import { DAY_MS } from "../base/clock.ts";

/** No archive ran before this day. A file that is named for an earlier one had a wrong date, and may be minutes old. */
const FIRST_DAY = "2026-12-01";

/**
 * `days` are the files' names, in order. Today's date may be wrong, so a file is taken to be as many days old as there
 * are files after it. A file of which nothing can be said is left out.
 */
export function agesOfDays(days: string[]): { day: string; ageMs: number }[] {
  const dated = days.filter((day) => day >= FIRST_DAY && day.length === FIRST_DAY.length);
  return dated.reverse().map((day, filesAfter) => ({ day, ageMs: filesAfter * DAY_MS }));
}
