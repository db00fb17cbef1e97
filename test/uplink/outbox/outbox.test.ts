import assert from "node:assert/strict";
import * as fc from "fast-check";
import { alarmOf, messageOf, numberOf, range } from "../../support/fakes.ts";
import { BOAT, imeiOf, OTHER_BOAT } from "../../support/wire.ts";
import { Model } from "./model.ts";

const messages = (from, count, imei) => range(from, count).map((number) => messageOf(number, imei));
const isLive = ({ topic }) => topic.endsWith("/live");

Deno.test("a healthy link never touches the disk", () => {
  const model = new Model();
  model.connect();
  for (const message of messages(1, 100)) {
    model.add([message]);
    model.pass(300);
    model.answer();
  }
  assert.deepEqual([model.syncs, model.received.filter(isLive).length], [0, 100]);
});

Deno.test("what is unacknowledged is saved in one transaction, and an alarm at once", () => {
  const model = new Model();
  model.connect();
  model.add(messages(1, 50));
  model.pass(700);
  assert.deepEqual([model.syncs, model.rows.size], [1, 50]);
  model.add([alarmOf(51)]);
  assert.equal(model.rows.size, 51);
  model.pass(1100, { answering: true });
  assert.deepEqual([model.rows.size, model.received.length], [0, 51]);
});

Deno.test("after an outage, alarms and fresh fixes go first and the backlog follows in order, at its rate", () => {
  const model = new Model({ backlogRate: 100 });
  model.add([...messages(1, 1000), alarmOf(1001)]);
  model.pass(1000);
  model.connect();
  model.add([messageOf(1002)]);
  model.pass(2000, { answering: true });
  const order = model.received.map(numberOf);
  assert.equal(order[0], 1001);
  assert.ok(order.indexOf(1002) <= 21);
  const backlog = order.filter((number) => number <= 1000);
  assert.deepEqual(backlog, range(1, backlog.length));
  assert.ok(backlog.length >= 190 && backlog.length <= 225, `${backlog.length} in two seconds`);
  assert.deepEqual(model.received.filter(isLive).map(numberOf), [1002]);
});

Deno.test("an SOS passes other alarms: on disk, in memory, of its own sender, and in a queue that overflows", () => {
  const shakes = (from, count) => range(from, count).map((number) => ({ ...alarmOf(number), alarm: "vibration" }));
  for (const senders of [0, 1, 60]) {
    const model = new Model({ window: 8 });
    model.add(shakes(1, 400));
    model.pass(1000);
    model.connect();
    for (const sender of range(1, senders)) model.add(shakes(1000 * sender, 100), sender);
    model.add([alarmOf(99_998, BOAT), alarmOf(99_999, OTHER_BOAT)]);
    model.pass(200);
    model.answer(8 + 4);
    assert.equal(model.received.filter(({ alarm }) => alarm === "sos").length, 2, `${senders} senders`);
  }
});

Deno.test("a flood of SOS does not shut positions out", () => {
  const model = new Model({ window: 1 });
  model.connect();
  model.add(range(1, 200).map((number) => alarmOf(number)), 1);
  model.add(messages(1000, 10), 2);
  model.answer(50);
  assert.equal(model.received.filter(({ type }) => type === "position").length, 10);
});

Deno.test("nothing that an earlier run spooled is live", () => {
  const model = new Model();
  model.add(messages(1, 10));
  model.pass(1000);
  model.restart();
  model.connect();
  model.answer();
  assert.deepEqual(
    model.received.map(({ topic, retain }) => [isLive({ topic }), retain]),
    Array(10).fill([false, false]),
  );
});

Deno.test("a denied topic is tried ever more rarely, and holds up no other", () => {
  const model = new Model();
  let tries = 0;
  model.denies = ({ imei }) => imei === BOAT && ++tries;
  model.add([...messages(1, 500, BOAT), ...messages(501, 500, OTHER_BOAT)]);
  model.pass(1000);
  model.connect();
  model.pass(1000, { answering: true });
  assert.equal(model.received.length, 500);
  tries = 0;
  model.pass(300_000, { answering: true });
  assert.ok(tries >= 10 && tries <= 30, `${tries} tries in five minutes`);
  model.denies = () => false;
  model.pass(62_000, { answering: true });
  assert.deepEqual([model.received.length, model.rows.size], [1000, 0]);
});

Deno.test("where each refusal ends the connection, 500 denied boats hold up no other, old or new", () => {
  const model = new Model();
  const denied = new Set(range(1000, 500).map(imeiOf));
  let count = 0;
  const send = (imeis) => model.add(imeis.map((imei) => messageOf(++count, imei)));
  const receivedOf = (boat) => new Set(model.received.filter(({ imei }) => imei === boat).map(numberOf)).size;
  Object.assign(model, { hangsUp: true, denies: ({ imei }) => denied.has(imei) });
  send([...denied, ...denied, ...Array(30).fill(BOAT)]);
  model.pass(1000);
  model.restart();
  model.pass(1500, { answering: true });

  // Its backlog lies behind theirs, and the broker has never seen it.
  send([BOAT]);
  model.pass(8000, { answering: true });
  assert.equal(receivedOf(BOAT), 31);
  send([OTHER_BOAT]);
  model.pass(5000, { answering: true });
  assert.equal(receivedOf(OTHER_BOAT), 1);

  const before = model.connections;
  for (const times of range(1, 20)) {
    send([...denied, BOAT]);
    model.pass(1500, { answering: true });
    assert.equal(receivedOf(BOAT), 31 + times);
  }
  assert.ok(model.connections - before <= 16, `${model.connections - before} connections in 30 s`);
  denied.clear();
  model.pass(65_000, { answering: true });
  assert.deepEqual([new Set(model.received.map(numberOf)).size, model.rows.size], [count, 0]);
});

Deno.test("a message that is too large holds up no smaller one, and goes once the limit is raised", () => {
  const model = new Model();
  Object.assign(model, { refusal: { code: "too-large" }, denies: (message) => numberOf(message) <= 2 });
  model.connect();
  for (const number of range(1, 3)) {
    model.add([alarmOf(number)]);
    model.pass(200, { answering: true });
  }
  assert.deepEqual([model.received.map(numberOf), model.outbox.refused.names(9)], [[3], []]);
  model.denies = () => false;
  model.pass(3000, { answering: true });
  assert.deepEqual([model.received.map(numberOf), model.rows.size], [[3, 1, 2], 0]);
});

Deno.test("with no disk, the oldest refused positions are dropped and counted, and other boats go on", () => {
  const model = new Model();
  Object.assign(model, { diskWorks: false, denies: ({ imei }) => imei === BOAT });
  model.connect();
  model.add([alarmOf(1, BOAT), alarmOf(2, BOAT), ...messages(3, 5100, BOAT), messageOf(5103, OTHER_BOAT)]);
  model.pass(1000, { answering: true });
  assert.deepEqual(model.received.map(numberOf), [5103]);
  model.denies = () => false;
  model.pass(5000, { answering: true });
  const arrived = new Set(model.received.map(numberOf));
  // One message for each of the boat's three topics is kept beside the 5,000.
  assert.deepEqual([arrived.size, model.dropped], [5004, 99]);
  assert.ok([1, 2, 5102].every((number) => arrived.has(number)));
});

Deno.test("a source with a long queue does not delay the others", () => {
  const model = new Model();
  model.connect();
  model.add(messages(1, 520), 1);
  model.add([messageOf(521, OTHER_BOAT)], 2);
  assert.deepEqual([model.outbox.hasRoom(1), model.outbox.hasRoom(2)], [false, true]);
  model.answer();
  assert.ok(model.received.map(numberOf).indexOf(521) <= 21);
});

Deno.test("with neither disk nor link it holds 20,000, and then asks senders to wait", () => {
  const model = new Model();
  model.diskWorks = false;
  const message = messageOf(1);
  let taken = 0;
  while (model.outbox.hasRoom(1)) model.add([{ ...message, id: `run-${++taken}` }]);
  assert.equal(taken, 20_000);
  model.connect();
  model.answer();
  assert.deepEqual([model.received.length, model.outbox.hasRoom(1)], [20_000, true]);
});

const STEP = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(fc.constant("add"), fc.nat(3), fc.constantFrom(1, 2, 30, 300)) },
  { weight: 3, arbitrary: fc.tuple(fc.constant("answer"), fc.nat(60)) },
  { weight: 3, arbitrary: fc.tuple(fc.constant("pass"), fc.constantFrom(100, 400, 1500)) },
  { weight: 2, arbitrary: fc.constant(["connect"]) },
  fc.tuple(fc.constantFrom("disconnect", "restart", "alarm")),
  fc.tuple(fc.constant("deny"), fc.nat(6)),
  fc.tuple(fc.constant("disk"), fc.boolean()),
  fc.tuple(fc.constant("refusals"), fc.constantFrom("denied", "too-large"), fc.boolean()),
);

Deno.test("in any order of events the promise holds, all arrives, and live never goes back", () => {
  fc.assert(
    fc.property(fc.array(STEP, { maxLength: 60, size: "max" }), (steps) => {
      const model = new Model();
      /** Uptime from which each id has had a working disk. */
      const owed = new Map();
      let count = 0;
      const add = (batch, source) => {
        batch.forEach(({ id }) => owed.set(id, model.clock.uptime()));
        model.add(batch, source);
      };
      const unsafe = () => {
        const safe = new Set([...model.received, ...model.rows.values()].map(({ id }) => id));
        return [...owed].filter(([id]) => !safe.has(id));
      };
      const actions = {
        add: (boat, size) => add(range(0, size).map(() => messageOf(++count, imeiOf(boat))), boat + 1),
        alarm: () => add([alarmOf(++count)], 1),
        deny: (boat) => model.denies = ({ imei }) => imei === imeiOf(boat),
        refusals: (code, hangsUp) => Object.assign(model, { refusal: { code }, hangsUp }),
        disk(works) {
          if (!model.diskWorks) owed.forEach((_, id) => owed.set(id, model.clock.uptime()));
          model.diskWorks = works;
        },
        restart() {
          for (const [id] of unsafe()) owed.delete(id);
          model.restart();
        },
      };
      for (const [name, ...values] of steps) {
        if (actions[name]) actions[name](...values);
        else model[name](...values);
        assert.ok(model.inFlight.length <= model.window);
        if (model.diskWorks) assert.deepEqual(unsafe().filter(([, at]) => model.clock.uptime() - at > 600), []);
      }

      Object.assign(model, { diskWorks: true, denies: () => false }).connect();
      model.pass(65_000, { answering: true });
      const arrived = new Set(model.received.map(({ id }) => id));
      assert.deepEqual([...owed.keys()].filter((id) => !arrived.has(id)), []);
      assert.equal(model.rows.size, 0);
      for (const fixes of Map.groupBy(model.received.filter(isLive), ({ imei }) => imei).values()) {
        assert.deepEqual(fixes.map(numberOf), fixes.map(numberOf).sort((a, b) => a - b));
      }
    }),
    { seed: 4, numRuns: 300 },
  );
});

Deno.test("a refused live topic is tried on that topic, whatever the broker does with the late one", () => {
  for (const deniesLate of [true, false]) {
    const model = new Model();
    let deniesLive = true;
    model.denies = (message) => isLive(message) ? deniesLive : deniesLate;
    model.connect();
    for (const number of range(1, 20)) {
      if (number === 10) deniesLive = false;
      model.add([messageOf(number)]);
      model.pass(10_000, { answering: true });
      if (deniesLive && !deniesLate) assert.equal(model.received.length, number - 1);
      if (deniesLive) assert.ok(model.outbox.refused.isBlocked(`lvts/marina/position/${BOAT}/live`), `at ${number}`);
    }
    assert.equal(numberOf(model.received.findLast(isLive)), 20);
    if (!deniesLate) assert.equal(new Set(model.received.map(numberOf)).size, 20);
  }
});
