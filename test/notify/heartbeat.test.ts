import assert from "node:assert/strict";
import { Heartbeat } from "../../lib/notify/heartbeat.ts";
import { bedTest } from "../support/bed.ts";
import { fakeClock, fakeLog } from "../support/fakes.ts";
import { SECRET, startMonitor } from "../support/webhook.ts";

bedTest(
  "a heartbeat goes at once, each minute while working, sooner after a failure, and keeps its secret",
  [],
  async (bed) => {
    const monitor = await startMonitor(bed);
    const clock = fakeClock();
    const log = fakeLog();
    bed.defer(() => log.flush());
    let isWorking = false;
    const heartbeat = new Heartbeat(new URL(monitor.url), () => isWorking, clock, log);
    /** The seconds at which it asked. */
    const pass = async (seconds) => {
      const asked = [];
      for (let second = 0; second < seconds; second++) {
        const before = monitor.beats.length;
        await heartbeat.tick();
        if (monitor.beats.length > before) asked.push(second);
        clock.pass(1000);
      }
      return asked;
    };
    assert.deepEqual(await pass(100), []);
    isWorking = true;
    assert.deepEqual(await pass(180), [0, 60, 120]);
    monitor.status = 503;
    assert.deepEqual(await pass(60), [0, 20, 40]);
    monitor.status = 302;
    assert.deepEqual(await pass(120), [0, 60]);
    monitor.status = 200;
    await pass(1);
    assert.deepEqual(log.lines, [
      "The heartbeat's monitor reports a fault of its own (HTTP 503). Check the service.",
      "The heartbeat gets through again.",
    ]);
    assert.deepEqual([...new Set(monitor.beats.map(({ request }) => request))], [`GET /ping/${SECRET}`]);
  },
);
