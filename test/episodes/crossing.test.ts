// Boats beside an edge, which is at 0 m east. The zone lies to the west.

import assert from "node:assert/strict";
import process from "node:process";
import { range } from "../support/fakes.ts";
import { box, fix, Harbour, run, sail, secondsOf, zonesOf } from "../boats/voyage.ts";
import { receiver } from "./receiver.ts";

const FIRST_SEED = Number(process.env.NIGHT_SEED ?? 0);
const NIGHT = 7 * 3600;
const BASIN = zonesOf(box({ name: "Basin", hours: "00:00-24:00" }, -500, 0));
const CLOSED = zonesOf(box({ name: "Basin", closed: true }, -500, 0));
const metresFromEdge = (seed) => 5 + seed % 46;

/** Each report with the second at which it was made. */
function told(zones, fixes) {
  const harbour = new Harbour({ zones });
  return fixes.flatMap((each) => run(harbour, [each]).zones.map(({ phase }) => [phase, secondsOf(each.time)]));
}

/** A fix every 10 s with no noise, at each of these metres east. */
const lying = (places, kmh = 0) => places.map((east, step) => fix(step * 10, east, kmh));
const times = (count, east) => Array(count).fill(east);

Deno.test("of 1,000 boat-nights at 5 to 50 m from an edge, at most one rings", () => {
  const ringing = range(FIRST_SEED, 1000).filter((seed) => {
    const [every, harbour] = [seed % 4 === 0 ? 10 : 20, new Harbour({ zones: BASIN })];
    const fixAt = receiver(seed, every);
    const night = range(0, NIGHT / every).map((step) => fixAt(step * every, -metresFromEdge(seed)));
    const { news } = run(harbour, night);
    assert.ok(news.length > 0, `seed ${seed} was never found in the zone`);
    return news.some(({ departure }) => departure);
  });
  assert.ok(ringing.length <= 1, `seeds ${ringing}`);
});

Deno.test("every boat that leaves rings, and 99 in 100 within two fixes of being 120 m beyond the edge", () => {
  const SPEEDS = [0.2, 0.3, 0.4, 0.5, 0.7, 1, 2, 5, 12, 30];
  const late = range(FIRST_SEED, 1000).filter((seed) => {
    const [every, knots, harbour] = [seed % 3 === 0 ? 10 : 20, SPEEDS[seed % 10], new Harbour({ zones: BASIN })];
    // One in seven lies far inside, and may come to rest on its way out.
    const berth = seed % 7 === 0 ? -100 - seed % 300 : -metresFromEdge(seed);
    const fixAt = receiver(seed, every);
    let fixesBeyond = 0;
    for (let second = 0; second < NIGHT; second += every) {
      const underWay = Math.max(0, second - 3600);
      const east = berth + underWay * knots * 1852 / 3600;
      if (east >= 120) fixesBeyond++;
      const { news } = run(harbour, [fixAt(second, east, underWay > 0 ? knots : 0)]);
      if (underWay > 0 && news.some(({ departure }) => departure?.isInHours)) return fixesBeyond > 2;
    }
    assert.fail(`seed ${seed} left at ${knots} knots, and did not ring`);
  });
  assert.ok(late.length <= 10, `seeds ${late}`);
});

Deno.test("two fixes running on the other side are a crossing only if both are over 100 m from the berth", () => {
  const ends = (...places) => told(BASIN, lying([...times(9, -5), ...places])).slice(1);
  assert.deepEqual(ends(94, 94, 94, -5), []);
  assert.deepEqual(ends(2, 300, 2, 300, -5), []);
  assert.deepEqual(ends(96, 96), [["end", 100]]);
});

Deno.test("ten minutes over 30 m on the other side are a crossing, out of a zone and into one", () => {
  assert.deepEqual(told(BASIN, lying([...times(9, -5), ...times(70, 32)])).slice(1), [["end", 690]]);
  assert.deepEqual(told(BASIN, lying([...times(9, -5), ...times(500, 28)])).slice(1), []);
  assert.deepEqual(told(BASIN, lying([...times(9, -5), ...times(50, 40), 10, ...times(50, 40)])).slice(1), []);
  assert.deepEqual(told(CLOSED, lying([...times(30, 5), ...times(70, -32)])), [["start", 900]]);
  assert.deepEqual(told(CLOSED, lying([...times(30, 5), ...times(50, -70), 5])), []);
});

Deno.test("a boat that has not been seen at rest crosses at its second fix on either side", () => {
  const narrow = zonesOf(box({ closed: true }, 25, 45));
  assert.deepEqual(told(narrow, sail(Array(12).fill(2))), [["start", 60], ["end", 100]]);
});

Deno.test("a boat whose first fixes fall outside its zone is still watched", () => {
  assert.deepEqual(told(BASIN, lying([3, 3, 3, 3, -5, -5, 200, 200])), [["start", 50], ["end", 70]]);
});

Deno.test("a boat that shifts its berth by 80 m is soon measured from the new one", () => {
  assert.deepEqual(told(BASIN, lying([...times(9, -85), ...times(100, -5), 60, 60, 60])).slice(1), []);
});

Deno.test("fixes beyond the edge at the berth do not date a departure", () => {
  const { news } = run(new Harbour({ zones: BASIN }), lying([...times(9, -5), ...times(100, 3), 60, 120, 180]));
  assert.equal(secondsOf(news[1].particulars.leftAt), 1080);
});

Deno.test("a zone that is drawn over a moored boat takes it in, and one that is drawn away is no departure", () => {
  const harbour = new Harbour({ zones: zonesOf(box({ name: "Basin", hours: "00:00-24:00" }, 500, 900)) });
  const fixes = lying(times(20, -20));
  const redraw = (zones, from) => {
    harbour.episodes.setZones(zones);
    return run(harbour, fixes.slice(from, from + 5)).news;
  };
  run(harbour, fixes.slice(0, 10));
  assert.partialDeepStrictEqual(redraw(BASIN, 10), [{
    report: { phase: "start" },
    particulars: { hasEntered: false },
  }]);
  const [end] = redraw(zonesOf(box({ name: "Basin", hours: "00:00-24:00" }, -900, -80)), 15);
  assert.deepEqual([end.report.phase, end.particulars.isCutShort, end.departure], ["end", true, undefined]);
});

Deno.test("a receiver that strays at its berth as fast as it claims starts no speed episode", () => {
  const slow = zonesOf(box({ name: "Slow", limitKmh: 5 }));
  const stray = (count) => [...lying(times(9, 0)), ...sail(times(count, 8), { seconds: 90, east: 22 })];
  assert.deepEqual(told(slow, stray(4)), []);
  assert.deepEqual(told(slow, stray(5)), [["start", 130]]);
});
