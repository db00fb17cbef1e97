// Streams of several boats, where what counts is whose each fix and alarm is.

import assert from "node:assert/strict";
import { STREAMS } from "../support/cases.ts";
import { decodeAll } from "../support/wire.ts";

for (const { name, wire, positions, alarms, mayRefuse, has = {}, never, names } of STREAMS) {
  Deno.test(`${name}: whole, byte by byte and split at every offset`, () => {
    const reports = decodeAll(wire);
    const [fixes, calls, rejects] = ["position", "alarm", "reject"].map((kind) =>
      reports.filter(({ type }) => type === kind)
    );
    const found = [...fixes.map(({ imei, time }) => [imei, time]), ...calls.map(({ imei, alarm }) => [imei, alarm])];
    const expected = [...positions, ...alarms];
    const isRefused = mayRefuse && rejects.length > 0;
    assert.deepEqual(found, isRefused ? expected.filter((one) => found.join().includes(one.join())) : expected);
    if (!mayRefuse) assert.equal(rejects.length > 0, positions.length === 0, JSON.stringify(rejects));
    for (const fix of fixes) assert.partialDeepStrictEqual(fix, has);
    if (never) assert.ok(!JSON.stringify(reports).includes(never));
    if (names) assert.ok(rejects.some(({ imei }) => imei === names));
    assert.deepEqual(decodeAll([...wire]), reports);
    for (let offset = 1; offset < wire.length; offset++) {
      assert.deepEqual(decodeAll([wire.slice(0, offset), wire.slice(offset)]), reports, `split at ${offset}`);
    }
  });
}
