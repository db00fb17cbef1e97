import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Intake } from "../../../lib/subscribers/relay/intake.ts";
import { Repeats } from "../../../lib/subscribers/relay/repeats.ts";
import { fakeLog, messageOf, range } from "../../support/fakes.ts";
import { BOAT } from "../../support/wire.ts";

Deno.test("a broker that sends past its window is read 500 messages at a turn, and none is lost", () => {
  const [added, acknowledged] = [[], []];
  const outbox = { hasRoom: () => true, add: ({ id }) => added.push(id), flush() {}, save() {} };
  const connection = { connack: { hasSession: true }, client: { acknowledge: (id) => acknowledged.push(id) } };
  const intake = new Intake(outbox, new Repeats(), "lvts", fakeLog(), () => {});
  const read = (number) => {
    const payload = Buffer.from(JSON.stringify(messageOf(number)));
    const packet = { topic: `lvts/marina/position/${BOAT}/late`, payload, packetId: number };
    intake.inbox.receive(connection, packet, () => number < 1200 && read(number + 1));
  };
  read(1);
  for (const count of [500, 1000, 1200]) {
    assert.equal(added.length, count);
    intake.acknowledge();
    intake.inbox.resume();
  }
  assert.deepEqual(acknowledged, range(1, 1200));
  assert.equal(new Set(added).size, 1200);
});
