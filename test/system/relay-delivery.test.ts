// How the relay delivers to a collector: real sockets, with the ticks given by hand.

import assert from "node:assert/strict";
import { TICK_MS } from "../../lib/uplink/outbox/outbox.ts";
import { Delivery } from "../../lib/subscribers/relay/delivery.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog, messageOf, range } from "../support/fakes.ts";
import { until } from "../support/wait.ts";
import { startCollector } from "../subscribers/relay/rig.ts";

async function deliver(bed, count, script, givesReceipts = false) {
  const [collector, log] = [await startCollector(bed, script), fakeLog()];
  const delivery = new Delivery(collector.address, givesReceipts, log, () => {});
  bed.defer(() => (delivery.stop(), log.flush()));
  const kept = new Set();
  const pass = (milliseconds) => range(0, milliseconds / TICK_MS).forEach(() => delivery.tick());
  const add = (first, count) => {
    for (const n of range(first, count)) {
      kept.add(n);
      delivery.publish("", JSON.stringify(messageOf(n)), false, () => kept.delete(n));
    }
    delivery.flush();
  };
  const settled = () => until("the receipts", () => pass(300) ?? kept.size === 0);
  add(0, count);
  return { collector, kept, log, add, delivery, pass, settled };
}

bedTest(
  "a batch is let go once the collector answers its close, and the next has a new connection",
  [],
  async (bed) => {
    const { collector, kept, add, pass } = await deliver(bed, 25);
    await collector.gets(25);
    pass(19_000);
    assert.equal(kept.size, 25);
    pass(1000);
    await until("the receipt", () => kept.size === 0);
    pass(60_000);
    add(25, 1);
    await collector.gets(26);
    assert.deepEqual([collector.lines.length, collector.connections], [26, 2]);
  },
);

for (
  const [how, quiet, end, copies, resent] of [
    ["closes after a quiet moment", 600, "destroy", 1, 0],
    // The last line is written once more, to find out whether the collector has reset the connection.
    ["closes just after a write, having read it", 300, "destroy", 1, 1],
    ["resets just after a write", 300, "resetAndDestroy", 2, 25],
    ["resets after a long quiet", 15_000, "resetAndDestroy", 2, 25],
  ]
) {
  bedTest(`a collector that ${how} gets the batch ${copies === 1 ? "once" : "again"}`, [], async (bed) => {
    const { collector, delivery, pass, settled } = await deliver(bed, 25);
    await collector.gets(25);
    pass(quiet);
    collector.sockets.forEach((socket) => socket[end]());
    await until("the close", () => collector.sockets.size === 0 || collector.connections > 1);
    await settled();
    assert.deepEqual([collector.lines.length, delivery.written, delivery.resent], [25 * copies, 25, resent]);
  });
}

bedTest("no more lines are in doubt than the bound, and the rest follow when there is room", [], async (bed) => {
  // The bound is 100,000 lines, and those that were already waiting when it was reached.
  const bound = 102_000;
  const { collector, kept, add, delivery, pass } = await deliver(bed, 0, { allowHalfOpen: true });
  let offered = 0;
  const offerUntilReceived = (count) =>
    until(() => `${count} lines, having ${collector.lines.length}`, () => {
      while (delivery.hasRoom && offered < bound + 5) add(offered++, 1);
      delivery.flush();
      return collector.lines.length >= count;
    });
  await offerUntilReceived(bound);
  assert.deepEqual([delivery.written, delivery.inDoubt, kept.size, delivery.hasRoom], [bound, bound, bound, false]);
  pass(10_000);
  await offerUntilReceived(bound + 5);
});

bedTest("a collector that closes at once without reading is down, and misses nothing", [], async (bed) => {
  const { collector, kept, delivery, pass, settled } = await deliver(bed, 5, {
    onSocket: (socket) => socket.destroy(),
  });
  await until("several tries", () => pass(100) ?? (collector.connections > 2 && delivery.problem === "closed"));
  assert.equal(kept.size, 5);
  collector.onSocket = undefined;
  await settled();
  assert.equal(collector.distinct.size, 5);
});

bedTest("a collector that gave receipts and stops reading is named, and misses nothing", [], async (bed) => {
  const { collector, kept, log, delivery, pass, settled } = await deliver(bed, 4000, { isDeaf: true }, true);
  await until("all to be written", () => delivery.written === 4000 && collector.connections === 1);
  await until("it to be named", () => pass(10_000) ?? delivery.problem);
  assert.deepEqual([kept.size, log.lines.length], [4000, 1]);
  assert.match(log.lines[0], /is down: it accepts connections, but has stopped reading/);
  collector.isDeaf = false;
  collector.reset();
  await settled();
  assert.equal(collector.distinct.size, 4000);
  assert.match(log.lines.join(), /takes positions again/);
});

bedTest("a collector that resets at every 300th line of a connection gets them all", [], async (bed) => {
  const onLine = (socket) => (socket.count = (socket.count ?? 0) + 1) === 300 && socket.resetAndDestroy();
  const { collector, settled } = await deliver(bed, 2000, { onLine });
  await settled();
  assert.equal(collector.distinct.size, 2000);
});

const ODD_COLLECTORS = {
  "never closes": () => {},
  "answers a close with a reset": (socket) => socket.on("end", () => socket.resetAndDestroy()),
  "closes its half at once": (socket) => socket.end().on("end", () => socket.destroy()),
  "closes after 40 s of idleness": (socket, idle) => idle.add(socket),
};

for (const [how, script] of Object.entries(ODD_COLLECTORS)) {
  for (const [steps, size] of [[80, 50], [1, 4000]]) {
    bedTest(`a collector that ${how} gets ${steps} × ${size} lines as they come, with few repeats`, [], async (bed) => {
      const idle = new Set();
      let second = 0;
      const { collector, kept, log, add, pass } = await deliver(bed, 0, {
        allowHalfOpen: true,
        onSocket: (socket) => script(socket, idle),
        onLine: (socket) => socket.heardAt = second,
      });
      const passSecond = async () => {
        for (const socket of idle) if (second - socket.heardAt >= 40) socket.destroy();
        second++;
        pass(1000);
        await new Promise((resolve) => setTimeout(resolve));
      };
      for (const step of range(0, steps)) {
        add(step * size, size);
        // A collector's close at an odd moment costs one quiet moment.
        if (step === 0) await until("the first", () => pass(100) ?? collector.distinct.size === size);
        await until("the lines", () => (step === 1 && pass(100), collector.distinct.size === (step + 1) * size));
        await passSecond();
      }
      while (kept.size > 0 && second < 1000) await passSecond();
      assert.deepEqual([kept.size, collector.lines.length < 8000], [0, true], `${collector.lines.length} lines`);
      assert.doesNotMatch(log.lines.join(), /is down/);
    });
  }
}
