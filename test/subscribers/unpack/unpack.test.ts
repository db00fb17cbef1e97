import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, renameSync } from "node:fs";
import { checkTopic, packCheck, readCheck } from "../../../lib/subscribers/unpack/check-batch.ts";
import { SharedSpool } from "../../../lib/subscribers/unpack/shared-spool.ts";
import { pack, unpack } from "../../../lib/uplink/batch/format.ts";
import { bedTest } from "../../support/bed.ts";
import { fakeClock, fakeLog, messageOf } from "../../support/fakes.ts";

Deno.test("a check is an empty batch to any other reader, and a gateway's empty batch is no check", () => {
  const check = { startedAt: 1_798_186_430_000, token: "k3x9f2a1", clientId: "unpack-5f0c11aa" };
  assert.deepEqual([readCheck(packCheck(check)), unpack(packCheck(check))], [check, []]);
  for (const other of [pack([]), "", "not gzip"]) assert.equal(readCheck(Buffer.from(other)), undefined);
});

Deno.test("a user name that is not one level of a topic is not used in the check's", () => {
  assert.deepEqual(
    ["anna@example.org", undefined, "a/b", "a+", "#"].map((name) => checkTopic("lvts", name).split("/")[1]),
    ["anna@example.org", "unpack", "unpack", "unpack", "unpack"],
  );
});

bedTest("the spool keeps each position's own gateway, also when it is copied into a new file", [], (bed) => {
  const [dir, clock] = [bed.path("spool"), fakeClock()];
  mkdirSync(dir);
  const log = fakeLog();
  bed.defer(() => log.flush());
  const spool = new SharedSpool({ dir, limit: 2 ** 24, clock, log });
  bed.defer(() => spool.close());
  const messages = ["north", "south"].map((gateway, index) => ({ ...messageOf(index), gateway }));
  spool.append([messages[0], { ...messages[1], sentBy: "north" }]);
  const stored = () => spool.read(Number.MIN_SAFE_INTEGER, 10).map(({ message }) => JSON.stringify(message));
  const expected = messages.map((message) => JSON.stringify(message));
  assert.deepEqual(stored(), expected);
  renameSync(bed.path("spool", "spool.sqlite"), bed.path("elsewhere"));
  assert.equal(spool.finishMove(), 0);
  assert.match(log.lines.join("\n"), /moved/);
  assert.deepEqual(stored(), expected);
});
