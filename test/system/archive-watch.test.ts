// What the archive tells, and does not tell, when it or its broker is at fault.

import assert from "node:assert/strict";
import { messagesIn, runArchive, statusAt } from "../subscribers/archive/rig.ts";
import { startPublisher } from "../subscribers/relay/rig.ts";
import { bedTest, killIfAlive } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { startGateway } from "../support/gateway.ts";
import { until } from "../support/wait.ts";
import { startMonitor, startWebhook } from "../support/webhook.ts";

const isOnline = ({ marinas }) => marinas[0]?.state === "online";

/** All three wait for a notice's delay, so they run side by side. */
bedTest("a kill hides no gap, a broker's stop blames nobody, and deafness is told", ["mosquitto"], async (bed) => {
  await Promise.all([killWithGap, stopBroker, forbidReading].map(async (scene) => {
    const [hook, monitor] = [await startWebhook(bed), await startMonitor(bed)];
    const env = { LVTS_NOTIFY_URL: hook.url, LVTS_HEARTBEAT_URL: monitor.url };
    const start = ({ url }) =>
      runArchive(bed, { "broker": url, "dir": bed.path(scene.name), "alert-after": 3 }, { env });
    await scene(bed, start, hook, monitor);
  }));
});

async function killWithGap(bed, start, hook) {
  const broker = await startMosquitto(bed);
  const { publish, positions } = await startPublisher(bed, broker.url);
  const first = await start(broker);
  await publish(statusAt(Date.now(), null));
  await first.reaches(({ archived }) => archived === 1);
  await positions(1, 300);
  await first.reaches(({ archived }) => archived === 301);
  await first.stop("SIGKILL");
  await positions(301, 200);
  await broker.restartEmpty();

  const second = await start(broker);
  await publish(statusAt(Date.now(), 500));
  const { text, from } = await hook.gets(({ finding }) => finding === "messages-missing");
  assert.match(text, /lacks 200 messages/);
  assert.equal(from, messagesIn(second.dir)[300].receivedAt);
  await (await fetch(`${second.page}/marinas/marina/losses/1/dismiss`, { method: "POST" })).text();
  assert.match((await hook.gets(({ over }) => over)).text, /has dismissed the missing messages of marina/);
}

async function stopBroker(bed, start, hook) {
  const broker = await startMosquitto(bed);
  const archive = await start(broker);
  const gateway = await startGateway(bed, { broker: broker.url });
  await archive.reaches(isOnline);
  await broker.stop();
  await hook.gets(({ finding }) => finding === "link-down");
  assert.deepEqual((await archive.status()).findings.map(({ kind }) => kind), ["link-down"]);
  // The gateway is the slower to come back.
  killIfAlive(gateway.process.pid, "SIGSTOP");
  await broker.start();
  const { uptimeSeconds } = await archive.reaches(({ findings }) => !findings.some(({ kind }) => kind === "link-down"));
  await archive.reaches((status) => status.uptimeSeconds > uptimeSeconds + 6);
  killIfAlive(gateway.process.pid, "SIGCONT");
  await archive.reaches(isOnline);
  assert.deepEqual(hook.told.filter(({ finding }) => finding !== "link-down"), []);

  // A gateway that dies while the archive is stopped was last heard before the archive's start.
  await archive.stop();
  await (await startPublisher(bed, broker.url)).publish(statusAt(Date.now(), null));
  await gateway.stop("SIGKILL");
  const diedAt = Date.now();
  const { marinas } = await (await start(broker)).reaches(({ archived }) => archived >= 2);
  assert.ok(Date.parse(marinas[0].heardAt) <= diedAt);
}

async function forbidReading(bed, start, hook, monitor) {
  const acl = bed.write("acl", "topic write lvts/#\n");
  const broker = await startMosquitto(bed, { settings: `allow_anonymous true\nacl_file ${acl}` });
  const archive = await start(broker);
  const { positions } = await startPublisher(bed, broker.url);
  await positions(1, 200);
  assert.equal((await hook.gets(() => true, 120_000)).finding, "nothing-heard");
  assert.partialDeepStrictEqual(await archive.status(), { archived: 0, health: { level: "attention" } });
  assert.equal(monitor.beats.length, 0);

  bed.write("acl", "topic readwrite lvts/#\n");
  broker.reload();
  await until("a heartbeat", async () => await positions(201, 1) && monitor.beats.length > 0);
  assert.deepEqual((await archive.status()).findings, []);
}
