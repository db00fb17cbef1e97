import assert from "node:assert/strict";
import { addEvidence, judge, noEvidence } from "../../lib/boats/conformance.ts";
import { viewOf } from "../../lib/boats/listing.ts";
import { positionOf, range } from "../support/fakes.ts";
import { createFleet } from "../support/fleet.ts";
import { BOAT, imeiOf, line, NOW, OTHER_BOAT, timeOf } from "../support/wire.ts";

const REJECT = { type: "reject", reason: "bad-checksum", imei: BOAT };
/** Northward at 3.2 knots, whatever speed it reports. */
const at = (seconds, changes) => positionOf(BOAT, timeOf(seconds), { lat: 45.43 + seconds * 1.48e-5, ...changes });
const saying = (speedKnots, fixes, from = 0, seconds = 10) =>
  range(0, fixes).map((step) => at(from + step * seconds, { speedKnots }));
/** At one place, whatever speed it reports. */
const lying = (speedKnots, fixes, from, changes) =>
  range(0, fixes).map((step) => at(from + step * 10, { speedKnots, lat: 45.43, ...changes }));
const every = (seconds, gaps, from = 0) => range(0, gaps + 1).map((step) => at(from + step * seconds));

function verdictOf(reports, authorised, fixes = Infinity) {
  const evidence = noEvidence();
  for (const report of reports) addEvidence(evidence, report, { fixes, messages: Infinity });
  const { verdict, faults } = judge(evidence, authorised);
  return [verdict, ...faults].join(" ");
}

for (
  const [name, reports, expected, authorised] of [
    ["five gaps of 20 s", every(20, 5), "pass"],
    ["four gaps", every(20, 4), "not-enough-data"],
    ["gaps of 21 s", every(21, 5), "fail too-slow"],
    ["gaps within the authorised interval", every(60, 5), "pass", 60],
    ["gaps beyond the authorised interval", every(61, 5), "fail too-slow", 60],
    ["one long gap in 20", [...every(10, 19), at(900)], "pass"],
    ["one long gap in 19", [...every(10, 18), at(900)], "fail too-slow"],
    ["long gaps at the mooring", [...every(10, 5), at(900, { speedKnots: 0.9 }), ...every(10, 1, 5000)], "pass"],
    ["one bad message in 100", [...every(10, 98), REJECT], "pass"],
    ["one bad message in 99", [...every(10, 97), REJECT], "fail malformed"],
    ["nothing but bad messages", Array(5).fill(REJECT), "fail malformed"],
    ["no course under way", [...every(10, 5), at(60, { course: null })], "fail incomplete"],
    [
      "a few knots with no course, once, at the berth",
      [...every(10, 5), ...[0, 3.5, 0].map((speedKnots, step) => at(60 + step * 10, { speedKnots, course: null }))],
      "pass",
    ],
    ["no course at the mooring", [...every(10, 5), at(60, { speedKnots: 0, course: null })], "pass"],
    [
      "no speed while it moves",
      range(0, 9).map((step) => at(step * 15, { speedKnots: null, lat: 45.43 + step / 2000 })),
      "fail incomplete",
    ],
    ["a stored batch in reverse", every(10, 9).reverse(), "pass"],
    ["one fix again and again", Array(20).fill(at(0)), "not-enough-data"],
    ["km/h as knots", saying(3.2 * 1.852, 30), "fail wrong-speed"],
    ["km/h as knots for two minutes only", saying(3.2 * 1.852, 13), "pass"],
    ["metres a second as knots", saying(1.65, 30), "fail wrong-speed"],
    ["a speed that is always 0", saying(0, 30), "fail wrong-speed"],
    ["a speed that is always 0, once a minute", saying(0, 7, 0, 60), "fail wrong-speed"],
    ["more speed than a receiver at rest claims, and no movement", lying(6, 30, 0), "fail wrong-speed"],
    ["two knots at its berth in every fix", lying(2.2, 60, 0), "not-enough-data"],
    ["two knots at its berth for ten minutes", [...lying(0, 9, 0), ...lying(2.2, 60, 90)], "not-enough-data"],
    ["two knots at its berth from the first fix", [...lying(2.2, 60, 0), ...lying(0, 3, 600)], "not-enough-data"],
    [
      "knots with no course at its berth, and then a trip",
      [...lying(0, 3, -900), ...lying(3, 9, -870, { course: null }), ...lying(0, 3, -30), ...every(10, 9)],
      "pass",
    ],
    ["km/h as knots on a trip from its berth", [...lying(0, 3, -30), ...saying(3.2 * 1.852, 40)], "fail wrong-speed"],
    ["gaps of 21 s on a trip from its berth", [...lying(0, 3, -30), ...every(21, 5)], "fail too-slow"],
    ["a speed a fifth too high", saying(3.84, 100), "pass"],
    ["five wrong minutes in an hour", [...every(10, 329), ...saying(0, 30, 3300)], "pass"],
    ["a doubted fix", every(20, 8).with(4, { ...at(80, { course: null }), doubts: ["jump"] }), "pass"],
  ]
) Deno.test(`${name}: ${expected}`, () => assert.equal(verdictOf(reports, authorised), expected));

Deno.test("a night at the mooring does not push out the day's trip", () => {
  const night = range(0, 600).map((minute) => at(1000 + minute * 60, { speedKnots: 0, lat: 45.43 }));
  assert.equal(verdictOf([...every(10, 20), ...night], undefined, 120), "pass");
});

Deno.test("a tracker whose speed is mended comes to pass", () => {
  assert.equal(verdictOf(saying(6, 1000), undefined, 120), "fail wrong-speed");
  assert.equal(verdictOf([...saying(6, 1000), ...saying(3.2, 60, 10_000)], undefined, 120), "pass");
});

const HOUR = 3_600_000;

/** Moored boats, each so many hours from the right time, send every ten seconds. Gives the faults of each. */
function sail({ fleet, clock, hear }, hoursOff, fixes = 6) {
  for (const _ of range(0, fixes)) {
    clock.pass(10_000);
    hoursOff.forEach((hours, boat) => hear(line(imeiOf(boat), NOW + clock.elapsed + hours * HOUR, { speedKnots: 0 })));
  }
  return hoursOff.map((_, boat) => viewOf(fleet, imeiOf(boat)).conformance.faults.join());
}

Deno.test("local time sent as UTC is wrong-time, until it is mended", () => {
  const rig = createFleet();
  assert.deepEqual(sail(rig, [0, 2, 2, -1, 1.5, 24]), ["", "wrong-time", "wrong-time", "wrong-time", "", ""]);
  assert.deepEqual(sail(rig, [0, 0], 26), ["", ""]);
  assert.deepEqual(sail(createFleet(), [1]), ["wrong-time"]);
  assert.deepEqual(sail(createFleet(), [1], 3), [""]);
});

Deno.test("no tracker is blamed for a clock that is not set, or is on local time itself", () => {
  for (const date of [0, NOW + 2 * HOUR, NOW - 2 * HOUR]) {
    const rig = createFleet();
    rig.clock.date = date;
    assert.deepEqual(sail(rig, [0, 0, 0]), ["", "", ""]);
  }
});

Deno.test("stored fixes that end just an hour ago are not wrong-time", () => {
  const { fleet, hear } = createFleet();
  hear(range(-50, 51).map((step) => line(OTHER_BOAT, NOW - HOUR + step * 10_000, { speedKnots: 0 })).join(""));
  assert.deepEqual(viewOf(fleet, OTHER_BOAT).conformance.faults, []);
});
