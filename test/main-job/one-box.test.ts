// A marina with no server: the gateway's own broker, and its history.

import assert from "node:assert/strict";
import { once } from "node:events";
import mqtt from "mqtt";
import { storedIn } from "../history/rig.ts";
import { startAedes } from "../support/aedes.ts";
import { bedTest, freePort } from "../support/bed.ts";
import { subscribe } from "../support/broker.ts";
import { hasBacklog, isConnected, PROGRAM, startGateway } from "../support/gateway.ts";
import { jsonLines } from "../support/json-lines.ts";
import { until } from "../support/wait.ts";
import { BOAT, line, lines, OTHER_BOAT, sosNow, SPECIFICATION, timeOf } from "../support/wire.ts";

async function startAlone(bed, flags = {}, options = {}) {
  const gateway = await startGateway(bed, { "broker-port": 0, ...flags }, options);
  const { uplink } = await gateway.reaches(isConnected);
  return Object.assign(gateway, { url: uplink.broker });
}

async function connect(bed, url, options = {}) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0, ...options });
  bed.defer(() => client.end(true));
  return client.on("error", () => {});
}

bedTest(
  "with no broker, the specification's examples reach a subscriber and the page, and are kept",
  [],
  async (bed) => {
    const gateway = await startAlone(bed);
    const subscriber = await subscribe(bed, gateway.url);
    for (const example of Object.values(SPECIFICATION)) (await gateway.send(example)).end();
    await subscriber.getsFixes(3);
    const { health, findings } = await gateway.status();
    assert.equal(health.level, "ok");
    assert.deepEqual(findings.map(({ kind }) => kind), ["forwarding", "no-server"]);
    assert.match(await gateway.text("/"), /357671030917956[^]*357713007913657|357713007913657[^]*357671030917956/);
    await gateway.stop();

    const restarted = await startAlone(bed);
    const saved = async (imei) => jsonLines(await restarted.text(`/api/devices/${imei}/track.jsonl`));
    const tracks = [...await saved("357671030917956"), ...await saved("357713007913657")];
    const byTime = (a, b) => a.time.localeCompare(b.time);
    assert.deepEqual(tracks.sort(byTime), subscriber.positions.map(({ text }) => JSON.parse(text)).sort(byTime));
    assert.match(await restarted.text("/api/devices/357713007913657/track.gpx"), /<trkpt lat="45.43638/);
  },
);

bedTest("the own broker takes no other publisher, and queues nothing", [], async (bed) => {
  const gateway = await startAlone(bed);
  const watcher = await subscribe(bed, gateway.url);
  const will = { topic: "lvts/marina/status", payload: '{"forged":true}' };
  const forger = await connect(bed, gateway.url, { will });
  forger.publish(`lvts/marina/alarm/${BOAT}`, '{"forged":true}', { qos: 1, retain: true }, () => {});
  await once(forger, "close");

  const session = { clientId: "away", clean: false };
  const away = await connect(bed, gateway.url, session);
  await away.subscribeAsync("lvts/#", { qos: 1 });
  await away.endAsync();
  await gateway.send(line(BOAT, timeOf(0)) + line(BOAT, timeOf(10)));
  await watcher.getsFixes(2);
  assert.ok(!watcher.messages.some(({ forged }) => forged));

  const back = await subscribe(bed, gateway.url, session);
  await gateway.send(line(OTHER_BOAT, timeOf(20)));
  await back.gets(({ imei }) => imei === OTHER_BOAT);
  const ofBoat = back.positions.filter(({ imei }) => imei === BOAT);
  assert.deepEqual(ofBoat.map(({ time, retained }) => [Date.parse(time), retained]), [[timeOf(10), true]]);

  // A forgotten boat's last position is no longer retained.
  const forgotten = await (await fetch(`${gateway.page}/api/devices/${BOAT}`, { method: "DELETE" })).json();
  assert.equal(forgotten.warning, null);
  const newcomer = await subscribe(bed, gateway.url);
  await gateway.send(line(OTHER_BOAT, timeOf(30)));
  await newcomer.getsFixes(2);
  assert.deepEqual(newcomer.positions.map(({ imei }) => imei), [OTHER_BOAT, OTHER_BOAT]);
});

bedTest("the own broker asks for the page's password, and hangs up on a huge packet", [], async (bed) => {
  const port = await freePort();
  const gateway = await startAlone(bed, { "broker-port": port }, { env: { LVTS_HTTP_PASSWORD: "a secret" } });
  assert.equal(gateway.url, `mqtt://127.0.0.1:${port}`);
  await assert.rejects(connect(bed, gateway.url), /Not authorized/);
  await assert.rejects(connect(bed, gateway.url, { username: "any", password: "a guess" }), /Not authorized/);
  const subscriber = await subscribe(bed, gateway.url, { username: "any", password: "a secret" });

  // With no keep-alive, only the packet's size can end this connection. It says that it has 256 MB.
  const huge = await connect(bed, gateway.url, { username: "any", password: "a secret", keepalive: 0 });
  huge.stream.write(`\x82\xff\xff\xff\x7f${"x".repeat(400_000)}`, "latin1");
  await until("the hang-up", () => !huge.connected);
  await gateway.send(line(BOAT, timeOf(0)));
  await subscriber.getsFixes(1);

  const second = ["run", `--broker-port=${port}`, "--data-dir=other", "--listen=127.0.0.1:0", "--http=127.0.0.1:0"];
  assert.match((await bed.run([...PROGRAM, ...second])).stderr, /--broker-port \d+: the port is in use/);
});

bedTest("what was spooled for a server waits for a server, which can then be sent the history", [], async (bed) => {
  const cutOff = await startGateway(bed, { broker: `mqtt://127.0.0.1:${await freePort()}` });
  await cutOff.send(lines(30));
  await cutOff.reaches(hasBacklog(30));
  await cutOff.stop();

  const alone = await startAlone(bed);
  const subscriber = await subscribe(bed, alone.url);
  await alone.send(lines(20, { first: 30 }));
  await subscriber.getsFixes(20);
  assert.equal(subscriber.fixes.size, 20);
  assert.equal((await alone.status()).findings.find(({ kind }) => kind === "no-server").spooled, 30);
  await alone.stop();
  assert.equal(storedIn(bed.path("data")).length, 50);

  const server = await startAedes(bed);
  const atServer = await server.subscribe();
  const joined = await startGateway(bed, { "broker": server.url, "gateway-id": "renamed" });
  await atServer.getsFixes(30);
  const answer = await fetch(`${joined.page}/api/resend?from=2000-01-01`, { method: "POST" });
  assert.equal((await answer.json()).messages, 50);
  await atServer.getsFixes(50);
  assert.ok(atServer.positions.every(({ gateway }) => gateway === "renamed"));
});

bedTest("with no server, nothing says that an SOS was delivered", [], async (bed) => {
  const gateway = await startAlone(bed);
  await gateway.send(sosNow(BOAT));
  const { findings } = await gateway.reaches(({ uplink }) => uplink.delivered === 2);
  assert.deepEqual([findings[0].kind, findings[0].advice], ["sos", null]);
  for (const path of ["/", `/devices/${BOAT}`]) assert.doesNotMatch(await gateway.text(path), /Delivered|Forwarding/);
});

bedTest("--history 0 keeps none, and says so", [], async (bed) => {
  const first = await startAlone(bed);
  await first.send(line(BOAT, timeOf(0)));
  await first.reaches(({ uplink }) => uplink.delivered === 1);
  await first.stop();
  const second = await startAlone(bed, { history: 0 });
  const { history, findings } = await second.status();
  assert.equal(history, null);
  assert.match(findings.find(({ kind }) => kind === "no-server").text, /not kept/);
  assert.match((await second.json(`/api/devices/${BOAT}/track.gpx`)).error, /--history is 0/);
  assert.throws(() => storedIn(bed.path("data")), /unable to open/);
});
