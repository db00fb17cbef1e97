// Boats at rest beside an edge, which is at 0 m east. The zone lies to the west.

import assert from "node:assert/strict";
import { Boats } from "../../lib/boats/boats.ts";
import { range } from "../support/fakes.ts";
import { box, dice, fix, run, sail, secondsOf, zonesOf } from "../boats/voyage.ts";

const NIGHT = 8 * 3600;
const BASIN = zonesOf(box({ name: "Basin", hours: "00:00-24:00" }, -500, 0));
const CLOSED = zonesOf(box({ name: "Basin", closed: true }, -500, 0));

/** Fixes scatter by 8 m. One in 50 says a few knots with no course, and a share of them strays 60 m. */
function voyage(seed, seconds, eastAt, kmhAt = () => 0, strays = 0) {
  const { uniform, normal } = dice(104_729 * (seed + 1));
  const every = seed % 2 ? 10 : 20;
  return range(0, seconds / every).map((step) => {
    const [second, luck, bearing] = [step * every, uniform(), uniform() * 2 * Math.PI];
    const stray = luck < strays ? 60 : 0;
    const off = { north: normal(8) + stray * Math.sin(bearing), course: luck > 0.98 ? null : 90 };
    return fix(second, eastAt(second) + normal(8) + stray * Math.cos(bearing), luck > 0.98 ? 5 : kmhAt(second), off);
  });
}

/** Each report with the second at which it was made. */
function told(zones, fixes) {
  const boats = new Boats({ zones });
  return fixes.flatMap((each) => run(boats, [each]).zones.map(({ phase }) => [phase, secondsOf(each.time)]));
}

Deno.test("a boat moored by an edge has one episode at most in a night, and never leaves", () => {
  for (const [east, most] of [[-20, 1], [-5, 1], [0, 1], [20, 0]]) {
    for (const seed of range(0, 20)) {
      const phases = told(
        seed % 4 < 2 ? BASIN : CLOSED,
        voyage(seed, NIGHT, () => east, () => 0, east === 0 ? 0 : 0.005),
      ).map((
        [phase],
      ) => phase);
      assert.deepEqual(phases, Array(most).fill("start"), `${east} m, seed ${seed}`);
    }
  }
});

Deno.test("one that drifts, is towed or sails out is told once, within a minute of being 30 m clear", () => {
  const delays = [];
  for (const metresASecond of [0.01, 0.05, 0.2, 0.45, 1, 3]) {
    for (const [seed, says] of range(0, 40).map((seed) => [seed, [0, null, metresASecond * 3.6][seed % 3]])) {
      const clearAt = 1800 + 35 / metresASecond;
      const eastAt = (second) => -5 + Math.max(0, second - 1800) * metresASecond;
      const reports = told(
        BASIN,
        voyage(seed, Math.ceil(clearAt / 20) * 20 + 600, eastAt, (second) => second > 1800 ? says : 0),
      );
      assert.deepEqual(reports.map(([phase]) => phase), ["start", "end"], `${metresASecond} m/s, seed ${seed}`);
      assert.ok(reports[1][1] > 1800);
      delays.push(reports[1][1] - clearAt);
    }
  }
  // Chance can put three fixes running nearer than the boat is. That takes one fix more, about once in a thousand.
  assert.ok(
    delays.filter((seconds) => seconds > 60).length <= 1 && Math.max(...delays) <= 80,
    `${Math.max(...delays)} s`,
  );
});

Deno.test("one that drifts in is told too, and one under way at its second fix on either side", () => {
  const [[phase, second]] = told(CLOSED, voyage(1, 1800, (second) => 60 - second / 10));
  assert.ok(phase === "start" && second > 500 && second <= 960, `${second} s`);
  const narrow = zonesOf(box({ closed: true }, 25, 45));
  assert.deepEqual(told(narrow, sail(Array(12).fill(2))), [["start", 60], ["end", 100]]);
});
