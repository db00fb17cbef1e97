import assert from "node:assert/strict";
import { MAX_RECORD_BYTES, packRecord, unpackRecord } from "../../lib/uplink/spool/record.ts";
import { range } from "../support/fakes.ts";
import { BOAT, imeiOf, timeOf } from "../support/wire.ts";
import { box, brief, fix, Harbour, reportsIn, run, sail, secondsOf, zonesOf } from "../boats/voyage.ts";

const SLOW = box({ name: "Slow", limitKmh: 7 });
const BASIN = box({ name: "Basin" });
const at = (seconds) => ({ now: timeOf(seconds), uptime: seconds * 1000 });
const harbourWith = (...features) => new Harbour({ zones: zonesOf(...features) });
const episodesOf = (reports, ...features) => brief(run(harbourWith(...features), reports).zones);

Deno.test("a report has the public fields in their order, with figures of the fixes that broke the rule", () => {
  const fixes = sail([12, 14.82, 8, 12.5, 6, 6]);
  assert.equal(
    JSON.stringify(run(harbourWith(SLOW), fixes).zones[1]),
    JSON.stringify({
      type: "zone",
      imei: BOAT,
      zone: "Slow",
      rule: "speed",
      phase: "end",
      since: fixes[0].time,
      time: fixes[3].time,
      lat: fixes[3].lat,
      lon: fixes[3].lon,
      limitKmh: 7,
      peakKmh: 14.82,
      meanKmh: 13.11,
      fixes: 3,
    }),
  );
  const [start] = run(harbourWith(BASIN), [fix(0, 0, null), fix(10, 0, null)]).zones;
  assert.deepEqual([start.limitKmh, start.peakKmh, start.meanKmh], [null, null, null]);
});

Deno.test("too fast is over the limit by more than the tolerance", () => {
  for (const [kmh, speedTolerance, starts] of [[9, undefined, 0], [9.01, undefined, 1], [7.01, 0, 1], [9.2, 2.2, 0]]) {
    assert.equal(run(new Harbour({ zones: zonesOf(SLOW), speedTolerance }), sail([kmh, kmh])).zones.length, starts);
  }
});

Deno.test("km/h sent as knots, an unknown speed and fixes minutes apart start nothing", () => {
  assert.deepEqual(episodesOf(sail(Array(9).fill(6)).map((fix) => ({ ...fix, speedKmh: 11.11 })), SLOW), []);
  assert.deepEqual(episodesOf(range(0, 9).map((step) => fix(step * 10, step * 50, null)), SLOW), []);
  assert.deepEqual(episodesOf(sail([15, 15, 15], { every: 121 }), SLOW), []);
  assert.deepEqual(episodesOf(sail([15, 15], { every: 120 }), SLOW), ["start Slow 0-120 2"]);
});

Deno.test("features of one name and rule are one zone, and each stretch keeps its limit", () => {
  const zones = [box({ name: "Rio", limitKmh: 5 }, -10, 60), box({ name: "Rio", limitKmh: 11 }, 60, 900)];
  const reports = run(harbourWith(...zones), sail([15, 15, 15, 12, 12])).zones;
  assert.deepEqual(brief(reports), ["start Rio 0-10 2", "end Rio 0-20 3"]);
  assert.deepEqual(reports.map(({ limitKmh }) => limitKmh), [5, 11]);
});

Deno.test("the smallest speed zone applies even if it allows more, and other rules apply beside it", () => {
  const lane = box({ name: "Lane", limitKmh: 20 }, -10, 100, 20);
  assert.deepEqual(episodesOf(sail(Array(5).fill(15)), SLOW, lane, BASIN), [
    "start Basin 0-10 2",
    "start Slow 30-40 2",
  ]);
});

Deno.test("older, doubted and future fixes neither start nor end an episode", () => {
  const far = { north: 9000 };
  const future = { ...far, flags: ["future-time"] };
  const fixes = [fix(100, 0, 0), fix(110, 0, 0), fix(0, 0, 0, far), fix(10, 0, 0, far), fix(120, 0, 0, far)];
  fixes.push(fix(130, 0, 0, { north: -9000 }), fix(1e9, 0, 0, future), fix(1e9 + 10, 0, 0, future), fix(140, 0, 0));
  const harbour = harbourWith(BASIN, box({ name: "Far", closed: true }, 50_000, 60_000));
  assert.deepEqual(brief([...run(harbour, fixes).zones, ...harbour.endAll()]), [
    "start Basin 100-110 2",
    "end Basin 100-140 3",
  ]);
  assert.deepEqual([harbour.fleet.totals.older, harbour.fleet.totals.doubted], [4, 2]);
});

Deno.test("silence ends a speed episode after two minutes by our timer, and no other kind", () => {
  const harbour = harbourWith(SLOW, BASIN);
  const fixes = sail(Array(6).fill(15));
  run(harbour, fixes.slice(0, 3), at(1000));
  assert.deepEqual(harbour.tick(1_120_000), []);
  assert.deepEqual(brief(harbour.tick(1_121_000)), ["end Slow 0-20 3"]);
  assert.deepEqual([harbour.tick(1e9), brief(harbour.episodes.open())], [[], ["start Basin 0-20 3"]]);
  assert.deepEqual(brief(run(harbour, fixes.slice(3), at(1e6)).zones), ["start Slow 30-40 2"]);
});

Deno.test("a tracker that sends ten fixes every 200 s has one episode, not one for each packet", () => {
  const harbour = harbourWith(SLOW);
  const fixes = sail([...Array(20).fill(6), ...Array(30).fill(15)], { every: 20 });
  const reports = range(0, 1400).flatMap((second) => [
    ...harbour.tick(second * 1000),
    ...run(harbour, second % 200 === 0 ? fixes.splice(0, 10) : [], at(second)).zones,
  ]);
  assert.deepEqual(brief(reports), ["start Slow 400-420 2", "end Slow 400-980 30"]);
});

Deno.test("a reload ends the episodes of zones that are gone, and lets the others go on", () => {
  const harbour = harbourWith(SLOW, BASIN);
  const fixes = sail(Array(5).fill(15));
  run(harbour, fixes.slice(0, 3));
  assert.deepEqual(brief(reportsIn(harbour.episodes.setZones(zonesOf(box({ name: "Slow", limitKmh: 20 }))))), [
    "end Basin 0-20 3",
  ]);
  assert.deepEqual(brief(run(harbour, fixes.slice(3)).zones), ["end Slow 0-20 3"]);
});

Deno.test("a visit that went by a wrong date ends in order, and another takes its place", () => {
  const harbour = harbourWith(BASIN);
  const reports = range(0, 30).flatMap((step) =>
    run(harbour, [fix(step * 10 + (step < 2 ? 7200 : 0), 0, 0)], at(step * 10)).zones
  );
  assert.deepEqual(brief(reports), ["start Basin 7200-7210 2", "end Basin 7200-7210 2", "start Basin 10-10 1"]);
  assert.deepEqual(brief(harbour.episodes.open()), ["start Basin 10-290 29"]);
});

Deno.test("made-up IMEIs push out no boat in an episode, and a boat that must give way gets its end", () => {
  const harbour = harbourWith(BASIN);
  const [first, second] = [fix(0, 0, 0), fix(10, 0, 0)];
  run(harbour, [first, second]);
  assert.deepEqual(run(harbour, range(100, 50_000).map((boat) => ({ ...first, imei: imeiOf(boat) })), at(1)).zones, []);
  assert.ok(harbour.fleet.totals.forgotten >= 30_000);
  const pairs = range(1e5, 25_000).flatMap((boat) => [first, second].map((fix) => ({ ...fix, imei: imeiOf(boat) })));
  const ends = run(harbour, pairs, at(2)).zones.filter(({ phase }) => phase === "end");
  assert.ok(ends.some(({ imei }) => imei === BOAT) && harbour.episodes.open().length <= 20_000);
  assert.equal(ends.length + harbour.episodes.open().length, 25_001);
});

Deno.test("a boat is in 16 episodes at most, speed apart, and the others are counted", () => {
  const harbour = harbourWith(SLOW, ...range(0, 40).map((name) => box({ name })));
  run(harbour, sail([6, 6, 15, 15]));
  assert.deepEqual([harbour.episodes.open().length, harbour.episodes.overflowed], [17, 4]);
  const speeding = harbourWith(SLOW, ...range(0, 16).map((name) => box({ name })));
  run(speeding, sail([15, 15, 15]));
  assert.deepEqual([speeding.episodes.open().length, speeding.episodes.overflowed], [17, 0]);
});

Deno.test("a jump is doubted, and two fixes that agree move the boat for good", () => {
  const doubtsOf = (places) =>
    run(new Harbour(), places.map((east, step) => fix(step * 10, east, 0))).doubted.map(secondsOf);
  assert.deepEqual(doubtsOf([0, 15_000, 0, 15_000, 0]), [10, 30]);
  assert.deepEqual(doubtsOf([0, 1000, 30_000, 0]), [10, 20]);
  assert.deepEqual(doubtsOf([0, 15_000, 15_010, 15_020, 0]), [10, 40]);
  assert.equal(run(new Harbour(), [fix(0, 0, 0), fix(10, 9000, 0), fix(10, 9000, 0)]).doubted.length, 2);
  const sameTime = (east) => run(new Harbour(), [fix(0, 0, 0), fix(0, east, 0)]).doubted.length;
  assert.deepEqual([150, 9000].map(sameTime), [0, 1]);
});

Deno.test("no real boat is doubted", () => {
  for (
    const fixes of [
      sail(Array(20).fill(40 * 1.852), { every: 20 }),
      range(0, 20).map((second) => fix(second, second * 20.6 + (second % 2 ? 60 : -60), 74)),
      [fix(0, 0, 0), fix(3600, 15_000, 0)],
      [fix(0, 0, 9, { lon: 179.9999 }), fix(10, 0, 9, { lon: -179.9999 })],
    ]
  ) assert.deepEqual(run(new Harbour(), fixes).doubted, []);
});

Deno.test("a report with the longest name in any script fits a record of the spool, and comes back whole", () => {
  for (const name of ["Rio de San Zan Degolà", "運".repeat(500), "⛵🚤".repeat(200), '"\\'.repeat(200), "a\ud800"]) {
    const [report] = run(harbourWith(box({ name, limitKnots: 3.777 })), sail([15.55, 15.56])).zones;
    const message = { ...report, id: "k3x9f2a1-1000000000", gateway: "marina", receivedAt: report.time };
    assert.ok(packRecord(message).length < MAX_RECORD_BYTES);
    assert.deepEqual(unpackRecord(packRecord(message), "marina"), message);
  }
});
