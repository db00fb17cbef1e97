import assert from "node:assert/strict";
import { Heartbeat } from "../../lib/notify/heartbeat.ts";
import { bedTest } from "../support/bed.ts";
import { fakeClock, fakeLog } from "../support/fakes.ts";
import { SECRET, startMonitor } from "../support/webhook.ts";

bedTest(
  "a heartbeat goes at once, within each minute while working, sooner after a failure, and keeps its secret",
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
    assert.deepEqual(await pass(150), [0, 50, 100]);
    monitor.status = 503;
    assert.deepEqual(await pass(60), [0, 20, 40]);
    monitor.status = 302;
    assert.deepEqual(await pass(100), [0, 50]);
    monitor.status = 200;
    await pass(1);
    assert.deepEqual(log.lines, [
      "The heartbeat's monitor reports a fault of its own (HTTP 503). Check the service.",
      "The heartbeat gets through again.",
    ]);
    assert.deepEqual([...new Set(monitor.beats.map(({ request }) => request))], [`GET /ping/${SECRET}`]);
  },
);

for (
  const [answer, said] of [
    ["OK", /^$/],
    ["OK (not found)", /knows no such check \(HTTP 200\)\. Check LVTS_HEARTBEAT_URL/],
    ["OK (rate limited)", /asks for fewer requests/],
  ]
) {
  bedTest(`Healthchecks' 200 "${answer}" is understood`, [], async (bed) => {
    const monitor = Object.assign(await startMonitor(bed), { answer });
    const log = fakeLog();
    bed.defer(() => log.flush());
    await new Heartbeat(new URL(monitor.url), () => true, fakeClock(), log).tick();
    assert.match(log.lines.join(), said);
  });
}
