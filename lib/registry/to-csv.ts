// A registry as CSV, which is read back as the same boats. It has only the columns that we read.

import { writeCsv } from "../base/csv.ts";
import { mayHaveLostZero } from "./cells.ts";
import type { Registry } from "./registry.ts";

const ENGLISH = {
  titles: ["imei", "plate", "name", "berth", "emergency contact", "may leave at night", "interval"],
  yes: "yes",
};
const ITALIAN = {
  titles: ["IMEI", "Targa", "Nome barca", "Posto barca", "Contatto di emergenza", "Uscita notturna", "Intervallo"],
  yes: "sì",
};
const ROWS_AT_ONCE = 200;

/** In pieces. */
export function* csvOf(boats: Registry, isItalian = false): Generator<string> {
  const { titles, yes } = isItalian ? ITALIAN : ENGLISH;
  // Without the byte-order mark Excel misreads accents.
  yield `\ufeff${writeCsv([titles], isItalian)}`;
  const rows = boats.entries().map(([imei, { plate, name, berth, emergencyContact, mayLeaveAtNight, interval }]) => [
    mayHaveLostZero(imei) ? `${imei.slice(0, 2)}-${imei.slice(2)}` : imei,
    plate,
    name,
    berth ?? null,
    emergencyContact ?? null,
    mayLeaveAtNight ? yes : null,
    interval,
  ]);
  let some = [];
  for (const row of rows) {
    if (some.push(row) < ROWS_AT_ONCE) continue;
    yield writeCsv(some, isItalian);
    some = [];
  }
  yield writeCsv(some, isItalian);
}
