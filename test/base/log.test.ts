import assert from "node:assert/strict";
import { fakeLog, range } from "../support/fakes.ts";

Deno.test("repeats are folded into a count", () => {
  const log = fakeLog();
  for (const number of range(1, 1000)) log.complain("kind", `Complaint ${number}`);
  log.flush();
  assert.deepEqual(log.lines, ["Complaint 1", "999 more like this, the last: Complaint 1000"]);
});

Deno.test("a flapping state, and ever new kinds, give a bounded number of lines", () => {
  const log = fakeLog();
  for (const number of range(1, 1000)) log.state(`Down for the ${number}th time`);
  assert.equal(log.lines.length, 5);
  for (const number of range(1, 1000)) log.complain(`kind ${number}`, "Complaint");
  assert.equal(log.lines.length, 55);
  log.flush();
});

Deno.test("outside text stays one short line", () => {
  const log = fakeLog();
  log.state(`a\r\nb\x1b[2Jc${"d".repeat(1000)}`);
  log.flush();
  assert.deepEqual(log.lines, [`a b [2Jc${"d".repeat(492)}`]);
});
