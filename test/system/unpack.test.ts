// What can go wrong between a batch's arrival at the broker and its positions' arrival at a subscriber.

import assert from "node:assert/strict";
import mqtt from "mqtt";
import { pack } from "../../lib/uplink/batch/format.ts";
import { runRelay, startCollector } from "../subscribers/relay/rig.ts";
import { bedTest, killIfAlive } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { blocksOf } from "../support/docs.ts";
import { messageOf, range } from "../support/fakes.ts";
import { isConnected, startGateway } from "../support/gateway.ts";
import { startLimiter } from "../support/metered-broker.ts";
import { startRelay as startLink } from "../support/relay.ts";
import { assertLiveInOrder, runUnpack } from "../support/unpack.ts";
import { until } from "../support/wait.ts";
import { imeiOf, lines } from "../support/wire.ts";

const ACL = blocksOf("server.md", "conf")[1];
const AS_UNPACK = ["--broker-username", "unpack"];

const livesOf = ({ positions }) => positions.filter(({ topic }) => topic.endsWith("/live"));

/** With no bound on its queue, Mosquitto hangs up after each refusal. With one, it does not. */
async function startWithAcl(bed, rules, queue = 100_000) {
  const settings = `allow_anonymous true\nacl_file ${bed.write("acl", rules)}`;
  const broker = await startMosquitto(bed, { settings, general: `max_queued_messages ${queue}` });
  const mend = (mended) => {
    bed.write("acl", mended);
    broker.reload();
  };
  return { broker, mend, subscriber: await broker.subscribe() };
}

/** In the place of gateways. Each position has a later fix time than the last, and 50 boats take turns. */
async function startMarinas(bed, broker) {
  const client = await mqtt.connectAsync(broker.openUrl);
  bed.defer(() => client.endAsync(true));
  const marinas = { sent: 0 };
  const next = (gateway) => ({ ...messageOf(++marinas.sent, imeiOf(marinas.sent % 50)), gateway });
  marinas.batch = async (count, gateway = "marina", lane = "live") => {
    const texts = range(0, count).map(() => JSON.stringify(next(gateway)));
    await client.publishAsync(`lvts-batch/${gateway}/${lane}`, pack(texts), { qos: 1 });
    return texts;
  };
  marinas.singly = async (count) => {
    for (const message of range(0, count).map(() => next("marina"))) {
      const topic = `lvts/marina/position/${message.imei}/live`;
      await client.publishAsync(topic, JSON.stringify(message), { qos: 1, retain: true });
    }
  };
  /** Sends one position after another, until one arrives as live. */
  marinas.untilLive = async (subscriber) => {
    const before = livesOf(subscriber).length;
    await until("a live position", async () => await marinas.batch(1) && livesOf(subscriber).length > before);
    await subscriber.getsFixes(marinas.sent);
  };
  return marinas;
}

for (const when of ["from the start", "since its last run"]) {
  bedTest(`unpack that may not read batches ${when} says so, and gateways send singly`, ["mosquitto"], async (bed) => {
    const unreadable = ACL.replace("topic read lvts-batch/#\n", "");
    const { broker, mend, subscriber } = await startWithAcl(bed, ACL);
    if (when !== "from the start") await (await runUnpack(bed, broker.url, { flags: AS_UNPACK })).stop();
    mend(unreadable);
    await broker.child.says(/Reloading config/);
    const unpack = await runUnpack(bed, broker.url, { flags: AS_UNPACK });
    await unpack.says(/cannot read batches.*Allow this user to read lvts-batch\/#/);
    const gateway = await startGateway(bed, { "broker": broker.url, "broker-username": "marina", "batch": 1 });
    await gateway.reaches(isConnected);
    const tracker = await gateway.send(lines(500));
    await subscriber.getsFixes(500);
    await gateway.reaches(({ findings }) => findings[0].kind === "batches-unused");

    mend(ACL);
    await unpack.says(/Batches can be read again/);
    await gateway.says(/Positions go in batches again/);
    tracker.write(lines(100, { first: 500 }));
    await subscriber.getsFixes(600);
    assertLiveInOrder(subscriber);
    await unpack.stop();
    assert.match(unpack.output, /Unpacked 100 positions/);
  });
}

const CANNOT_CHECK = {
  "under MQTT 5": { protocol: "5", says: /cannot check that it can read/ },
  "under MQTT 3.1.1": { protocol: "3.1.1", says: /or it cannot check/ },
  "at a broker that hangs up": { protocol: "5", says: /cannot check that it can read/, queue: 0 },
};
for (const [where, { protocol, says, queue }] of Object.entries(CANNOT_CHECK)) {
  const name = `${where}, unpack that may not send itself a batch says so, and works on`;
  bedTest(name, ["mosquitto"], async (bed) => {
    const { broker, subscriber } = await startWithAcl(bed, ACL.replace("pattern write lvts-batch/%u/#\n", ""), queue);
    const marinas = await startMarinas(bed, broker);
    const start = () => runUnpack(bed, broker.url, { flags: [...AS_UNPACK, "--broker-protocol", protocol] });
    const unpack = await start();
    await unpack.says(says);
    await marinas.untilLive(subscriber);
    await unpack.stop();
    for (const _ of range(0, 60)) await marinas.batch(5);
    await marinas.singly(50);
    await start();
    await subscriber.getsFixes(marinas.sent);
    await marinas.untilLive(subscriber);
    assertLiveInOrder(subscriber);
  });
}

bedTest(
  "unpack catches up at a pace that a relay behind Mosquitto's default queue follows",
  ["mosquitto"],
  async (bed) => {
    const broker = await startMosquitto(bed, { general: "max_queued_messages 1000" });
    const [marinas, collector] = [await startMarinas(bed, broker), await startCollector(bed)];
    await (await runUnpack(bed, broker.url)).stop();
    await runRelay(bed, { broker: broker.openUrl, to: collector.to });
    for (const _ of range(0, 15)) await marinas.batch(1000);
    await runUnpack(bed, broker.url, { flags: ["--backlog-rate", "1000"] });
    await collector.gets(15_000);
    assert.doesNotMatch(broker.child.output, /being dropped/);
  },
);

bedTest(
  "what was queued while unpack was away goes to late, byte for byte, also after a kill",
  ["mosquitto"],
  async (bed) => {
    const broker = await startMosquitto(bed);
    const [marinas, subscriber] = [await startMarinas(bed, broker), await broker.subscribe()];
    await (await runUnpack(bed, broker.url)).stop();
    const queued = [];
    for (const gateway of ["marina", "other", "marina"]) queued.push(...await marinas.batch(500, gateway));
    // The marina turns --batch off.
    await marinas.singly(50);
    const unpack = await runUnpack(bed, broker.url);
    await subscriber.getsFixes(300);
    await unpack.stop("SIGKILL");
    await runUnpack(bed, broker.url);
    await subscriber.getsFixes(1550);
    const late = subscriber.positions.filter(({ topic }) => topic.endsWith("/late"));
    assert.deepEqual([...new Set(late.map(({ text }) => text))].sort(), queued.sort());
    assert.ok(late.every(({ topic, gateway, imei }) => topic === `lvts/${gateway}/position/${imei}/late`));
    assert.equal(livesOf(subscriber).length, 50);
    await marinas.untilLive(subscriber);
    assertLiveInOrder(subscriber);
  },
);

bedTest("what waited for a frozen or cut-off unpack goes to late", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed);
  const [marinas, subscriber] = [await startMarinas(bed, broker), await broker.subscribe()];
  const link = await startLink(bed, broker.port);
  const unpack = await runUnpack(bed, link.url);
  const signal = (name) => () => killIfAlive(unpack.process.pid, name);
  for (const [fault, mend] of [[signal("SIGSTOP"), signal("SIGCONT")], [link.cut, link.mend]]) {
    await marinas.untilLive(subscriber);
    fault();
    await marinas.batch(100);
    const since = performance.now();
    await marinas.singly(50);
    await until("a pause that unpack can notice", () => performance.now() - since > 2500);
    mend();
    await subscriber.getsFixes(marinas.sent);
  }
  await marinas.untilLive(subscriber);
  assertLiveInOrder(subscriber);
});

bedTest("a second unpack is named by both, leaves live to the first, and takes over", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed);
  const [marinas, subscriber] = [await startMarinas(bed, broker), await broker.subscribe()];
  const first = await runUnpack(bed, broker.url, { flags: ["--client-id", "first"] });
  const second = await runUnpack(bed, broker.url, { flags: ["--client-id", "second"], dir: "second" });
  for (const _ of range(0, 4)) await marinas.batch(200);
  await until("each twice", () => subscriber.positions.length === 1600);
  await first.says(/Another unpack \("second"\) is running, so every position arrives twice/);
  await second.says(/Another unpack \("first"\).*this one publishes every position on the late topics/);
  assert.equal(livesOf(subscriber).length, 800);
  await first.stop();
  await second.says(/The other unpack has gone/);
  await marinas.untilLive(subscriber);
  assertLiveInOrder(subscriber);
});

for (const [does, queue] of [["refuses", 100_000], ["hangs up on", 0]]) {
  bedTest(`a marina whose topics the broker ${does} holds up no other`, ["mosquitto"], async (bed) => {
    const { broker, mend, subscriber } = await startWithAcl(bed, ACL.replace("lvts/+/pos", "lvts/marina/pos"), queue);
    const marinas = await startMarinas(bed, broker);
    const unpack = await runUnpack(bed, broker.url, { flags: AS_UNPACK });
    for (const _ of range(0, 10)) {
      await marinas.batch(100, "marina");
      await marinas.batch(100, "denied");
    }
    await subscriber.getsFixes(1000);
    await unpack.says(/The broker refuses lvts\/denied\/position.*Allow this user to write/);
    mend(ACL);
    await subscriber.getsFixes(2000, 120_000);
    await unpack.says(/accepts every gateway's positions again/);
    assertLiveInOrder(subscriber);
  });
}

bedTest("unpack that meets a quota says so, and keeps the rest in its spool", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed, { general: "max_queued_messages 1000" });
  const [marinas, subscriber] = [await startMarinas(bed, broker), await broker.subscribe()];
  const unpack = await runUnpack(bed, (await startLimiter(bed, broker.port, { quota: 100 })).url);
  for (const _ of range(0, 10)) await marinas.batch(100);
  await unpack.says(/falling behind, with \d+ positions in its spool: the broker takes only about \d+ a second.*quota/);
  await subscriber.getsFixes(1000);
  await unpack.says(/keeps up again/);
  assertLiveInOrder(subscriber);
});

bedTest("unpack whose broker is merely slow says so too", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed);
  const [marinas, subscriber] = [await startMarinas(bed, broker), await broker.subscribe()];
  const link = await startLink(bed, broker.port);
  const unpack = await runUnpack(bed, link.url);
  link.mend(100);
  for (const _ of range(0, 3)) await marinas.batch(1000);
  await unpack.says(/falling behind.*the broker takes only about \d+ a second/);
  link.mend();
  await subscriber.getsFixes(3000);
  assertLiveInOrder(subscriber);
});
