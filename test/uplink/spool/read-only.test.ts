import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import * as fc from "fast-check";
import { Backlog } from "../../../lib/uplink/outbox/backlog.ts";
import { KeySet } from "../../../lib/uplink/outbox/key-set.ts";
import { ReadOnlySpool } from "../../../lib/uplink/spool/read-only.ts";
import { FIRST_KEYS, SpoolFile } from "../../../lib/uplink/spool/spool-file.ts";
import { bedTest } from "../../support/bed.ts";
import { alarmOf, messageOf, range } from "../../support/fakes.ts";
import { seededRandom } from "../../support/wait.ts";

const START = Number.MIN_SAFE_INTEGER;

bedTest("after any appends, deletions and drops, reading the pages gives what SQLite does", [], (bed) => {
  const random = seededRandom(4);
  const path = bed.path("spool.sqlite");
  const file = new SpoolFile(path, 1_400_000, { ...FIRST_KEYS });
  bed.defer(() => file.close());
  let number = 0;
  for (let round = 0; round < 25; round++) {
    const amount = round === 20 ? 13_000 : Math.floor(random() * 200);
    file.append(range(0, amount).map(() => random() < 0.05 ? alarmOf(++number) : messageOf(++number)), 0);
    if (random() < 0.5) file.remove(file.read(START, 300, "marina").map(({ key }) => key).filter(() => random() < 0.7));
    if (round > 20 && round < 24) continue;
    for (const end of ["", "-wal"]) copyFileSync(path + end, bed.path(`copy${end}`));
    const keys = { ...FIRST_KEYS };
    const spool = new ReadOnlySpool(bed.path("copy"), "marina", keys);
    while (!spool.isCounted) spool.countMore();
    const expected = file.read(START, 1e6, "marina");
    assert.equal(JSON.stringify(spool.read(START, 1e6)), JSON.stringify(expected));
    assert.deepEqual(spool.read(expected[5].key, 50), expected.slice(6, 56));
    assert.deepEqual([spool.count, spool.dropped, keys.position], [file.count, file.dropped, expected.at(-1).key]);
  }
  assert.ok(file.dropped > 0);
});

Deno.test("a key set holds and gives back what a Set does", () => {
  const key = fc.oneof(fc.integer({ min: 1, max: 5000 }), fc.nat(3000).map((at) => FIRST_KEYS.alarm + at));
  fc.assert(
    fc.property(fc.array(key), key, (keys, other) => {
      const [set, taken] = [new KeySet(), []];
      keys.forEach((key) => set.add(key));
      set.offer(1, () => false);
      assert.deepEqual([set.size, set.has(other)], [new Set(keys).size, keys.includes(other)]);
      while (set.size > 0) set.offer(2, (some) => (taken.push(...some), true));
      assert.deepEqual(taken.sort(), [...new Set(keys)].sort());
    }),
    { seed: 5, numRuns: 300 },
  );
});

Deno.test("a long spool that nothing can be deleted from is drained to its end", () => {
  const count = 300_000;
  const read = (after, limit) =>
    range(Math.max(after, 0) + 1, limit).filter((key) => key <= count).map((key) => ({ key }));
  const backlog = new Backlog({ count, read, remove: () => false });
  for (let entry; (entry = backlog.shift());) backlog.acknowledge(entry);
  backlog.deleteAcknowledged();
  assert.equal(backlog.count, 0);
});
