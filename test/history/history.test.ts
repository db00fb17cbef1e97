import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { setImmediate as nextTurn } from "node:timers/promises";
import * as fc from "fast-check";
import { wholeOf } from "../../lib/boats/fittings/fittings.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../lib/base/clock.ts";
import { bedTest, withBed } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { BOAT, imeiOf, NOW, OTHER_BOAT } from "../support/wire.ts";
import { ALWAYS, idsOf, NEVER_ABORTED, openHistory, storedIn } from "./rig.ts";

const stored = (bed) => storedIn(bed.path("data"));
const damagedFiles = (bed) => readdirSync(bed.path("data")).filter((name) => /damaged.*sqlite$/.test(name));
/** In the same group as BOAT, and so in the same rows. */
const NEIGHBOUR = String(Number(BOAT) + 16);

/** Each boat once a minute. Returns the messages. */
async function sail(rig, imeis, minutes, changes = () => ({})) {
  const messages = [];
  for (let minute = 0; minute < minutes; minute++) {
    for (const imei of imeis) messages.push(rig.add(imei, undefined, changes()));
    await rig.pass(MINUTE_MS);
  }
  return messages;
}

function changeFile(bed, statement) {
  const db = new DatabaseSync(bed.path("data/history.sqlite"));
  db.exec(statement);
  db.close();
}

for (const [hasServer, seconds] of [[true, 60], [false, 10]]) {
  bedTest(`${hasServer ? "with a" : "with no"} server, positions are written after ${seconds} s`, [], async (bed) => {
    const rig = openHistory(bed, { hasServer });
    const message = rig.add(BOAT);
    await rig.pass((seconds - 1) * 1000);
    assert.deepEqual(stored(bed), []);
    await rig.pass(1000);
    assert.deepEqual(stored(bed), [message]);
    assert.equal(statSync(bed.path("data/history.sqlite")).mode & 0o777, 0o600);
    await rig.history.stop();
  });
}

bedTest("an alarm and a stop write at once", [], async (bed) => {
  const rig = openHistory(bed);
  await rig.pass(2000);
  const messages = [rig.add(OTHER_BOAT), rig.add(BOAT, NOW, { type: "alarm", alarm: "sos", time: null })];
  await nextTurn();
  assert.deepEqual(idsOf(stored(bed)), idsOf(messages));
  messages.push(rig.add(BOAT));
  await rig.history.stop();
  assert.deepEqual(idsOf(stored(bed)), idsOf(messages));
});

bedTest("a flood of one boat and of many is kept whole, with its accents", [], async (bed) => {
  const rig = openHistory(bed);
  const messages = range(0, 6000).map((at) => rig.add(at % 2 ? BOAT : imeiOf(at), NOW + at, { word: "perché ⛵" }));
  const ofBoat = messages.filter(({ imei }) => imei === BOAT);
  assert.deepEqual(await rig.read({ imeis: [BOAT] }), ofBoat);
  assert.deepEqual(idsOf(stored(bed)), idsOf(messages));
  await rig.history.stop();
});

Deno.test("whatever the dates of the machine and of the fixes, the last days of running time are kept", async () => {
  const anyDate = fc.integer({ min: 0, max: Date.UTC(2100, 0) });
  const event = fc.record({ hours: fc.integer({ min: 1, max: 30 }), date: anyDate, fix: anyDate, stops: fc.boolean() });
  const holds = (events) =>
    withBed(async (bed) => {
      let rig = openHistory(bed, { days: 2 });
      const ages = new Map();
      for (const { hours, date, fix, stops } of events) {
        rig.clock.date = date;
        ages.set(rig.add(BOAT, fix).id, 0);
        await rig.pass(MINUTE_MS);
        await rig.pass(hours * HOUR_MS);
        for (const [id, age] of ages) ages.set(id, age + hours * HOUR_MS + MINUTE_MS);
        const kept = idsOf(await rig.read());
        for (const [id, age] of ages) {
          if (age <= 2 * DAY_MS) assert.ok(kept.includes(id), "a recent message is gone");
          if (age > 2 * DAY_MS + HOUR_MS) assert.ok(!kept.includes(id), "an old message is kept");
        }
        if (!stops) continue;
        await rig.history.stop();
        rig = openHistory(bed, { days: 2, date: fix });
      }
      await rig.history.stop();
    });
  await fc.assert(fc.asyncProperty(fc.array(event, { minLength: 6, maxLength: 10 }), holds), { seed: 1, numRuns: 5 });
});

bedTest("the file shrinks when --history is lowered", [], async (bed) => {
  const first = openHistory(bed);
  await sail(first, range(0, 1000).map(imeiOf), 6, () => ({ word: randomBytes(600).toString("base64") }));
  await first.pass(2 * DAY_MS);
  const recent = await sail(first, [BOAT], 1);
  await first.history.stop();
  const before = statSync(bed.path("data/history.sqlite")).size;

  const second = openHistory(bed, { days: 1 });
  await second.pass(1000);
  assert.deepEqual(stored(bed), recent);
  assert.equal(second.history.status().from, recent[0].receivedAt);
  assert.equal(second.history.status().bytes, statSync(bed.path("data/history.sqlite")).size);
  assert.ok(before > 3.5e6 && second.history.status().bytes < 2.2e6);
  await second.history.stop();
});

bedTest("a history that began in 1970 is dated by its fixes", [], async (bed) => {
  const rig = openHistory(bed, { date: 0 });
  rig.add(BOAT, NOW);
  await rig.pass(MINUTE_MS);
  assert.equal(rig.history.status().from, new Date(NOW).toISOString());
  await rig.history.stop();
});

bedTest("an erased boat is in no row and in no spare page, and the others are unchanged", [], async (bed) => {
  const rig = openHistory(bed);
  const messages = await sail(rig, [BOAT, NEIGHBOUR, OTHER_BOAT], 5);
  await sail(rig, [BOAT], 3, () => ({ word: randomBytes(3000).toString("hex") }));
  messages.push(rig.add(BOAT), rig.add(NEIGHBOUR));
  const db = new DatabaseSync(bed.path("data/history.sqlite"));
  const oldRows = db.prepare("SELECT lines FROM parts WHERE boatGroup = 14").all();
  db.close();
  assert.equal(oldRows.length, 8);

  assert.equal(await rig.history.erase([wholeOf(BOAT)]), true);
  const later = rig.add(BOAT);
  const expected = idsOf([...messages.filter(({ imei }) => imei !== BOAT), later]);
  assert.deepEqual(idsOf(await rig.read()), expected, "before the work is done");
  await rig.history.doChores();
  assert.equal(rig.history.status().erasing, 0);
  assert.deepEqual(idsOf(stored(bed)), expected);
  const bytes = readFileSync(bed.path("data/history.sqlite"));
  for (const { lines } of oldRows) assert.ok(!bytes.includes(lines.subarray(-24)));
  assert.ok(!bytes.includes(BOAT));
  await rig.history.stop();
});

bedTest("an erasure that a stop cuts short is finished after the restart", [], async (bed) => {
  const first = openHistory(bed);
  const messages = await sail(first, [BOAT, NEIGHBOUR], 4);
  await first.history.erase([wholeOf(BOAT)]);
  await first.history.stop();
  assert.equal(stored(bed).length, 8);

  const second = openHistory(bed);
  assert.equal(second.history.status().erasing, 1);
  await second.pass(1000);
  assert.deepEqual(stored(bed), messages.filter(({ imei }) => imei === NEIGHBOUR));
  await second.history.stop();
});

bedTest("sending again takes just what arrived in the period, waits for room, and outlasts a stop", [], async (bed) => {
  const first = openHistory(bed);
  const messages = [];
  for (let second = 0; second < 240; second++) {
    for (let boat = 0; boat < 20; boat++) messages.push(first.add(imeiOf(boat), NOW - DAY_MS));
    await first.pass(1000);
  }
  const period = { from: NOW + 30_000, to: NOW + 200_000 };
  const wanted = messages.slice(30 * 20, 201 * 20);
  assert.equal(await first.history.countArrivals(period, NEVER_ABORTED), wanted.length);
  assert.equal(await first.history.countArrivals(ALWAYS, NEVER_ABORTED), messages.length);

  first.spool.roomForMessages = 1500;
  assert.equal(await first.history.resend(period), true);
  await first.pass(1000);
  assert.ok(first.spool.messages.length > 0 && first.history.status().resending);
  await first.history.stop();

  const second = openHistory(bed);
  await second.pass(1000);
  assert.equal(second.history.status().resending, false);
  assert.deepEqual(idsOf([...first.spool.messages, ...second.spool.messages]), idsOf(wanted));
  await second.history.stop();
});

bedTest("a period with no ends is sent again whole, also after a restart", [], async (bed) => {
  const first = openHistory(bed);
  const messages = await sail(first, [BOAT], 2);
  first.spool.roomForMessages = 0;
  await first.history.resend(ALWAYS);
  await first.history.stop();
  const second = openHistory(bed);
  await second.pass(1000);
  assert.deepEqual(second.spool.messages, messages);
  await second.history.stop();
});

const DAMAGE = {
  "garbage": (path) => writeFileSync(path, "garbage".repeat(999)),
  "half of it cut off": (path) => writeFileSync(path, readFileSync(path).subarray(0, statSync(path).size >> 1)),
  "a newer format": (_, bed) => changeFile(bed, "PRAGMA user_version = 2"),
  "a state that is no JSON": (_, bed) => changeFile(bed, "UPDATE state SET json = '{'"),
};
for (const [name, inflict] of Object.entries(DAMAGE)) {
  bedTest(`a history with ${name} is set aside untouched, until the new one begins to expire`, [], async (bed) => {
    const first = openHistory(bed);
    await sail(first, range(0, 100).map(imeiOf), 2);
    await first.history.stop();
    inflict(bed.path("data/history.sqlite"), bed);
    const damaged = readFileSync(bed.path("data/history.sqlite"));

    const second = openHistory(bed, { days: 2 });
    const messages = await sail(second, [BOAT], 1);
    assert.deepEqual(stored(bed), messages);
    assert.deepEqual(second.history.problem, { cause: "damaged", keptAs: damagedFiles(bed)[0] });
    assert.deepEqual(readFileSync(bed.path("data", damagedFiles(bed)[0])), damaged);
    await second.pass(1.5 * DAY_MS);
    assert.deepEqual([second.history.problem, damagedFiles(bed).length], [undefined, 1]);
    await second.pass(DAY_MS);
    assert.deepEqual(damagedFiles(bed), []);
    await second.history.stop();
  });
}

bedTest("one bad row is a finding, and costs only its own messages", [], async (bed) => {
  const rig = openHistory(bed);
  const messages = await sail(rig, [BOAT], 3);
  changeFile(bed, "UPDATE parts SET lines = zeroblob(99) WHERE id = 2");
  assert.deepEqual(await rig.read(), [messages[0], messages[2]]);
  assert.deepEqual(rig.history.problem, { cause: "unreadable" });
  await rig.history.stop();
});

bedTest(
  "while the file is locked, and after it is deleted, new messages wait and are then written",
  [],
  async (bed) => {
    const rig = openHistory(bed);
    const other = new DatabaseSync(bed.path("data/history.sqlite"));
    other.exec("BEGIN IMMEDIATE");
    const messages = await sail(rig, [BOAT], 2);
    assert.deepEqual(rig.history.problem, { cause: "unwritable", disk: "locked", lost: 0 });
    assert.deepEqual(await rig.read(), messages);
    assert.equal(await rig.history.erase([wholeOf(OTHER_BOAT)]), false);
    other.close();
    await rig.pass(5000);
    assert.deepEqual([stored(bed), rig.history.problem], [messages, undefined]);

    rmSync(bed.path("data/history.sqlite"));
    const later = await sail(rig, [BOAT], 2);
    assert.deepEqual([stored(bed), rig.history.problem], [later, undefined]);
    await rig.history.stop();
  },
);
