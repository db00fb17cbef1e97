// Other brokers' habits, and slow links.

import assert from "node:assert/strict";

import { bedTest, freePort } from "../support/bed.ts";
import { subscribe } from "../support/broker.ts";
import { hasBacklog, isConnected, PROGRAM, startGateway } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { CONNACK, packet, PUBACK, startScriptedBroker } from "../support/scripted-broker.ts";
import { until } from "../support/wait.ts";
import { BOAT, line, lines, sos, timeOf } from "../support/wire.ts";

bedTest("positions arrive through RabbitMQ with default settings", ["rabbitmq-server"], async (bed) => {
  const [port, epmdPort] = [await freePort(), await freePort()];
  const env = {
    HOME: bed.dir,
    ERL_EPMD_PORT: String(epmdPort),
    RABBITMQ_NODENAME: "test@localhost",
    RABBITMQ_DIST_PORT: String(await freePort()),
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
    RABBITMQ_CONFIG_FILE: bed.write("rabbit.conf", `listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:${port}\n`),
    RABBITMQ_ENABLED_PLUGINS_FILE: bed.write("plugins", "[rabbitmq_mqtt].\n"),
    RABBITMQ_MNESIA_BASE: bed.path("mnesia"),
    RABBITMQ_LOG_BASE: bed.dir,
    RABBITMQ_LOGS: "-",
    // The script then becomes the server, in place of waiting for it.
    RABBITMQ_ALLOW_INPUT: "true",
  };
  bed.start(["epmd", "-address", "127.0.0.1", "-port", String(epmdPort)]);
  await bed.start(["/usr/lib/rabbitmq/bin/rabbitmq-server"], { env }).says(/Server startup complete/, 180_000);
  const broker = `mqtt://127.0.0.1:${port}`;
  const subscriber = await subscribe(bed, broker);
  const gateway = await startGateway(bed, { broker });
  await gateway.send(lines(500));
  await subscriber.getsFixes(500);
  assert.partialDeepStrictEqual((await gateway.status()).uplink, { protocol: "3.1.1", connections: 1, refusal: null });

  const strict = await startGateway(bed, { broker, "broker-protocol": "5", "data-dir": bed.path("other") });
  await strict.says(/is down: the connection was closed/);
});

bedTest("--broker-protocol 3.1.1 is kept to, and a dot in the gateway id is warned of", ["mosquitto"], async (bed) => {
  const { gateway } = await startRig(bed, { "broker-protocol": "3.1.1", "gateway-id": "s.giorgio" });
  assert.equal((await gateway.status()).uplink.protocol, "3.1.1");
  await gateway.says(/"s.giorgio" has a dot, which NATS/);
});

bedTest("the broker's Reason String and Server Reference are shown as text", [], async (bed) => {
  const moved = packet(CONNACK, [0, 0x9d], { reason: "<b>moved</b>\nfor good", server: "new.example:8883" });
  const gateway = await startGateway(bed, { broker: (await startScriptedBroker(bed, { onConnect: () => moved })).url });
  await gateway.says(/another server \(<b>moved<\/b> for good; new.example:8883\)/);
  assert.partialDeepStrictEqual((await gateway.status()).uplink.problem, { code: "broker", cause: "moved" });
  assert.match(await gateway.text("/"), /&lt;b&gt;moved&lt;\/b&gt; for good; new.example:8883/);
});

bedTest("a quota slows the drain, with few repeats and no topic set aside", [], async (bed) => {
  const used = new Map();
  const onPublish = ({ id }) => {
    const second = Math.floor(performance.now() / 1000);
    return used.set(second, (used.get(second) ?? 0) + 1).get(second) > 200 && packet(PUBACK, [...id, 0x97]);
  };
  const broker = await startScriptedBroker(bed, { onPublish });
  const gateway = await startGateway(bed, { broker: broker.url });
  await gateway.send(lines(1500));
  await until("every position", () => broker.accepted.size === 1500);
  // The broker's seconds are the clock: 1,500 fit in eight of them.
  assert.ok(used.size <= 14 && broker.publishes < 1900, `${broker.publishes} publishes in ${used.size} s`);
  assert.doesNotMatch(gateway.output, /quota|refused/);
});

bedTest("a quota that never opens is named", [], async (bed) => {
  const onPublish = ({ topic, id }) => topic.includes(BOAT) && packet(PUBACK, [...id, 0x97], { reason: "plan used" });
  const gateway = await startGateway(bed, { broker: (await startScriptedBroker(bed, { onPublish })).url });
  await gateway.send(line(BOAT, timeOf(0)));
  await gateway.says(/quota is used up, so it refuses \S+ \(plan used\)/);
  await gateway.reaches(hasBacklog(1));
});

bedTest("at 24 kbit/s behind a backlog, an SOS has only seconds of it ahead", ["mosquitto"], async (bed) => {
  const { gateway, relay, subscriber } = await startRig(bed, {}, {
    mosquitto: { general: "max_inflight_messages 1000" },
  });
  relay.cut();
  const tracker = await gateway.send(lines(5000));
  await gateway.reaches(hasBacklog(5000));
  relay.mend(50, 24);
  await gateway.reaches(isConnected);
  await subscriber.getsFixes(50);
  const before = subscriber.messages.length;
  tracker.write(sos(BOAT));
  const ahead = subscriber.messages.indexOf(await subscriber.gets(({ alarm }) => alarm === "sos")) - before;
  // The link carries seven positions a second.
  assert.ok(ahead < 35, `${ahead} ahead`);
});

for (const address of ["127.0.0.1", "::1"]) {
  const needs = ["mosquitto", "ip", "mounts"];
  bedTest(`a name with two families is reached at ${address} over a slow handshake`, needs, async (bed) => {
    bed.write("hosts", "127.0.0.1 broker.test\n::1 broker.test\n");
    bed.write("broker.conf", `user root\nlistener 1883 ${address}\nallow_anonymous true\n`);
    // The link loses all until the gateway has been trying for a while, so its first SYNs must be sent again.
    const script = `mount --bind hosts /etc/hosts && ip link set lo up && tc qdisc add dev lo root pfifo limit 0 || exit
      mosquitto -c broker.conf &
      (until [ -e trying ]; do sleep 0.1; done; sleep 0.8; tc qdisc del dev lo root) &
      exec "$@"`;
    const isolated = ["unshare", "--net", "--mount", "--pid", "--mount-proc", "--kill-child", "sh", "-c", script, "sh"];
    const gateway = bed.start([...isolated, ...PROGRAM, "run", "--broker=mqtt://broker.test", "--data-dir=data"]);
    await gateway.says(/is running/);
    bed.write("trying", "");
    assert.equal((await gateway.says(/Uplink (connected|to .*)/))[1], "connected");
  });
}

bedTest("mobile data is counted, and shown as a metric", ["mosquitto"], async (bed) => {
  const { gateway, relay, subscriber } = await startRig(bed);
  await gateway.send(lines(1000));
  await subscriber.getsFixes(1000);
  const { uplink: { data } } = await gateway.reaches(({ uplink }) => uplink.delivered === 1000);
  const headers = (data.sentBytes + data.receivedBytes) / relay.bytes;
  assert.ok(headers > 1.03 && headers < 1.4, `${headers} times the payload`);
  assert.match(await gateway.text("/metrics"), new RegExp(`^lvts_uplink_sent_bytes_total ${data.sentBytes}$`, "m"));
});

bedTest("a stop withdraws the last will only if the broker took the offline status", [], async (bed) => {
  const broker = await startScriptedBroker(bed, {});
  for (const isOverQuota of [false, true]) {
    const gateway = await startGateway(bed, { broker: broker.url });
    await gateway.reaches(isConnected);
    broker.onPublish = ({ id }) => isOverQuota && packet(PUBACK, [...id, 0x97]);
    assert.equal(await gateway.stop(), 0);
    assert.equal(broker.goodbyes, 1);
  }
});
