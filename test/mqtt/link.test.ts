import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { mock } from "node:test";
import { linkProblem } from "../../lib/mqtt/link-problem.ts";
import { reconnectDelay } from "../../lib/mqtt/link.ts";
import { Session } from "../../lib/mqtt/session.ts";
import { Throttle } from "../../lib/mqtt/throttle.ts";
import { fakeClock } from "../support/fakes.ts";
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
    reschedulePing() {},
    publish: (_topic, _payload, _options, done) => answers.push(done),
  });
  const clock = fakeClock();
  const options = { retain: true, suspects: new Set(), throttle: new Throttle(), clock, onSilence };
  const session = new Session(client, { properties }, options);
  return { session, answers, clock, publish: () => session.publish("topic", "", false, () => {}) };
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
  mock.timers.enable({ apis: ["setTimeout"] });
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
    for (let second = 0; second < 36; second++) mock.timers.tick(1000);
    assert.equal(isSilent, true);
  } finally {
    session.close();
    mock.timers.reset();
  }
});

Deno.test("a link whose answers still come is alive, but not one that passes a publish over", () => {
  for (const [skipped, expected] of [[0, false], [1, true]]) {
    mock.timers.enable({ apis: ["setTimeout"] });
    let isSilent = false;
    const { session, answers, publish } = openSession({}, () => isSilent = true);
    try {
      for (let sent = 0; sent < 8; sent++) publish();
      for (let answered = 0; answered < 20; answered++) {
        mock.timers.tick(10_000);
        answers.splice(skipped, 1)[0]();
        publish();
      }
      assert.equal(isSilent, expected);
    } finally {
      session.close();
      mock.timers.reset();
    }
  }
});

/**
 * Ten simulated minutes on a link that is kept full, and the share of it used in the last. `heardAt` gives the time
 * at which an answer is read, from the time at which it could have been.
 */
function fill({ rate, roundTrip, heardAt = (time) => time }) {
  const { session, answers, clock, publish } = openSession({ receiveMaximum: 1000 });
  const flight = [];
  let [freeAt, answered, longestWait] = [0, 0, 0];
  while (clock.elapsed < 600_000) {
    while (session.hasRoom) {
      publish();
      freeAt = Math.max(freeAt, clock.elapsed) + 1000 / rate;
      flight.push(freeAt + roundTrip);
      longestWait = Math.max(longestWait, freeAt - clock.elapsed);
    }
    clock.elapsed = heardAt(flight.shift());
    answers.shift()();
    if (clock.elapsed > 540_000) answered++;
  }
  session.close();
  return { share: answered / 60 / rate, longestWait };
}

Deno.test("the window fills any link, and never queues more than a few seconds", () => {
  for (const [rate, roundTrip] of [[3, 300], [7, 50], [7, 1500], [30, 2500], [50, 600], [1000, 100]]) {
    const { share, longestWait } = fill({ rate, roundTrip });
    assert.ok(share > 0.95 && longestWait < 4500, JSON.stringify({ rate, roundTrip, share, longestWait }));
  }
});

Deno.test("answers that come late and in a bunch, as after a slow sync or a radio's pause, queue no more", () => {
  for (const [every, pause] of [[20_000, 1000], [11_000, 2000], [31_000, 3000], [7000, 3000], [60_000, 10_000]]) {
    const heardAt = (time) => Math.max(time, time - time % every + pause);
    const { longestWait } = fill({ rate: 6, roundTrip: 100, heardAt });
    assert.ok(longestWait < 4000, JSON.stringify({ every, pause, longestWait }));
  }
});

Deno.test("the window fills a link again whose round trip has grown", () => {
  const heardAt = (time) => time > 60_000 ? time + 2000 : time;
  const { share } = fill({ rate: 30, roundTrip: 50, heardAt });
  assert.ok(share > 0.95, String(share));
});
