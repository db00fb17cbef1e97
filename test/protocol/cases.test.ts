// Only the fields that a case gives are compared, and an alarm may stand anywhere in its list.

import assert from "node:assert/strict";
import { CASES } from "../support/cases.ts";
import { decodeAll } from "../support/wire.ts";

const alarmsLast = (reports) => reports.toSorted((a, b) => (a.type === "alarm") - (b.type === "alarm"));

for (const { name, wire, expect } of CASES) {
  Deno.test(`${name}: whole, byte by byte and split at every offset`, () => {
    const whole = decodeAll(wire);
    const expected = alarmsLast(expect);
    const compared = alarmsLast(whole).map((report, index) =>
      expected[index] ? Object.fromEntries(Object.keys(expected[index]).map((key) => [key, report[key]])) : report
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
