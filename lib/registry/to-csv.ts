// A registry as CSV, which is read back as the same boats. It has only the columns that we read.

import { CsvTable } from "../base/csv.ts";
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

/** In pieces. */
export function* csvOf(boats: Registry, isItalian = false): Generator<string> {
  const { titles, yes } = isItalian ? ITALIAN : ENGLISH;
  const table = new CsvTable(titles, isItalian ? "it" : "en");
  yield table.head;
  const rows = boats.entries().map(([imei, { plate, name, berth, emergencyContact, mayLeaveAtNight, interval }]) => [
    mayHaveLostZero(imei) ? `${imei.slice(0, 2)}-${imei.slice(2)}` : imei,
    plate,
    name,
    berth ?? null,
    emergencyContact ?? null,
    mayLeaveAtNight ? yes : null,
    interval,
  ]);
  for (const row of rows) yield table.line(row);
}
