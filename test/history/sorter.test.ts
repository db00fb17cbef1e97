import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import { ROW_ORDER } from "../../lib/history/tracks/row.ts";
import { Sorter } from "../../lib/history/tracks/sorter.ts";

const row = (imeis) =>
  fc.record({
    imei: fc.nat(imeis).map((number) => String(99_999_998 + number)),
    time: fc.integer({ min: -2, max: 30 }),
    lat: fc.constantFrom(45.4, -1),
    lon: fc.constantFrom(12.3, 9),
    doubted: fc.nat(1),
    id: fc.constantFrom("", "run-10", "run-9", "è"),
    gateway: fc.constantFrom("", "certosa", "⛵"),
    // A long text fills a batch soon.
    text: fc.constantFrom("", "a\0\n", "😀", "\ufeff", "x".repeat(5000)),
  }, { noNullPrototype: true });

Deno.test("rows come back whole, in SQLite's order, and equal ones as they were added", () => {
  const rows = fc.constantFrom(0, 3, 200).chain((imeis) => fc.array(row(imeis), { maxLength: 1500, size: "max" }));
  fc.assert(
    fc.property(rows, (added) => {
      const sorter = new Sorter("small");
      const db = new DatabaseSync(":memory:");
      db.exec("CREATE TABLE rows (imei TEXT, time, lat, lon, doubted, id TEXT)");
      const insert = db.prepare("INSERT INTO rows VALUES (?, ?, ?, ?, ?, ?)");
      for (const each of added) {
        sorter.add({ ...each });
        insert.run(each.imei, each.time, each.lat, each.lon, each.doubted, each.id);
      }
      const order = db.prepare(`SELECT rowid FROM rows ORDER BY ${ROW_ORDER}, rowid`).all();
      assert.deepEqual([...sorter.sorted()], order.map(({ rowid }) => added[rowid - 1]));
      sorter.close();
      db.close();
    }),
    { seed: 1, numRuns: 20, endOnFailure: true },
  );
});

Deno.test("a row that is larger than a batch comes back whole, and so do the rows around it", () => {
  const fix = { imei: "99999998", lat: 45.4, lon: 12.3, doubted: 0, gateway: "⛵".repeat(64) };
  const rows = ["a", "⛵".repeat(200_000), "b"].map((text, time) => ({ ...fix, time, id: text, text }));
  const sorter = new Sorter("small");
  for (const each of rows.toReversed()) sorter.add(each);
  assert.deepEqual([...sorter.sorted()], rows);
  sorter.close();
});
