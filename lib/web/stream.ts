import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "hono";
import { writeCsv } from "../csv.ts";

const AT_ONCE = 200;

export type Columns<T> = Record<string, (item: T) => string | number | null | undefined>;

/** A JSON array, perhaps inside other JSON. An item is made only when its turn comes. */
export function sendJson(
  c: Context,
  items: IteratorObject<unknown>,
  [open, close] = ["[", "]"],
  atOnce = AT_ONCE,
): Response {
  const write = (batch: unknown[], isFirst: boolean): string =>
    (isFirst ? "" : ",") + JSON.stringify(batch).slice(1, -1);
  return c.body(stream(items, open, write, close, atOnce), 200, { "Content-Type": "application/json" });
}

export function sendCsv<T>(c: Context, name: string, items: IteratorObject<T>, columns: Columns<T>): Response {
  const cells = Object.values(columns);
  const write = (batch: T[]): string => writeCsv(batch.map((item) => cells.map((cell) => cell(item) ?? null)));
  // Without the byte-order mark Excel misreads accents.
  return c.body(stream(items, `\ufeff${writeCsv([Object.keys(columns)])}`, write, "", AT_ONCE), 200, {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": `attachment; filename="${name}"`,
  });
}

/** In batches with a pause between, as a list may run to tens of megabytes. */
function stream<T>(
  items: IteratorObject<T>,
  head: string,
  write: (batch: T[], isFirst: boolean) => string,
  tail: string,
  atOnce: number,
): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder();
  let isFirst = true;
  return new ReadableStream({
    start: (controller) => controller.enqueue(encoder.encode(head)),
    async pull(controller) {
      await sleep(1);
      const batch: T[] = [];
      for (let item; batch.length < atOnce && !(item = items.next()).done;) batch.push(item.value);
      const text = batch.length > 0 ? write(batch, isFirst) : "";
      isFirst = false;
      controller.enqueue(encoder.encode(batch.length < atOnce ? text + tail : text));
      if (batch.length < atOnce) controller.close();
    },
  });
}
