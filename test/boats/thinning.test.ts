import assert from "node:assert/strict";
import { range } from "../support/fakes.ts";
import { BOAT, decodeAll, imeiOf, line, sos, timeOf } from "../support/wire.ts";
import { box, brief, dice, fix, Harbour, run, secondsOf, zonesOf } from "./voyage.ts";

const forwardedOf = (reports) =>
  run(new Harbour({ mooredInterval: 300 }), reports).forwarded.filter(({ type }) => type === "position")
    .map(({ time }) => secondsOf(time));
const moored = (count, changes = {}) => range(0, count).map((step) => fix(step * 10, 0, 0, changes[step]));

for (
  const [name, reports, expected] of [
    ["one fix in each interval", moored(62), [0, 300, 600]],
    ["a boat that drags, each time it has gone 30 m", range(0, 20).map((n) => fix(n * 10, n * 4, 0.5)), [0, 80, 160]],
    ["a fix at one knot, and the first after stopping", moored(5, { 2: { speedKnots: 1 } }), [0, 20, 30]],
    ["a fix with no speed", moored(5, { 2: { speedKnots: null } }), [0, 20, 30]],
    ["a word", moored(5, { 2: { word: "Bilge" } }), [0, 20]],
    ["a doubt, and the fix that puts the boat back", moored(5, { 2: { north: 9000 } }), [0, 20, 30]],
    ["a change of ignition", moored(5, { 0: { ignition: true }, 2: { ignition: true }, 3: { ignition: false } }), [
      0,
      30,
    ]],
    ["older fixes", [fix(100, 0, 0), ...moored(2), fix(110, 0, 0)], [100, 0, 10]],
    [
      "the fixes on both sides of an alarm with no place",
      moored(4).toSpliced(2, 0, { type: "alarm", imei: BOAT, time: null }),
      [
        0,
        10,
        20,
      ],
    ],
  ]
) Deno.test(`thinning forwards ${name}`, () => assert.deepEqual(forwardedOf(reports), expected));

Deno.test("thinning forwards the fix that an alarm rides on", () => {
  const [position, alarm] = decodeAll(sos(BOAT));
  const still = { lat: position.lat, lon: position.lon, speedKnots: 0 };
  const near = (seconds) => decodeAll(line(BOAT, Date.parse(position.time) + seconds * 1000, still))[0];
  const second = (Date.parse(position.time) - timeOf(0)) / 1000;
  assert.deepEqual(forwardedOf([near(-10), { ...position, ...still }, alarm, near(10)]), [second - 10, second]);
});

Deno.test("nothing is thinned by default, and zones see what is", () => {
  assert.equal(run(new Harbour(), moored(9)).forwarded.length, 9);
  const harbour = new Harbour({ mooredInterval: 300, zones: zonesOf(box({ name: "Basin" })) });
  assert.equal(run(harbour, moored(9)).forwarded.length, 1);
  assert.deepEqual([brief(harbour.endAll()), harbour.fleet.totals.thinned], [["end Basin 0-80 9"], 8]);
});

Deno.test("of 500 boats with 50 under way, every fix under way is forwarded, and 14% of all at most", () => {
  const [harbour, { normal }] = [new Harbour({ mooredInterval: 300 }), dice(3)];
  const forwarded = range(0, 360).flatMap((step) =>
    run(
      harbour,
      range(0, 500).map((boat) => {
        const kmh = boat < 50 ? 9 : 0;
        const changes = { imei: imeiOf(boat), north: normal(5) };
        return fix(step * 10, step * kmh / 0.36 + normal(5), Math.abs(kmh + normal(0.3 * 1.852)), changes);
      }),
    ).forwarded
  );
  assert.equal(forwarded.filter(({ imei }) => imei < imeiOf(50)).length, 50 * 360);
  assert.ok(forwarded.length <= 0.14 * 500 * 360, `${forwarded.length / 500 / 3.6}%`);
  assert.equal(forwarded.length + harbour.fleet.totals.thinned, 500 * 360);
});
