// Brokers that close the connection on what they deny, and links that only look as if they did.

import assert from "node:assert/strict";
import { startAedes } from "../support/aedes.ts";
import { bedTest } from "../support/bed.ts";
import { hasBacklog, isConnected, startGateway } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { CONNACK, DISCONNECT, packet, startScriptedBroker } from "../support/scripted-broker.ts";
import { until } from "../support/wait.ts";
import { startMonitor } from "../support/webhook.ts";
import { imeiOf, line, lines, sos, timeOf } from "../support/wire.ts";

const isMended = ({ uplink }) => uplink.refusal === null && uplink.backlog === 0 && uplink.state === "connected";

async function startDenying(bed, denied) {
  const rule = { denied };
  const authorizePublish = (_client, { topic }, done) => done(rule.denied?.test(topic) ? new Error("denied") : null);
  const broker = await startAedes(bed, { authorizePublish });
  return { rule, subscriber: await broker.subscribe(), gateway: await startGateway(bed, { broker: broker.url }) };
}

for (
  const [what, denied, allowed] of [
    ["one boat", new RegExp(`/${imeiOf(7)}(/|$)`), 228],
    ["five boats", /\/35000000000000[0-4](\/|$)/, 180],
    ["the status topic", /status$/, 240],
  ]
) {
  bedTest(`Aedes hangs up on ${what}: the rest flows, and all once the rule is mended`, [], async (bed) => {
    const { rule, subscriber, gateway } = await startDenying(bed, denied);
    await gateway.send(lines(240, { boats: 20 }));
    await subscriber.getsFixes(allowed, 30_000);
    const { uplink } = await gateway.reaches(({ uplink }) => uplink.refusal?.cause === "hangs-up");
    assert.match(uplink.refusal.topic, denied);
    assert.deepEqual(uplink.refusedTopics.filter((topic) => !denied.test(topic)), []);
    assert.match(await gateway.text("/"), /hangs up on lvts\/marina\//);
    rule.denied = undefined;
    await subscriber.getsFixes(240);
    await subscriber.gets(({ state }) => state === "online");
    assert.equal((await gateway.reaches(isMended)).uplink.dropped, 0);
  });
}

bedTest("a busy boat keeps its pace while Aedes hangs up on all others", [], async (bed) => {
  const busy = imeiOf(9000);
  const { subscriber, gateway } = await startDenying(bed, new RegExp(`position/(?!${busy})`));
  const tracker = await gateway.send(line(busy, timeOf(0)));
  await subscriber.getsFixes(1);
  let sent = 1;
  const timer = setInterval(() => tracker.write(line(busy, timeOf(sent++))), 50);
  bed.defer(() => clearInterval(timer));
  await gateway.send(lines(100, { boats: 100 }));
  await gateway.reaches(({ uplink }) => uplink.refusal);
  // The first window held eight topics. Those after them are tried together, amid the busy boat's messages.
  const { uplink } = await gateway.reaches(({ uplink }) => uplink.refusedTopics.length >= 10 || uplink.quota);
  assert.equal(uplink.quota, null);
  assert.doesNotMatch(uplink.refusedTopics.join(), new RegExp(busy));
  await subscriber.getsFixes(sent, 15_000);
});

bedTest("Aedes hangs up on an alarm: positions flow, and the alarm is kept", [], async (bed) => {
  const { rule, subscriber, gateway } = await startDenying(bed, /alarm/);
  await gateway.send(sos(imeiOf(30)) + lines(100));
  await subscriber.getsFixes(101, 30_000);
  await gateway.reaches(hasBacklog(1));
  rule.denied = undefined;
  await subscriber.gets(({ alarm }) => alarm === "sos");
});

bedTest("Aedes hangs up on a forgotten boat's topic: it is cleared once the rule is mended", [], async (bed) => {
  const { rule, subscriber, gateway } = await startDenying(bed, undefined);
  await gateway.send(lines(1));
  await subscriber.getsFixes(1);
  rule.denied = /live$/;
  await fetch(`${gateway.page}/api/devices/${imeiOf(0)}`, { method: "DELETE" });
  await gateway.reaches(({ uplink }) => uplink.refusal?.cause === "hangs-up" && uplink.backlog === 1);
  rule.denied = undefined;
  await subscriber.gets(({ text }) => text === "");
  await gateway.reaches(isMended);
});

bedTest("DISCONNECT 0x87 is a denied topic and not a wrong password", [], async (bed) => {
  const goodbye = packet(DISCONNECT, [0x87], { reason: "policy <7>" });
  const broker = await startScriptedBroker(bed, { onPublish: ({ topic }) => topic.includes(imeiOf(3)) && goodbye });
  const gateway = await startGateway(bed, { broker: broker.url });
  await gateway.reaches(isConnected);
  await gateway.send(lines(100, { boats: 10 }));
  await until("the others", () => broker.accepted.size === 90);
  await gateway.says(/hangs up on \S+350000000000003\S+ \(policy <7>\)/);
  assert.match(gateway.output, /because a permission is missing \(policy <7>\)/);
  assert.doesNotMatch(gateway.output, /password/);
});

for (const [how, refusal] of [["closes", "close"], ["says not authorised", packet(CONNACK, [0, 0x87])]]) {
  bedTest(`a broker that ${how} at the last will is used without one, and the topic is named`, [], async (bed) => {
    const broker = await startScriptedBroker(bed, { onConnect: ({ hasWill }) => hasWill ? refusal : undefined });
    const gateway = await startGateway(bed, { broker: broker.url });
    await gateway.send(lines(50));
    await until("the positions", () => broker.accepted.size === 50);
    assert.partialDeepStrictEqual((await gateway.status()).uplink, {
      protocol: "5",
      refusal: { cause: "will", topic: "lvts/marina/status" },
    });
  });
}

for (
  const [how, refusal, acceptance] of [
    ["closes", "close"],
    ["says not authorised", packet(CONNACK, [0, 0x87])],
    // The property is Retain Available.
    ["cannot retain, and closes", "close", Uint8Array.of(CONNACK, 5, 0, 0, 2, 0x25, 0)],
  ]
) {
  bedTest(`a broker that ${how} at a retained will gets a plain one, and the heartbeat goes`, [], async (bed) => {
    const connects = [];
    const broker = await startScriptedBroker(bed, {
      onConnect(flags) {
        connects.push(flags);
        return flags.retainsWill ? refusal : acceptance;
      },
      onPublish: ({ isRetained }) => isRetained && "close",
    });
    const monitor = await startMonitor(bed);
    const gateway = await startGateway(bed, { broker: broker.url }, { env: { LVTS_HEARTBEAT_URL: monitor.url } });
    await gateway.send(lines(50));
    await monitor.beatsAfter(0, 40_000);
    await until("the positions", () => broker.accepted.size === 50);
    assert.partialDeepStrictEqual((await gateway.reaches(isMended)).uplink, { protocol: "5", connections: 1 });
    assert.deepEqual(connects.at(-1), { hasWill: true, retainsWill: false });
    if (acceptance) assert.equal(connects.length, 2);
    assert.match(gateway.output, /does not retain/);
  });
}

bedTest(
  "under MQTT 3.1.1, a Mosquitto that cannot retain still tells of a dead gateway",
  ["mosquitto"],
  async (bed) => {
    const mosquitto = { general: "retain_available false" };
    const { gateway, subscriber } = await startRig(bed, { "broker-protocol": "3.1.1" }, { mosquitto });
    await gateway.send(lines(50));
    await subscriber.getsFixes(50);
    await gateway.reaches(isMended);
    await gateway.stop("SIGKILL");
    assert.equal((await subscriber.gets(({ state }) => state === "offline")).lastId, null);
  },
);

bedTest("after a run of cuts, Mosquitto is spoken to in version 5 and no boat is set aside", [
  "mosquitto",
], async (bed) => {
  const { gateway, relay, subscriber } = await startRig(bed);
  const tracker = await gateway.send("");
  // In each, a CONNECT of version 5 is lost and one of 3.1.1 gets through.
  const habits = [(tries) => tries <= 2, (tries) => tries < 8 && tries % 3 > 0];
  for (const [round, refuses] of habits.entries()) {
    const { uplink: { connections } } = await gateway.reaches(isConnected);
    relay.mend(50);
    tracker.write(lines(40, { boats: 20, first: 40 * round }));
    const before = relay.connections;
    relay.refuses = () => refuses(relay.connections - before);
    await subscriber.getsFixes(40 * round + 1);
    relay.cut();
    relay.mend();
    const { uplink } = await gateway.reaches(({ uplink }) => uplink.connections > connections && uplink.protocol);
    assert.equal(uplink.protocol, "5");
    await subscriber.getsFixes(40 * round + 40);
  }
  await gateway.reaches(isMended, 10_000);
  assert.doesNotMatch(gateway.output, /3\.1\.1/);
});
