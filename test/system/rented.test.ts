// Brokers with quotas and limits. How long a backlog and an SOS take is in the benchmark.

import assert from "node:assert/strict";
import { bedTest, withBed } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { range } from "../support/fakes.ts";
import { hasBacklog, isConnected, startGateway } from "../support/gateway.ts";
import { drainInto, startMeteredBroker } from "../support/metered-broker.ts";
import { startRig } from "../support/rig.ts";
import { DISCONNECT, packet, startScriptedBroker } from "../support/scripted-broker.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, lines, sos, timeOf } from "../support/wire.ts";

const CASES = [["discard", "5"], ["discard", "3.1.1"], ["hang-up", "5"], ["hang-up", "3.1.1"], ["disconnect", "5"], [
  "refuse",
  "5",
]];

for (const [quota, backlog] of [[100, 600], [10, 60]]) {
  bedTest(`a quota of ${quota} a second is found and kept, and blamed on no topic and no link`, [], async () => {
    await Promise.all(CASES.map(([beyond, protocol]) =>
      withBed(async (bed) => {
        const broker = await startMeteredBroker(bed, quota, beyond);
        const flags = { "broker-protocol": protocol };
        const { gateway } = await drainInto(bed, broker, { backlog, calls: [backlog / 3], flags });
        const { uplink } = await gateway.reaches(hasBacklog(0));
        const story = `${beyond}, ${protocol}: ${uplink.quota} a second, ${broker.over} over\n${gateway.output}`;
        assert.ok(uplink.quota > quota / 2 && uplink.quota <= quota && broker.over < 300, story);
        assert.ok(
          broker.connects.length <= 4 && !/is down|hangs up on|unanswered|quota is used up, so/.test(gateway.output),
          story,
        );
        assert.ok(broker.messages.findIndex(({ alarm }) => alarm) < backlog * 2 / 3, story);
        assert.ok(broker.connects.slice(1).every(({ at }, index) => at - broker.connects[index].at >= 990), story);
      })
    ));
  });
}

bedTest("a broker that pauses its acknowledgements is never sent more than its Receive Maximum", [], async (bed) => {
  const broker = await startMeteredBroker(bed, Infinity, "discard", 10);
  const gateway = await startGateway(bed, { broker: broker.url });
  const tracker = await gateway.send(lines(100));
  await until("the first", () => broker.ids.size === 100);
  broker.pause();
  tracker.write(lines(200, { first: 100 }));
  const { uptimeSeconds } = await gateway.status();
  await gateway.reaches((status) => status.uptimeSeconds >= uptimeSeconds + 7);
  broker.resume();
  await until(() => `all, having ${broker.ids.size}`, () => broker.ids.size === 300);
  const { uplink } = await gateway.reaches(hasBacklog(0));
  assert.deepEqual([broker.mostOpen, broker.connects.length, uplink.quota], [10, 1, null]);
});

bedTest("a broker that has a Receive Maximum and discards past its quota is drained, within both", [], async () => {
  await Promise.all(
    [[100, 100], [100, 10], [10, 10], [100, 1]].map(([quota, receiveMaximum]) =>
      withBed(async (bed) => {
        const broker = await startMeteredBroker(bed, quota, "discard", receiveMaximum);
        const { gateway } = await drainInto(bed, broker, { backlog: 6 * quota, calls: [2 * quota] });
        const { uplink } = await gateway.reaches(hasBacklog(0));
        const story =
          `${quota}, ${receiveMaximum}: ${uplink.quota} a second, ${broker.mostOpen} open\n${gateway.output}`;
        assert.ok(broker.mostOpen <= receiveMaximum && uplink.quota > quota / 2 && uplink.quota <= quota, story);
        assert.ok(broker.connects.length <= 4 && !/is down|unanswered/.test(gateway.output), story);
      })
    ),
  );
});

bedTest("when the boats send more than the broker takes, the page says so, with the remedy", [], async (bed) => {
  const broker = await startMeteredBroker(bed, 10, "hang-up");
  const gateway = await startGateway(bed, { broker: broker.url });
  const tracker = await gateway.send("");
  let sent = 0;
  const timer = setInterval(() => tracker.write(lines(5, { first: sent += 5 })), 100);
  bed.defer(() => clearInterval(timer));
  const { findings: [{ text, advice }] } = await gateway.reaches(({ findings }) => findings[0].quota, 40_000);
  assert.match(
    `${text} ${advice}`,
    /^The boats send more than the broker takes, which is about \d+ a .*--moored-interval/,
  );
});

bedTest(
  "an allowed boat gets through beside 500 denied ones, where each denial costs the connection",
  ["mosquitto"],
  async (bed) => {
    const allowed = imeiOf(9000);
    const acl = bed.write("acl", `topic lvts/marina/status\ntopic lvts/marina/position/${allowed}/#\n`);
    const mosquitto = { settings: `allow_anonymous true\nacl_file ${acl}` };
    const { gateway, subscriber, relay } = await startRig(bed, {}, { mosquitto });
    relay.cut();
    await gateway.send(lines(1000, { boats: 500 }));
    await gateway.reaches(hasBacklog(1000));
    await gateway.stop();
    relay.mend();
    const again = await startGateway(bed, { broker: relay.url });
    const boat = await again.send("");
    for (const round of range(0, 5)) {
      boat.write(range(30 * round, 30).map((fix) => line(allowed, timeOf(fix))).join(""));
      await subscriber.getsFixes(30 * (round + 1));
      // The denied ones start to send too, and take their turns.
      boat.write(lines(500, { boats: 500, first: 1000 + 500 * round }));
    }
    const { uplink, uptimeSeconds } = await again.reaches((status) => isConnected(status) && status.uplink.refusal);
    assert.ok(uplink.connections <= 2 + uptimeSeconds, `${uplink.connections} connections in ${uptimeSeconds} s`);
    assert.doesNotMatch(again.output, /is down|hangs up/);
  },
);

bedTest("an idle gateway keeps to the Server Keep Alive", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed, { general: "max_keepalive 10\nlog_type all" });
  const gateway = await startGateway(bed, { broker: broker.url });
  await broker.child.says(/(Received PINGREQ from marina[^]*){4}/, 40_000);
  assert.equal((await gateway.status()).uplink.connections, 1);
});

bedTest("a message over Mosquitto's size limit is called so, and smaller ones pass", ["mosquitto"], async (bed) => {
  const { gateway, subscriber } = await startRig(bed, {}, { mosquitto: { general: "message_size_limit 300" } });
  await gateway.send(lines(20) + sos(BOAT));
  await subscriber.gets(({ alarm }) => alarm);
  const { uplink } = await gateway.reaches((status) => isConnected(status) && status.uplink.backlog === 21);
  assert.equal(uplink.refusal.code, "too-large");
  assert.doesNotMatch(gateway.output, /TLS|ACL|is down/);

  const small = await startMosquitto(bed, { general: "message_size_limit 50" });
  const refused = await startGateway(bed, { "broker": small.url, "data-dir": bed.path("other") });
  await refused.says(/is down: a message is larger than the broker allows/);
});

bedTest("a DISCONNECT for a packet too large is not laid to the ACL", [], async (bed) => {
  const onPublish = ({ topic }) => topic.includes("/position/") && packet(DISCONNECT, [149]);
  const broker = await startScriptedBroker(bed, { onPublish });
  const gateway = await startGateway(bed, { broker: broker.url });
  await gateway.send(lines(20));
  await gateway.says(/is larger than the broker allows/);
  await gateway.send(sos(BOAT));
  await until("the alarm", () => broker.accepted.size === 1);
  assert.doesNotMatch(gateway.output, /ACL|allow this gateway/);
});

bedTest("two gateways with one client id are told so", ["mosquitto"], async (bed) => {
  const { url } = await startMosquitto(bed);
  const start = (dir) => startGateway(bed, { "broker": url, "client-id": "clone", "data-dir": bed.path(dir) });
  const [gateway] = await Promise.all(["a", "b"].map(start));
  const { health } = await gateway.reaches(({ uplink }) => uplink.problem?.cause === "shared-id", 40_000);
  assert.match(health.text, /two gateways have one client id/);
  await gateway.says(/If an SD card was cloned/);
});

bedTest("a password needs no user name under MQTT 5", [], async (bed) => {
  const broker = await startMeteredBroker(bed, 100);
  const password = `tökén-${"x".repeat(200)}`;
  const gateway = await startGateway(bed, { broker: broker.url }, { env: { LVTS_BROKER_PASSWORD: password } });
  await gateway.reaches(isConnected);
  assert.deepEqual([broker.connects[0].username, broker.connects[0].password], [undefined, password]);
});
