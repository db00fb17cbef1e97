// Real sockets and files, with the ticks given by hand.

import assert from "node:assert/strict";
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { Delivery, MAX_IN_DOUBT, TICK_MS } from "../../lib/relay/delivery.ts";
import { Recent } from "../../lib/relay/recent.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog, range } from "../support/fakes.ts";
import { until } from "../support/wait.ts";
import { BOAT, line, timeOf } from "../support/wire.ts";
import { startCollector } from "./rig.ts";

function openRecent(bed, dir = bed.dir) {
  const log = fakeLog();
  bed.defer(() => log.flush());
  const recent = new Recent(dir, log);
  const keys = recent.load();
  bed.defer(() => recent.close());
  const add = (first, count) =>
    range(first, count).forEach((n) => recent.add({ key: `k${n}`, text: line(BOAT, timeOf(n)) }));
  return { recent, log, keys, add };
}

async function deliver(bed, count, script) {
  const collector = await startCollector(bed, script);
  const { recent, log, add } = openRecent(bed);
  const delivery = new Delivery(collector.address, recent, log, () => {});
  bed.defer(() => delivery.stop());
  const pass = (milliseconds) => range(0, milliseconds / TICK_MS).forEach(() => delivery.tick());
  add(0, count);
  delivery.flush();
  return { collector, recent, log, add, delivery, pass };
}

bedTest(
  "a batch is forgotten once the collector answers its close, and the next has a new connection",
  [],
  async (bed) => {
    const { collector, recent, add, pass } = await deliver(bed, 25);
    await collector.gets(25);
    pass(19_000);
    assert.equal(recent.length, 25);
    pass(1000);
    await until("the receipt", () => recent.length === 0);
    await recent.file.saved;
    assert.equal(readFileSync(bed.path("recent.txt"), "utf8"), "");
    pass(60_000);
    add(25, 1);
    pass(100);
    await collector.gets(26);
    assert.deepEqual([collector.lines.length, collector.connections], [26, 2]);
  },
);

for (
  const [how, quiet, end, copies] of [
    ["closes after a quiet moment", 600, "destroy", 1],
    ["closes just after a write", 300, "destroy", 2],
    ["resets after a long quiet", 15_000, "resetAndDestroy", 2],
  ]
) {
  bedTest(`a collector that ${how} gets the batch ${copies === 1 ? "once" : "again"}`, [], async (bed) => {
    const { collector, recent, delivery, pass } = await deliver(bed, 25);
    await collector.gets(25);
    pass(quiet);
    collector.sockets.forEach((socket) => socket[end]());
    await until("the end to be seen", () => recent.length === 0 || delivery.problem);
    await until("the receipt", () => pass(1000) ?? recent.length === 0);
    assert.deepEqual([collector.lines.length, delivery.written, delivery.resent], [25 * copies, 25, 25 * (copies - 1)]);
  });
}

bedTest("a collector that accepts and never reads is named, and misses nothing", [], async (bed) => {
  const { collector, recent, log, delivery, pass } = await deliver(bed, 3000, { isDeaf: true });
  await until("all to be written", () => delivery.written === 3000 && collector.connections === 1);
  collector.isDeaf = false;
  pass(51_000);
  assert.match(log.lines[0], /is down: it accepted the connection, but has not read it/);
  await until("the receipts", () => pass(1000) ?? recent.length === 0);
  assert.equal(collector.distinct.size, 3000);
  assert.match(log.lines[1], /takes positions again/);
});

bedTest("a collector that resets at every 300th line of a connection gets them all", [], async (bed) => {
  const onLine = (socket) => (socket.count = (socket.count ?? 0) + 1) === 300 && socket.resetAndDestroy();
  const { collector, recent, pass } = await deliver(bed, 2000, { onLine });
  await until("the receipts", () => pass(500) ?? recent.length === 0);
  assert.equal(collector.distinct.size, 2000);
});

bedTest("no more lines are in doubt than the bound", [], async (bed) => {
  const { collector, delivery, pass } = await deliver(bed, MAX_IN_DOUBT + 5);
  await collector.gets(MAX_IN_DOUBT);
  assert.equal(delivery.written, MAX_IN_DOUBT);
  pass(600);
  await collector.gets(MAX_IN_DOUBT + 5);
});

bedTest("what was read for sending outlasts a kill, but not a torn or damaged line", [], async (bed) => {
  const path = bed.path("recent.txt");
  const { recent, add } = openRecent(bed);
  add(0, 4);
  recent.forget(1);
  add(4, 1);
  recent.read(0, 4);
  await recent.file.saved;
  writeFileSync(path, readFileSync(path, "utf8").replace("000002.000", "000007.000"));
  appendFileSync(path, "k5 3500");
  const next = openRecent(bed);
  assert.deepEqual(next.keys, ["k1", "k3", "k4"]);
  assert.deepEqual(next.recent.read(2, 10), [line(BOAT, timeOf(4))]);
  assert.match(next.log.lines.join(), /has 1 damaged line,/);
});

bedTest("without a disk the lines still go, and the risk is named until it is written again", [], async (bed) => {
  const { recent, log, add } = openRecent(bed, bed.path("gone"));
  add(0, 1);
  assert.deepEqual(recent.read(0, 1), [line(BOAT, timeOf(0))]);
  await recent.file.saved;
  for (const said of [log.lines.join(), recent.file.problem]) assert.match(said, /Cannot save .* a kill could lose/);
  mkdirSync(bed.path("gone"));
  recent.forget(0);
  await recent.file.saved;
  assert.equal(recent.file.problem, undefined);
});
