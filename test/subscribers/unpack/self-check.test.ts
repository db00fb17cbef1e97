import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import { CatchUp } from "../../../lib/subscribers/unpack/catch-up.ts";
import { SelfCheck } from "../../../lib/subscribers/unpack/self-check.ts";
import { fakeClock } from "../../support/fakes.ts";

/** `rig.broker` is what happens to a check: "delivers", "withholds", "hangs-up" or "ignores-subscribe". */
function checking(broker) {
  const clock = fakeClock();
  const rig = { broker, clock, outcomes: [], sentAt: [], isDown: true };
  const onOutcome = (outcome) => rig.outcomes.push(outcome);
  const check = rig.check = new SelfCheck({ topic: "t", clock, makeCheck: () => "", onOutcome });
  const publish = (_topic, _payload, _retain, answer) => {
    rig.sentAt.push(clock.uptime() / 1000);
    rig.isDown = rig.broker === "hangs-up";
    if (rig.isDown) return check.disconnect();
    answer();
    if (rig.broker === "delivers") check.noteArrival();
  };
  const link = {
    connection: { client: { subscribe: (_, answer) => rig.broker === "ignores-subscribe" || answer(1) } },
    publisher: { publish, canRefuse: true },
  };
  rig.pass = async (seconds) => {
    for (let second = 0; second < seconds; second++) {
      if (rig.isDown) {
        rig.isDown = false;
        check.connect(link);
      }
      check.tick(true);
      await nextTurn();
      clock.pass(1000);
    }
  };
  return rig;
}

Deno.test("a broker that hangs up on the check gets it ever more rarely, and each minute once it accepts it", async () => {
  const rig = checking("hangs-up");
  await rig.pass(4000);
  assert.deepEqual(rig.sentAt, [0, 1, 2, 62, 662]);
  assert.deepEqual([...new Set(rig.outcomes)], ["cannot-check"]);
  rig.broker = "delivers";
  await rig.pass(400);
  assert.deepEqual([rig.sentAt.slice(5), rig.outcomes.at(-1)], [[4262, 4322, 4382], "can-read"]);
});

Deno.test("a subscription that is never answered does not end the checks", async () => {
  const rig = checking("ignores-subscribe");
  await rig.pass(60);
  assert.deepEqual(rig.outcomes, []);
  rig.broker = "delivers";
  await rig.pass(5);
  assert.deepEqual(rig.outcomes, ["cannot-check", "can-read"]);
});

Deno.test("a check that was under way during a stall is not taken for one that the broker withheld", async () => {
  const rig = checking("withholds");
  await rig.pass(1);
  rig.clock.pass(10_000);
  rig.check.startOver();
  await rig.pass(3);
  assert.deepEqual(rig.outcomes, []);
  await rig.pass(1);
  assert.deepEqual(rig.outcomes, ["cannot-read"]);
});

Deno.test("only a check sent since falling behind, or a ping with nothing before its answer, ends the queue", () => {
  const [clock, pings] = [fakeClock(), []];
  const catchUp = new CatchUp(clock);
  catchUp.connect({ ping: (answer) => pings.push(answer) }, false);
  const earlier = { token: catchUp.token };
  catchUp.noteArrival(earlier);
  assert.equal(catchUp.isCaughtUp, true);

  catchUp.fallBehind();
  catchUp.noteArrival(earlier);
  catchUp.tick(true);
  clock.pass(3000);
  catchUp.tick(false);
  assert.deepEqual([catchUp.isCaughtUp, pings], [false, []]);
  catchUp.tick(true);
  catchUp.noteArrival(undefined);
  catchUp.tick(true);
  const caughtUpAfterEach = pings.map((answer) => (answer(), catchUp.isCaughtUp));
  assert.deepEqual(caughtUpAfterEach, [false, true]);
});
