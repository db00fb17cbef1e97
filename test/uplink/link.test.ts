import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { linkProblem } from "../../lib/uplink/link-problem.ts";
import { reconnectDelay } from "../../lib/uplink/link.ts";
import { Session } from "../../lib/uplink/session.ts";
import { NOW } from "../support/wire.ts";

Deno.test("the back-off doubles up to 30 s, and is jittered by half", () => {
  assert.deepEqual([0, 1, 2, 5, 5000].map((failures) => reconnectDelay(failures, 1)), [1e3, 2e3, 4e3, 30e3, 30e3]);
  assert.equal(reconnectDelay(5000, 0), 15_000);
});

Deno.test("a certificate that seems expired to a clock at 1970 is the clock's fault", () => {
  const error = new Error("certificate has expired");
  assert.deepEqual([linkProblem(error, NOW).code, linkProblem(error, 0).code], ["expired", "clock"]);
});

Deno.test("a session keeps to the Receive Maximum, and has no room once it is closed", () => {
  const answers = [];
  const client = Object.assign(new EventEmitter(), {
    publish: (_topic, _payload, _options, done) => answers.push(done),
  });
  const session = new Session(client, { properties: { receiveMaximum: 2 } }, true, () => {});
  for (let sent = 0; sent < 3; sent++) session.publish("topic", "", false, () => {});
  assert.deepEqual([answers.length, session.hasRoom], [2, false]);
  answers[0]();
  answers[1]();
  assert.deepEqual([answers.length, session.hasRoom], [3, true]);
  session.close();
  assert.equal(session.hasRoom, false);
});
