import assert from "node:assert/strict";
import { imeiOf } from "../support/wire.ts";
import { CASE_ZONES as zones, conformanceOf, EXPECTED, Harbour, reportsOf, run } from "./voyage.ts";

function asBatch(reports) {
  const harbour = new Harbour({ zones });
  const result = run(harbour, reports);
  return { ...result, zones: [...result.zones, ...harbour.endAll()] };
}

for (const [name, expected] of EXPECTED) {
  Deno.test(`${name} gives its episodes, doubts and verdict`, () => {
    const { zones, doubted, forwarded } = asBatch(reportsOf(name));
    assert.equal(zones.length, expected.zones.length);
    zones.forEach((report, index) => assert.partialDeepStrictEqual(report, expected.zones[index]));
    assert.deepEqual(doubted, expected.doubted);
    assert.equal(forwarded.length, reportsOf(name).length);
    const { verdict, faults } = conformanceOf(forwarded);
    if (expected.verdict) assert.deepEqual([verdict, faults], [expected.verdict, expected.faults ?? []]);
  });
}

Deno.test("the tracks give the same episodes live and interleaved, each fix sent twice, as in one batch", () => {
  const ofBoat = ([name], boat) => reportsOf(name).map((report) => ({ ...report, imei: imeiOf(boat) }));
  const fixes = Map.groupBy(EXPECTED.flatMap(ofBoat), ({ time }) => Date.parse(time));
  const [first, last] = [Math.min(...fixes.keys()), Math.max(...fixes.keys())];
  const harbour = new Harbour({ zones });
  const live = [];
  for (let now = first; now <= last + 180_000; now += 10_000) {
    const instant = { now, uptime: now - first };
    live.push(...harbour.tick(instant.uptime));
    for (const fix of fixes.get(now) ?? []) live.push(...run(harbour, [fix, { ...fix }], instant).zones);
  }
  assert.equal(live.length, 12);
  EXPECTED.forEach((track, boat) => {
    assert.deepEqual(live.filter(({ imei }) => imei === imeiOf(boat)), asBatch(ofBoat(track, boat)).zones);
  });
});
