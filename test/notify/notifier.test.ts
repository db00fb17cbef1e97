import assert from "node:assert/strict";
import { systemClock } from "../../lib/base/clock.ts";
import { incidentItems } from "../../lib/notify/incident-items.ts";
import { Notifier } from "../../lib/notify/notifier.ts";
import { createRig } from "../alarms/rig.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog } from "../support/fakes.ts";
import { until } from "../support/wait.ts";
import { alarm, BOAT } from "../support/wire.ts";

bedTest("a notice that cannot be written is logged, and holds back no other", [], async (bed) => {
  const told = [];
  const webhook = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    told.push((await request.json()).imei);
    return new Response();
  });
  bed.defer(() => webhook.shutdown());
  const { hear, incidents, fleet } = createRig();
  hear(alarm(BOAT, "SOS"));
  const broken = { subject: {}, kind: "sos", purpose: "first", priority: 5, isSos: true };
  broken.notice = () => new Date(NaN).toISOString();
  const source = {
    items: () => [broken, ...incidentItems(incidents, fleet, fleet.moment)],
    save() {},
    registry: () => fleet.registry,
  };
  const notifyUrl = new URL(`http://127.0.0.1:${webhook.addr.port}/`);
  const log = fakeLog();
  const options = { notifyUrl, notify: [], language: "en", gatewayId: "marina", dataDir: bed.dir };
  const notifier = new Notifier(source, options, systemClock, log);
  bed.defer(() => notifier.stop().then(() => log.flush()));
  notifier.start();
  notifier.wake();

  await until("the other notice", () => told.length > 0);
  assert.deepEqual(told, [BOAT]);
  assert.match(log.lines[0], /Cannot write a notice of kind "sos": Invalid time value/);
});
