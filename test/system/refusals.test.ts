import assert from "node:assert/strict";
import { bedTest, freePort } from "../support/bed.ts";
import { startMosquitto, subscribe, writePasswords } from "../support/broker.ts";
import { hasBacklog, isConnected, PROGRAM, startGateway } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { BOAT, imeiOf, line, lines, timeOf } from "../support/wire.ts";

const withAcl = (path) => ({ mosquitto: { settings: `allow_anonymous true\nacl_file ${path}` } });

bedTest("what an ACL denies is kept, and arrives once the ACL is mended", ["mosquitto"], async (bed) => {
  const { broker, gateway, subscriber } = await startRig(bed, {}, withAcl(bed.write("acl", "topic write other/#\n")));
  await gateway.send(lines(1000));
  await gateway.reaches(hasBacklog(1000));
  await gateway.says(/ACL denied lvts\/marina\/position/);
  assert.match(await gateway.text("/"), /The broker refuses some messages/);
  assert.equal(subscriber.fixes.size, 0);
  bed.write("acl", "topic write lvts/#\n");
  broker.reload();
  await subscriber.getsFixes(1000);
  await gateway.reaches(({ uplink }) => uplink.backlog === 0 && uplink.refusal === null);
  await subscriber.gets(({ state }) => state === "online", 10_000);
});

bedTest("one boat's denied topic does not hold up the others", ["mosquitto"], async (bed) => {
  const acl = bed.write("acl", `topic deny lvts/marina/position/${imeiOf(0)}/#\ntopic write lvts/#\n`);
  const { broker, gateway, relay, subscriber } = await startRig(bed, { "backlog-rate": 0 }, withAcl(acl));
  relay.cut();
  const tracker = await gateway.send(lines(2000, { boats: 4 }));
  await gateway.reaches(hasBacklog(2000));
  relay.mend();
  await subscriber.getsFixes(1500);
  tracker.write(lines(400, { boats: 4, first: 2000 }));
  await subscriber.getsFixes(1800);
  await gateway.reaches(hasBacklog(600));
  bed.write("acl", "topic write lvts/#\n");
  broker.reload();
  await subscriber.getsFixes(2400);
});

bedTest("a wrong password is named, never shown, and tried until it is accepted", ["mosquitto"], async (bed) => {
  const passwords = await writePasswords(bed, { marina: "the-old-one" });
  const broker = await startMosquitto(bed, { settings: `password_file ${passwords}` });
  const subscriber = await broker.subscribe();
  const gateway = await startGateway(bed, { broker: `mqtt://marina:s3cret%2Fword@127.0.0.1:${broker.port}` });
  await gateway.send(lines(100));
  await gateway.says(/the broker refused the password/);
  await gateway.reaches(hasBacklog(100));
  const page = await gateway.text("/");
  assert.match(page, /Uplink down for .*: the broker refused the password. 100 positions are safe on disk/);
  await writePasswords(bed, { marina: "s3cret/word" });
  broker.reload();
  await subscriber.getsFixes(100);
  assert.equal((await gateway.status()).uplink.protocol, "5");
  assert.doesNotMatch(page + gateway.output + await gateway.text("/api/status"), /s3cret/);
});

bedTest("a refused connection is named", [], async (bed) => {
  const gateway = await startGateway(bed, { broker: `mqtt://127.0.0.1:${await freePort()}` });
  await gateway.says(/is down: the connection was refused. Check the port/);
});

bedTest("a name that cannot be looked up is named", ["mounts"], async (bed) => {
  const flags = ["--broker=mqtt://broker.invalid", "--http=:0", "--http-public", "--listen=:0", "--data-dir=data"];
  await bed.start(["unshare", "--net", ...PROGRAM, "run", ...flags]).says(/the broker's name was not found \(DNS\)/);
});

for (
  const [limit, general, settings, said] of [
    ["Receive Maximum", "max_inflight_messages 1", "", /MQTT 5\.\n/],
    ["Maximum QoS", "", "max_qos 0", /allows only QoS 0/],
    ["Retain Available", "retain_available false", "", /does not retain/],
  ]
) {
  bedTest(`the broker's ${limit} is kept to`, ["mosquitto"], async (bed) => {
    const mosquitto = { general, settings: `allow_anonymous true\n${settings}` };
    const { gateway, subscriber } = await startRig(bed, {}, { mosquitto });
    await gateway.send(lines(500));
    await subscriber.getsFixes(500);
    const { uplink } = await gateway.reaches(({ uplink }) => uplink.delivered === 500);
    assert.equal(uplink.connections, 1);
    assert.match(gateway.output, said);
  });
}

bedTest("a message over the broker's Maximum Packet Size is kept and named", ["mosquitto"], async (bed) => {
  const { gateway, restart } = await startRig(bed, {}, { mosquitto: { general: "max_packet_size 300" } });
  await gateway.send(line(BOAT, timeOf(0)));
  await gateway.says(/larger than the broker allows/);
  const { uplink } = await gateway.reaches(hasBacklog(1));
  assert.equal(uplink.connections, 1);
  await gateway.stop();
  const roomy = await startMosquitto(bed);
  const subscriber = await roomy.subscribe();
  await restart({ broker: roomy.url });
  await subscriber.getsFixes(1);
});

bedTest("positions arrive through NATS, with MQTT 3.1.1", ["nats-server"], async (bed) => {
  const [port, natsPort] = [await freePort(), await freePort()];
  const config = bed.write(
    "nats.conf",
    `server_name: test\nlisten: "127.0.0.1:${natsPort}"\njetstream { store_dir: "${bed.dir}" }\n` +
      `mqtt { listen: "127.0.0.1:${port}" }\n`,
  );
  await bed.start(["nats-server", "-c", config]).says(/Server is ready/);
  const broker = `mqtt://127.0.0.1:${port}`;
  const subscriber = await subscribe(bed, broker);
  const gateway = await startGateway(bed, { broker });
  await gateway.reaches(isConnected);
  await gateway.send(lines(500));
  await subscriber.getsFixes(500);
  assert.match(gateway.output, /MQTT 3\.1\.1\. The broker refuses MQTT 5, so a message that its ACL denies is lost/);
});
