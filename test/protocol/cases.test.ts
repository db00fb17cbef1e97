// Each line of a case file is the input of one connection (Latin-1) and the reports it must give. Only
// the fields given are compared, and an alarm may stand anywhere in the list.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { decodeAll } from "../support/wire.ts";

const alarmsLast = (reports) => reports.toSorted((a, b) => (a.type === "alarm") - (b.type === "alarm"));

for (const file of ["wire.jsonl", "hard.jsonl"]) {
  const text = readFileSync(new URL(`../cases/${file}`, import.meta.url), "utf8");
  for (const { name, wire, expect } of text.trim().split("\n").map((row) => JSON.parse(row))) {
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
}
