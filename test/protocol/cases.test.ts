// Only the fields that a case gives are compared, and an alarm may stand anywhere in its list.

import assert from "node:assert/strict";
import { CASES, DIALECTS, WIRE } from "../support/cases.ts";
import { decodeAll } from "../support/wire.ts";

const alarmsLast = (reports) => reports.toSorted((a, b) => (a.type === "alarm") - (b.type === "alarm"));

for (const { name, wire, expect } of CASES) {
  Deno.test(`${name}: whole, byte by byte and split at every offset`, () => {
    const whole = decodeAll(wire);
    const expected = alarmsLast(expect);
    const compared = alarmsLast(whole).map((report, index) =>
      expected[index]
        ? Object.fromEntries(Object.keys(expected[index]).map((key) => [key, key in report ? report[key] : "(absent)"]))
        : report
    );
    assert.deepEqual(compared, expected);
    assert.deepEqual(decodeAll([...wire]), whole);
    const serialised = JSON.stringify(whole);
    for (let offset = 1; offset < wire.length; offset++) {
      const split = decodeAll([wire.slice(0, offset), wire.slice(offset)]);
      assert.equal(JSON.stringify(split), serialised, `split at ${offset}`);
    }
  });
}

Deno.test("each dialect decodes the same before and after every other case, on one connection", () => {
  const summary = (wire) => decodeAll(wire).map((report) => report.type === "reject" ? report.type : report);
  // Another protocol is named once, and then its rubbish is passed over.
  const isForeign = ({ expect }) => expect.some(({ reason }) => reason === "other-protocol");
  const isValid = ({ expect }) => expect.every(({ type }) => type !== "reject");
  for (const dialect of DIALECTS) {
    for (const other of [...WIRE, ...DIALECTS]) {
      for (const [first, second] of [[dialect, other], [other, dialect]]) {
        if (isForeign(first) && !isValid(second)) continue;
        // Beside its boat's RMC, a GGA is no fault.
        if (other.name === "reject: GGA") continue;
        const expected = [...summary(first.wire), ...summary(second.wire)];
        // Nothing tells the digits of a decimal CRC from those of a number that runs on from them.
        const runsOn = first.name.includes("decimal CRC") && /^\d/.test(second.wire);
        // A layout of its own needs a line end to part it from another boat's centre line.
        const needsLineEnd = runsOn || (first.name.endsWith("none at the end") && second.name.startsWith("imei: "));
        for (const between of isValid(first) && isValid(second) && !needsLineEnd ? ["\r\n", ""] : ["\r\n"]) {
          const names = `${first.name} ${JSON.stringify(between)} ${second.name}`;
          assert.deepEqual(summary(first.wire + between + second.wire), expected, names);
        }
      }
    }
  }
});
