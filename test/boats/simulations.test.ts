import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf } from "../../lib/tools/simulator/boats.ts";
import { sampleZones } from "../../lib/tools/simulator/zones.ts";
import { parseZones } from "../../lib/zones/geojson.ts";
import { receiver } from "../episodes/receiver.ts";
import { range } from "../support/fakes.ts";
import { decodeAll, NOW } from "../support/wire.ts";
import { box, conformanceOf, dice, fix, Harbour, run, zonesOf } from "./voyage.ts";

const LIMITS = [5, 7, 11, 20];
const ZONES = LIMITS.map((limitKmh) => zonesOf(box({ name: "Lagoon", limitKmh }, -30_000, 30_000, 30_000)));

/**
 * Sails second by second. Each fix is off by `noise` metres both east and north, and its speed by 0.3 knots.
 * One in 50 strays 60 m more, and one in 500 some kilometres.
 */
function simulate(boat, { seconds, kmhAt, headingAt = () => 0, says = (kmh) => kmh, noise = 15 }) {
  const { uniform, normal } = dice(7919 * (boat + 1));
  const [every, fixes] = [boat % 8 < 4 ? 10 : 20, []];
  for (let [second, east, north] = [0, 0, 0]; second < seconds; second++) {
    east += kmhAt(second) / 3.6 * Math.cos(headingAt(second));
    north += kmhAt(second) / 3.6 * Math.sin(headingAt(second));
    if ((second + boat) % every !== 0) continue;
    const [luck, bearing] = [uniform(), uniform() * 2 * Math.PI];
    const stray = luck < 0.002 ? 5000 : luck < 0.022 ? 60 : 0;
    const kmh = says(Math.abs(kmhAt(second) + normal(0.3 * 1.852)));
    const off = { north: north + normal(noise) + stray * Math.sin(bearing) };
    fixes.push(fix(second, east + normal(noise) + stray * Math.cos(bearing), kmh, off));
  }
  const { zones, forwarded } = run(new Harbour({ zones: ZONES[boat % 4] }), fixes);
  const faults = [...conformanceOf(forwarded).faults, ...conformanceOf(forwarded, 120).faults];
  return { isFound: zones.length > 0, faults };
}

const limitOf = (boat) => LIMITS[boat % 4];
const countOf = (harbour, isSo) => range(0, harbour).filter(isSo).length;

Deno.test("200 boats that keep the limit for an hour give no episode and no fault", () => {
  for (const boat of range(0, 200)) {
    const voyage = { seconds: 3600, kmhAt: () => limitOf(boat), headingAt: (second) => Math.sin(second / 90) };
    assert.deepEqual(simulate(boat, voyage), { isFound: false, faults: [] });
  }
});

Deno.test("of 200 boats that exceed the limit by 5 km/h for a minute, 195 are found at least", () => {
  const kmhOf = (boat) => (second) => limitOf(boat) + (second >= 120 && second < 180 ? 5 : 0);
  const found = countOf(200, (boat) => simulate(boat, { seconds: 300, kmhAt: kmhOf(boat) }).isFound);
  assert.ok(found >= 195, `${found} were found`);
});

Deno.test("boats in winding canals have no fault, with noise or without", () => {
  const canals = [
    (second) => Math.floor(second / 20) % 2 * Math.PI / 2,
    (second) => [0, 1, 0, -1][Math.floor(second / 15) % 4] * Math.PI / 2,
    (second) => Math.floor(second / 40) % 2 * Math.PI,
    (second) => second / 10,
  ];
  for (const [headingAt, noise] of canals.flatMap((canal) => [[canal, 0], [canal, 15]])) {
    for (const boat of range(0, 24)) {
      assert.deepEqual(simulate(boat, { seconds: 900, kmhAt: () => limitOf(boat), headingAt, noise }).faults, []);
    }
  }
});

Deno.test("a night of stray fixes at the mooring is no wrong speed", () => {
  for (const boat of range(0, 16)) {
    assert.deepEqual(simulate(boat, { seconds: 12 * 3600, kmhAt: () => 0, says: () => 0 }).faults, []);
  }
});

Deno.test("a receiver that wanders and claims speeds at its berth has no fault, however rarely it reports", () => {
  for (const seed of range(0, 150)) {
    const every = [10, 20, 60][seed % 3];
    const fixAt = receiver(seed, every);
    const night = range(0, 4 * 3600 / every).map((step) => fixAt(step * every, 0));
    assert.deepEqual(conformanceOf(night).faults, [], `seed ${seed}`);
  }
});

Deno.test("km/h sent as knots and a speed of 0 are found through a receiver's usual noise", () => {
  for (const says of [(kmh) => kmh * 1.852, () => 0]) {
    const voyage = (boat) => ({ seconds: 1200, kmhAt: () => limitOf(boat) + 2, says, noise: 3 });
    const found = countOf(40, (boat) => simulate(boat, voyage(boat)).faults.includes("wrong-speed"));
    assert.ok(found >= 38, `${found} were found`);
  }
});

Deno.test("the demo's boats are never doubted, have no fault, and break each kind of rule now and then", () => {
  const harbour = new Harbour(parseZones(Buffer.from(sampleZones()), "demo"));
  const voyages = range(0, 24).map((boat) => {
    const wire = range(0, 1200).map((step) => encode("centre", fixOf(boat, NOW + step * 3000)));
    return run(harbour, decodeAll(wire.join("")));
  });
  assert.equal(harbour.fleet.totals.doubted, 0);
  assert.deepEqual(voyages.flatMap(({ forwarded }) => conformanceOf(forwarded, 120).faults), []);
  const breaches = voyages.map(({ zones }) => zones.filter(({ rule, phase }) => rule !== "watch" && phase === "end"));
  assert.ok(breaches.filter(({ length }) => length === 0).length >= 12);
  assert.ok(breaches.flat().reduce((sum, { fixes }) => sum + fixes, 0) < 0.05 * 24 * 1200);
  assert.equal(new Set(voyages.flatMap(({ zones }) => zones.map(({ zone }) => zone))).size, 5);
});
