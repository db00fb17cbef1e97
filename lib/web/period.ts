// The period that a request names with `from` and `to`.

import type { Context } from "hono";
import { localDate, parsePeriodEnd } from "../base/local-time.ts";
import type { Period } from "../history/history-file.ts";
import { refuse } from "./refusal.ts";

/** One of its ends cannot be read, or they are the wrong way round. */
export type BadPeriod = "from" | "to" | "reversed";

const BAD_PERIOD: Record<BadPeriod, string> = {
  from: '"from" must be a date like 2025-06-14, or a time like 2025-06-14T10:15Z.',
  to: '"to" must be a date like 2025-06-14, or a time like 2025-06-14T10:15Z.',
  reversed: '"from" is after "to". Swap them.',
};

/** An end that is empty is open. */
export function readPeriod(fromText = "", toText = ""): Period | BadPeriod {
  const from = fromText ? parsePeriodEnd(fromText, "from") : -Infinity;
  const to = toText ? parsePeriodEnd(toText, "to") : Infinity;
  if (from === undefined) return "from";
  if (to === undefined) return "to";
  return from > to ? "reversed" : { from, to };
}

/** For the API, where a bad period ends the request. */
export function periodOf(c: Context): Period {
  const period = readPeriod(c.req.query("from"), c.req.query("to"));
  return typeof period === "string" ? refuse(c, BAD_PERIOD[period]) : period;
}

/** For a file's name, like ["from", "2025-06-01", "to", "2025-06-30"]. */
export function periodInName(period: Period, words = { from: "from", to: "to" }): string[] {
  return (["from", "to"] as const).flatMap((end) =>
    Number.isFinite(period[end]) ? [words[end], localDate(period[end])] : []
  );
}
