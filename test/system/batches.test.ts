import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gunzipSync, gzipSync } from "node:zlib";
import mqtt from "mqtt";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf } from "../../lib/tools/simulator/boats.ts";
import { startPublisher } from "../subscribers/relay/rig.ts";
import { bedTest } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { blocksOf } from "../support/docs.ts";
import { messageOf, range } from "../support/fakes.ts";
import { hasBacklog, isConnected, startGateway } from "../support/gateway.ts";
import { startLimiter } from "../support/metered-broker.ts";
import { startRig } from "../support/rig.ts";
import { assertLiveInOrder, runUnpack } from "../support/unpack.ts";
import { until } from "../support/wait.ts";
import { BOAT, line, lines, sos, timeOf } from "../support/wire.ts";

/** The number of lines and bytes of each batch. */
async function watchBatches(bed, broker) {
  const client = await mqtt.connectAsync(broker.openUrl);
  bed.defer(() => client.endAsync(true));
  const batches = [];
  client.on(
    "message",
    (_, bytes) => batches.push({ bytes: bytes.length, lines: gunzipSync(bytes).toString().split("\n").length - 1 }),
  );
  await client.subscribeAsync("lvts-batch/#");
  return batches;
}

async function forget(gateway) {
  return await (await fetch(`${gateway.page}/api/devices/${BOAT}`, { method: "DELETE" })).json();
}

/** What a new subscriber is given. A message of its own shows when that is all. */
async function retainedPositions(bed, broker) {
  const subscriber = await broker.subscribe({ topic: ["lvts/+/position/#", "end"], clean: true });
  await (await startPublisher(bed, broker.openUrl)).publish({}, { topic: "end" });
  await subscriber.gets(({ topic }) => topic === "end");
  await subscriber.stop();
  return subscriber.positions;
}

for (const [what, general] of [["Mosquitto", ""], ["a packet limit", "max_packet_size 1500"]]) {
  bedTest(`with ${what}, a subscriber gets the same messages from batches as without`, ["mosquitto"], async (bed) => {
    const seen = [];
    for (const batch of ["", 1]) {
      const { gateway, broker, subscriber } = await startRig(bed, { batch, "data-dir": `data${batch}` }, {
        mosquitto: { general },
      });
      if (batch) await runUnpack(bed, broker.openUrl);
      const batches = await watchBatches(bed, broker);
      await gateway.send(lines(200, { first: 100, boats: 20 }) + lines(20, { boats: 20 }) + sos(BOAT));
      await until("all", () => subscriber.positions.length === 221);
      const retained = await broker.subscribe({ topic: "lvts/+/position/#" });
      await until("the retained", () => retained.positions.length === 20);
      const bare = ({ topic, text }) => `${topic} ${text.replace(/"id":"\w+|"receivedAt":"[^"]+/g, "")}`;
      const [live, late] = ["live", "late"].map((lane) =>
        subscriber.positions.filter(({ topic }) => topic.endsWith(lane)).map(bare)
      );
      seen.push({ live, late, retained: retained.positions.map(bare).sort() });
      assert.equal(batches.reduce((sum, { lines }) => sum + lines, 0), batch ? 221 : 0);
    }
    assert.deepEqual(seen[1], seen[0]);
  });
}

bedTest(
  "an SOS does not wait for a batch, positions that do are no backlog, and a stop sends them",
  ["mosquitto"],
  async (bed) => {
    const { gateway, broker, subscriber } = await startRig(bed, { batch: 600 });
    await runUnpack(bed, broker.openUrl);
    await gateway.send(lines(40) + sos(BOAT));
    await subscriber.gets(({ alarm }) => alarm);
    const { uplink, health } = await gateway.reaches(({ uptimeSeconds }) => uptimeSeconds >= 8);
    assert.deepEqual([subscriber.positions.length, uplink.backlog, health.level], [0, 0, "alarm"]);
    assert.ok(!(await gateway.status()).findings.some(({ level }) => level === "attention"));
    await gateway.stop();
    await subscriber.getsFixes(41);
    assert.doesNotMatch(gateway.output, /The spool keeps/);
  },
);

/** Stores 3,000 fixes of one boat during an outage, and returns the batches in which they then all arrive. */
async function batchesOfBacklog(bed, mosquitto) {
  const { gateway, broker, subscriber, relay } = await startRig(bed, { "batch": 1, "backlog-rate": 2000 }, {
    mosquitto,
  });
  await runUnpack(bed, broker.openUrl);
  const batches = await watchBatches(bed, broker);
  relay.cut();
  await gateway.send(lines(3000, { boats: 1 }));
  await gateway.reaches(hasBacklog(3000));
  relay.mend();
  await subscriber.getsFixes(3000);
  return batches;
}

bedTest("a backlog leaves in full batches, which grow on a quick link", ["mosquitto"], async (bed) => {
  const sizes = (await batchesOfBacklog(bed, {})).map(({ lines }) => lines);
  const fullSizes = [64, 128, 256, 512, 1000];
  // Only the last batch of `late` and the one of `live` have nothing more to wait for.
  assert.ok(sizes.filter((size) => !fullSizes.includes(size)).length <= 2, `${sizes}`);
  // The size doubles at the broker's first answer. By then two batches may be in flight, and a third ready.
  for (const full of fullSizes) assert.ok(sizes.filter((size) => size === full).length <= 3, `${sizes}`);
});

bedTest("a backlog in batches passes a size limit that the broker does not state", ["mosquitto"], async (bed) => {
  const batches = await batchesOfBacklog(bed, { general: "message_size_limit 3000" });
  assert.ok(batches.length < 400, JSON.stringify(batches));
});

bedTest(
  "while nobody unpacks, or the ACL lacks the line, positions go singly and that needs attention",
  ["mosquitto"],
  async (bed) => {
    const acl = bed.write("acl", "topic lvts/#\n");
    const broker = await startMosquitto(bed, {
      settings: `allow_anonymous true\nacl_file ${acl}`,
      general: "max_queued_messages 9999",
    });
    const subscriber = await broker.subscribe();
    const finding = (cause) => ({ findings: [first] }) => first.kind === "batches-unused" && first.cause === cause;
    for (const [index, [cause, url]] of [["refused", broker.url], ["unheard", broker.openUrl]].entries()) {
      const gateway = await startGateway(bed, { broker: url, batch: 1 });
      await gateway.reaches(isConnected);
      await gateway.send(lines(300, { first: 300 * index }));
      await until("all", () => subscriber.positions.length === 300 * (index + 1));
      assert.deepEqual(subscriber.positions.filter(({ topic }) => topic.endsWith("late")), []);
      assert.match((await gateway.reaches(finding(cause))).health.text, /go singly/);
      if (cause === "unheard") {
        const unpack = await runUnpack(bed, broker.openUrl);
        await gateway.reaches(({ health }) => health.level === "ok");
        await gateway.send(lines(50, { first: 600 }));
        await subscriber.getsFixes(650);
        await unpack.stop();
        assert.match(unpack.output, /Unpacked 50 positions/);
      }
      await gateway.stop();
    }
    const old = await startGateway(bed, { "broker": broker.openUrl, "batch": 1, "broker-protocol": "3.1.1" });
    await old.says(/notices a missing unpack only under MQTT 5/);
  },
);

bedTest("unpack trusts the topic, refuses rubbish and a bomb, and goes on", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed);
  const [subscriber, unpack] = [await broker.subscribe(), await runUnpack(bed, broker.url)];
  const client = await mqtt.connectAsync(broker.openUrl);
  bed.defer(() => client.endAsync(true));
  const packed = (...messages) => gzipSync(messages.map((each) => JSON.stringify(each)).join("\n"));
  const changes = [{ gateway: "other" }, { imei: "1/../#" }, { type: "alarm" }, { id: "" }, { time: { toString: 1 } }];
  const bad = [...changes, { nmea: "é".repeat(500) }].map((change) => ({ ...messageOf(1), ...change }));
  const payloads = [
    "rubbish",
    "",
    gzipSync(Buffer.alloc(100e6)),
    packed(messageOf(1)).subarray(0, 50),
    packed(...bad, null, 7),
  ];
  for (const payload of [...payloads, packed(bad[0], messageOf(2))]) {
    await client.publishAsync("lvts-batch/marina/late", payload, { qos: 1 });
  }
  await subscriber.getsFixes(1);
  await unpack.stop();
  assert.deepEqual(subscriber.messages.map(({ topic, id }) => [topic, id]), [[
    `lvts/marina/position/${BOAT}/late`,
    "k3x9f2a1-2",
  ]]);
  assert.match(unpack.output, /not gzip[^]*not a position of marina[^]*Unpacked 1 position .* Refused 13\./);
});

bedTest(
  "with the manual's ACL positions wait until unpack may write, and a forgotten boat is cleared",
  ["mosquitto"],
  async (bed) => {
    const rules = blocksOf("server.md", "conf")[1];
    const acl = bed.write("acl", rules.replace("topic write lvts/+/position/#\n", ""));
    const broker = await startMosquitto(bed, {
      settings: `allow_anonymous true\nacl_file ${acl}`,
      general: "max_queued_messages 9999",
    });
    const subscriber = await broker.subscribe();
    const unpack = await runUnpack(bed, broker.url, { flags: ["--broker-username", "unpack"] });
    const gateway = await startGateway(bed, { "broker": broker.url, "broker-username": "marina", "batch": 1 });
    await gateway.reaches(isConnected);
    await gateway.send(range(0, 30).map((fix) => line(BOAT, timeOf(fix))).join(""));
    await unpack.says(/The broker refuses lvts\/marina\/position/);
    bed.write("acl", rules);
    broker.reload();
    await subscriber.getsFixes(30);
    // The newest tries the refused topic, and the others follow on `late`.
    assert.deepEqual(subscriber.positions.map(({ time }) => Date.parse(time)).sort(), range(0, 30).map(timeOf));
    assertLiveInOrder(subscriber);
    await forget(gateway);
    await subscriber.gets(({ forgotten }) => forgotten);
    await until("it to expire", async () => (await retainedPositions(bed, broker)).length === 0);
  },
);

bedTest("with --no-retain, Forget clears what unpack has retained, or says how to", ["mosquitto"], async (bed) => {
  const { gateway, broker, subscriber } = await startRig(bed, { "batch": 1, "no-retain": true });
  const unpack = await runUnpack(bed, broker.openUrl);
  await gateway.send(line(BOAT, timeOf(1)));
  await subscriber.getsFixes(1);
  assert.equal((await retainedPositions(bed, broker)).length, 1);
  assert.equal((await forget(gateway)).warning, null);
  await until("it to expire", async () => (await retainedPositions(bed, broker)).length === 0);

  // With the session of `unpack` gone, the gateway sends singly, and cannot reach what `unpack` retained.
  await unpack.stop();
  await (await mqtt.connectAsync(broker.openUrl, { clientId: /as "(.+)"/.exec(unpack.output)[1] })).endAsync();
  await gateway.send(line(BOAT, timeOf(2)));
  await subscriber.gets(({ time }) => Date.parse(time) === timeOf(2));
  assert.match((await forget(gateway)).warning, /mosquitto_pub -r -n -t lvts\/marina\/position\/\d+\/live/);
});

for (const limit of ["message_size_limit 10240", "message_size_limit 1000", "max_packet_size 1000"]) {
  bedTest(`under MQTT 3.1.1 with ${limit}, every position arrives on one connection`, ["mosquitto"], async (bed) => {
    const flags = { "batch": 1, "broker-protocol": "3.1.1" };
    const { gateway, broker, subscriber } = await startRig(bed, flags, { mosquitto: { general: limit } });
    const unpack = await runUnpack(bed, broker.openUrl, { flags: ["--backlog-rate", "0"] });
    const fixes = range(0, 5000).map((number) => encode("centre", fixOf(number % 500, timeOf(number))));
    await gateway.send(fixes.join(""));
    await subscriber.getsFixes(5000);
    assert.equal((await gateway.status()).uplink.connections, 1);
    assertLiveInOrder(subscriber);
    await unpack.stop();
    assert.match(unpack.output, /Unpacked [\d,]+ positions from \d{2,3} batches/);
  });
}

bedTest("a broker that hangs up on a large batch without a word gets small ones", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed);
  const [subscriber, unpack] = [await broker.subscribe(), await runUnpack(bed, broker.url)];
  const { url } = await startLimiter(bed, broker.port, { maxBytes: 1500 });
  const gateway = await startGateway(bed, { broker: url, batch: 1 });
  await gateway.reaches(isConnected);
  await gateway.send(range(0, 2000).map((number) => encode("centre", fixOf(number % 500, timeOf(number)))).join(""));
  await subscriber.getsFixes(2000);
  assert.ok((await gateway.status()).uplink.connections <= 4, gateway.output);
  assert.doesNotMatch(gateway.output, /singly/);
  await unpack.stop();
});
