import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { PassThrough } from "node:stream";
import { mock } from "node:test";
import { linkProblem } from "../../lib/mqtt/link-problem.ts";
import { reconnectDelay } from "../../lib/mqtt/link.ts";
import { Session } from "../../lib/mqtt/session.ts";
import { NOW } from "../support/wire.ts";

Deno.test("the back-off doubles up to 30 s, and is jittered by half", () => {
  assert.deepEqual([0, 1, 2, 5, 5000].map((failures) => reconnectDelay(failures, 1)), [1e3, 2e3, 4e3, 30e3, 30e3]);
  assert.equal(reconnectDelay(5000, 0), 15_000);
});

Deno.test("a certificate that seems expired to a clock at 1970 is the clock's fault", () => {
  const error = new Error("certificate has expired");
  assert.deepEqual([linkProblem(error, NOW).code, linkProblem(error, 0).code], ["expired", "clock"]);
});

/** `answers` has a function for each publish, which acknowledges it. */
function openSession(properties, onSilence = () => {}) {
  const answers = [];
  const client = Object.assign(new EventEmitter(), {
    stream: new PassThrough(),
    publish: (_topic, _payload, _options, done) => answers.push(done),
  });
  const session = new Session(client, { properties }, true, onSilence);
  return { session, answers, publish: () => session.publish("topic", "", false, () => {}) };
}

Deno.test("a session keeps to the Receive Maximum, and has no room once it is closed", () => {
  const { session, answers, publish } = openSession({ receiveMaximum: 2 });
  for (let sent = 0; sent < 3; sent++) publish();
  assert.deepEqual([answers.length, session.hasRoom], [2, false]);
  answers[0]();
  answers[1]();
  assert.deepEqual([answers.length, session.hasRoom], [3, true]);
  session.close();
  assert.equal(session.hasRoom, false);
});

Deno.test("a link that always has a publish in flight is not silent until answers stop", () => {
  mock.timers.enable({ apis: ["setInterval"] });
  let isSilent = false;
  const { session, answers, publish } = openSession({}, () => isSilent = true);
  try {
    for (let second = 0; second < 120; second++) {
      publish();
      mock.timers.tick(1000);
      assert.equal(isSilent, false, `after ${second} s`);
      answers.pop()();
    }
    publish();
    mock.timers.tick(36_000);
    assert.equal(isSilent, true);
  } finally {
    session.close();
    mock.timers.reset();
  }
});
