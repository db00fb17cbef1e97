import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer } from "node:net";
import { Aedes } from "aedes";
import {
  lineFor,
  positionNumber,
  runRelay,
  spawnRelay,
  startCollector,
  startPublisher,
} from "../subscribers/relay/rig.ts";
import { bedTest } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { blocksOf } from "../support/docs.ts";
import { range } from "../support/fakes.ts";
import { PROGRAM, withSyncs } from "../support/gateway.ts";
import { startRelay as startLink } from "../support/relay.ts";
import { until } from "../support/wait.ts";

bedTest("only valid, new positions go on, and the rest is counted", ["mosquitto"], async (bed) => {
  const [broker, collector] = [await startMosquitto(bed), await startCollector(bed)];
  const { publish } = await startPublisher(bed, broker.url);
  const live = ({ imei }) => ({ topic: `lvts/marina/position/${imei}/live`, retain: true });
  await publish(positionNumber(1), live(positionNumber(1)));
  const settings = `LVTS_BROKER=${broker.url}\n${
    blocksOf("server.md", "ini")[1].replace(/(?<=LVTS_TO=).*/, collector.to)
  }`;
  const relay = await runRelay(bed, { "config": bed.write("relay.env", settings), "broker-protocol": "3.1.1" });
  const valid = [positionNumber(2), { ...positionNumber(3), id: positionNumber(2).id, gateway: "other" }];
  await publish(valid[0], live(valid[0]));
  await publish(positionNumber(6), live(valid[0]));
  await publish({ ...positionNumber(7), gateway: "other" }, live(positionNumber(7)));
  await publish(valid[0]);
  await publish({ ...positionNumber(4), flags: ["bad-checksum"] });
  await publish({ ...positionNumber(5), lat: undefined });
  // More than Mosquitto's window, which stays shut unless they are acknowledged.
  for (let sent = 0; sent < 30; sent++) await publish("\x1b[2J{");
  await publish(valid[1]);
  await collector.gets(2);
  assert.equal(await relay.stop(), 0);
  assert.deepEqual(collector.lines, valid.map(lineFor));
  assert.match(relay.output, /not sent on: its "lat" is missing or wrong/);
  assert.match(
    relay.output,
    /Sent 2 positions, and 0 again. Skipped 1 repeat, 1 with a bad checksum, 31 unreadable, 1 retained, 2 forged.\n.* Stopped/,
  );
});

bedTest("what comes on a trial connection is not lost, and a lost session is named", ["mosquitto"], async (bed) => {
  const [broker, collector] = [await startMosquitto(bed), await startCollector(bed)];
  const publisher = await startPublisher(bed, broker.openUrl);
  const link = await startLink(bed, broker.port);
  link.hangsUpOn = Buffer.from("MQTT\x05");
  const start = () => runRelay(bed, { broker: link.url }, { env: { LVTS_TO: collector.to } });
  await (await start()).stop();
  const lines = await publisher.positions(1, 50);
  const relay = await start();
  await collector.gets(50);
  await relay.stop();
  assert.deepEqual(collector.lines, lines);
  assert.match(relay.output, /with MQTT 3.1.1/);
  assert.doesNotMatch(relay.output, /has lost/);

  await broker.stop();
  rmSync(bed.path(`mosquitto-${broker.port}.db`));
  await broker.start();
  assert.match((await start()).output, /The broker has lost the relay's session/);
});

for (const protocol of ["5", "3.1.1"]) {
  bedTest(
    `under MQTT ${protocol} a huge message is passed over, and a restart repeats no retained one`,
    ["mosquitto"],
    async (bed) => {
      const [broker, collector] = [await startMosquitto(bed), await startCollector(bed)];
      const flags = { "broker": broker.url, "to": collector.to, "broker-protocol": protocol };
      const { publish } = await startPublisher(bed, broker.url);
      for (const number of [1, 2]) {
        const relay = await runRelay(bed, flags);
        await publish(" ".repeat(20_000_000));
        await publish(positionNumber(number), { retain: true });
        await collector.gets(number);
        await relay.stop();
        assert.doesNotMatch(relay.output, /is down/);
      }
      assert.equal(collector.lines.length, 2);
    },
  );
}

bedTest("two relays on one folder or with one id, and wrong calls, are named", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed);
  const flags = { "broker": broker.url, "to": "127.0.0.1:1", "client-id": "centre" };
  const relays = await Promise.all([runRelay(bed, flags), runRelay(bed, { ...flags, "data-dir": bed.path("other") })]);
  for (
    const [changes, said] of [
      [{}, /^Another relay is using --data-dir/],
      [{ to: "" }, /^No collector is set/],
      [{ to: "collector.example" }, /^Cannot use --to/],
    ]
  ) {
    const refused = spawnRelay(bed, { ...flags, ...changes });
    assert.equal(await refused.exited, 2);
    assert.match(refused.stderr, said);
  }
  assert.match(await bed.must([...PROGRAM, "relay", "--help"]), /--to HOST:PORT[^]*--broker-ca/);
  const said = /Another relay may be using this client id/;
  await until("the fight to be named", () => relays.some(({ output }) => said.test(output)));
});

async function startAedes(bed, options) {
  const aedes = await Aedes.createBroker(options);
  const server = createServer(aedes.handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  bed.defer(() => new Promise((resolve) => aedes.close(() => server.close(resolve))));
  return `mqtt://127.0.0.1:${server.address().port}`;
}

bedTest("a refused subscription is named", [], async (bed) => {
  const broker = await startAedes(bed, { authorizeSubscribe: (_client, _subscription, done) => done(null, null) });
  await spawnRelay(bed, { broker, to: "127.0.0.1:1" }).says(
    /refused the subscription to lvts\/\+\/position\S+ \(code 128/,
  );
});

bedTest("a subscription at QoS 0 is named, and still relays", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed, { settings: "allow_anonymous true\nmax_qos 0" });
  const collector = await startCollector(bed);
  const relay = await runRelay(bed, { broker: broker.url, to: collector.to });
  await relay.says(/grants only QoS 0, so positions are lost/);
  await (await startPublisher(bed, broker.openUrl)).positions(1, 3);
  await collector.gets(3);
});

bedTest("what Aedes has queued arrives, though it keeps the retain flag and no window", [], async (bed) => {
  const [broker, collector] = [await startAedes(bed), await startCollector(bed)];
  const flags = { broker, to: collector.to };
  await (await runRelay(bed, flags)).stop();
  const publisher = await startPublisher(bed, broker);
  for (const number of range(1, 200)) await publisher.publish(positionNumber(number), { retain: true });
  await publisher.positions(201, 6000);
  spawnRelay(bed, flags);
  await collector.gets(6200);
  assert.equal(collector.lines.length, 6200);
});

bedTest("a ruined client id comes back with its queue, and a new one is said", ["mosquitto", "strace"], async (bed) => {
  const [broker, collector] = [await startMosquitto(bed), await startCollector(bed)];
  const flags = { broker: broker.url, to: collector.to };
  // On a slow card the note of the session is still being written at the stop.
  await (await runRelay(bed, flags, { program: withSyncs("delay_enter=400ms") })).stop();
  await (await startPublisher(bed, broker.url)).positions(1, 50);
  bed.write("relay-data/relay/client-suffix", "\0".repeat(8));
  const relay = await runRelay(bed, flags);
  await until("the queue", () => collector.lines.length >= 50);
  await relay.stop();
  const other = await runRelay(bed, { ...flags, "client-id": "other" });
  assert.match(other.output, /The relay was last relay-\w{8} at .* stays there/);
});
