// Long answers, as JSON or CSV. They are sent in pieces, so that none is ever held whole in memory.

import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "hono";
import { CsvTable } from "../base/csv.ts";
import { sheetTime } from "../base/local-time.ts";

/** Characters in one piece. */
const AT_ONCE = 32_768;
const TIMES = ["since", "time", "heardAt", "leftAt", "leftAfter"];

export type Columns<T> = Record<string, (item: T) => string | number | null | undefined>;

/** A JSON array. An item is made only when its turn comes. */
export function sendJson(c: Context, items: IteratorObject<unknown>): Response {
  const texts = items.map((item, index) => (index > 0 ? "," : "") + JSON.stringify(item));
  return sendPieces(c, [["["], texts, ["]"]], { "Content-Type": "application/json" });
}

/** With `lang=it` it is as an Italian spreadsheet wants it. With that or `times=local`, times are local. */
export function sendCsv<T>(c: Context, name: string, items: IteratorObject<T>, columns: Columns<T>): Response {
  const isItalian = c.req.query("lang") === "it";
  const isLocal = isItalian || c.req.query("times") === "local";
  const rowOf = (item: T): (string | number | null)[] =>
    Object.entries(columns).map(([column, cellOf]) => {
      const cell = cellOf(item) ?? null;
      return isLocal && cell && TIMES.includes(column) ? sheetTime(Date.parse(cell as string), isItalian) : cell;
    });
  const table = new CsvTable(Object.keys(columns), isItalian ? "it" : "en");
  return sendPieces(c, [[table.head], items.map((item) => table.line(rowOf(item)))], {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": `attachment; filename="${name}"`,
  });
}

/** A little at a time with a pause between, as a list may run to tens of megabytes. */
export function sendPieces(c: Context, parts: Iterable<string>[], headers: Record<string, string>): Response {
  const pieces = parts.values().flatMap((part) => part);
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      await sleep(1);
      let text = "";
      while (text.length < AT_ONCE) {
        const { done, value } = pieces.next();
        if (done) break;
        text += value;
      }
      controller.enqueue(new TextEncoder().encode(text));
      if (text.length < AT_ONCE) controller.close();
    },
  }, { highWaterMark: 0 });
  return c.body(body, 200, headers);
}
