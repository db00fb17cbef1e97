import assert from "node:assert/strict";
import { addEvidence, judge, noEvidence } from "../../lib/fleet/conformance.ts";
import { positionOf, range } from "../support/fakes.ts";
import { BOAT, timeOf } from "../support/wire.ts";

const REJECT = { type: "reject", reason: "bad-checksum", imei: BOAT };
const at = (seconds, changes) => positionOf(BOAT, timeOf(seconds), changes);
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
    ["no course at the mooring", [...every(10, 5), at(60, { speedKnots: 0, course: null })], "pass"],
    [
      "no speed while it moves",
      range(0, 9).map((step) => at(step * 15, { speedKnots: null, lat: 45.43 + step / 2000 })),
      "fail incomplete",
    ],
    ["a stored batch in reverse", every(10, 9).reverse(), "pass"],
    ["one fix again and again", Array(20).fill(at(0)), "not-enough-data"],
  ]
) Deno.test(`${name}: ${expected}`, () => assert.equal(verdictOf(reports, authorised), expected));

Deno.test("a night at the mooring does not push out the day's trip", () => {
  const night = range(0, 600).map((minute) => at(1000 + minute * 60, { speedKnots: 0 }));
  assert.equal(verdictOf([...every(10, 20), ...night], undefined, 120), "pass");
});
