// RELAY_DOWN_SECONDS=60 keeps the collector down for a whole minute.

import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf } from "../../lib/tools/simulator/boats.ts";
import {
  lineFor,
  positionNumber,
  runRelay,
  spawnRelay,
  startCollector,
  startPublisher,
} from "../subscribers/relay/rig.ts";
import { bedTest, killIfAlive, PROJECT } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { range } from "../support/fakes.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { until } from "../support/wait.ts";
import { timeOf } from "../support/wire.ts";

const DOWN_SECONDS = Number(process.env.RELAY_DOWN_SECONDS ?? 0);
const missing = (lines, collector) => lines.filter((line) => !collector.distinct.has(line));

bedTest("20,000 positions of all formats pass from gateway to gateway unchanged", ["mosquitto"], async (bed) => {
  const broker = await startMosquitto(bed, { general: "max_inflight_messages 128" });
  const subscriber = await broker.subscribe({ topic: "city/+/position/#" });
  const city = await startGateway(bed, { "broker": broker.url, "topic-prefix": "city", "data-dir": bed.path("city") });
  const marina = await startGateway(bed, { "broker": broker.url, "backlog-rate": 0 });
  await runRelay(bed, { broker: broker.url, to: `127.0.0.1:${city.port}` });
  const fixes = range(0, 20_000).map((n) => fixOf(n % 60, timeOf(10 * Math.floor(n / 60))));
  for (const [index, format] of ["centre", "tk", "tlt"].entries()) {
    await marina.send(fixes.filter((_, n) => n % 3 === index).map((fix) => encode(format, fix)).join(""));
  }
  await subscriber.getsFixes(20_000);
  const arrived = new Map(subscriber.positions.map((got) => [`${got.imei} ${Date.parse(got.time)}`, got]));
  for (const { imei, time, lat, lon, speedKnots, course } of fixes) {
    const got = arrived.get(`${imei} ${time}`);
    assert.ok(Math.abs(got.lat - lat) < 1e-6 && Math.abs(got.lon - lon) < 1e-6);
    assert.deepEqual([got.speedKnots, got.course], [+speedKnots.toFixed(2), course.toFixed(2) % 360]);
  }
  const stream = [...arrived.values()].map(lineFor);
  assert.deepEqual(await city.json("/api/rejects"), []);
  assert.deepEqual(stream.toSorted(), fixes.map((fix) => encode("centre", fix)).sort());
  const { devices } = JSON.parse(await bed.must([...PROGRAM, "check", "--json"], { input: stream.join("") }));
  assert.equal(devices.filter(({ verdict }) => verdict === "pass").length, 48, "every boat that is not moored");
});

// A reader cannot tell, as TCP joins what it has not read yet.
bedTest("each write to the collector is one to ten whole lines", ["mosquitto", "strace"], async (bed) => {
  const [broker, collector] = [await startMosquitto(bed), await startCollector(bed)];
  const relay = await runRelay(bed, { broker: broker.url, to: collector.to });
  const calls = ["-e", "trace=write,writev,sendto,sendmsg", "-s", "4000", "-o", bed.path("trace")];
  const tracer = bed.start(["strace", "-f", ...calls, "-p", String(relay.process.pid)]);
  await tracer.says(/attached/);
  killIfAlive(relay.process.pid, "SIGSTOP");
  const lines = await (await startPublisher(bed, broker.url)).positions(1, 995);
  killIfAlive(relay.process.pid, "SIGCONT");
  await collector.gets(995);
  await tracer.stop();
  const writes = readFileSync(bed.path("trace"), "utf8").split("\n").filter((call) => /"\d{15},\$GPRMC/.test(call))
    .map((call) => JSON.parse(/".*"/.exec(call)[0]).split(/(?<=\r\n)/));
  assert.deepEqual(writes.flat(), lines);
  assert.equal(Math.max(...writes.map(({ length }) => length)), 10);
});

bedTest(
  "none of 10,000 is missing after idle closes, resets, an outage, kills and a new broker",
  ["mosquitto"],
  async (bed) => {
    const broker = await startMosquitto(bed);
    const collector = await startCollector(bed, { idleMs: 2000 });
    const publisher = await startPublisher(bed, broker.openUrl);
    const flags = { broker: broker.url, to: collector.to };
    let relay = await runRelay(bed, flags);
    const lines = [];
    const publish = async (count) => void lines.push(...await publisher.positions(lines.length + 1, count));
    assert.equal(collector.connections, 0);

    await publish(1000);
    await until("an idle close", () => collector.idleCloses === 1);

    // The broker is told of these, though they never get past the collector's socket.
    collector.isDeaf = true;
    await publish(2000);
    await until("them to be on their way", () => collector.connections === 2);
    assert.equal(collector.lines.length, 1000, "an idle close repeats nothing");
    await relay.stop("SIGKILL");
    collector.reset();
    collector.isDeaf = false;
    collector.onLine = (socket) => collector.lines.length === 3500 && socket.resetAndDestroy();
    relay = await runRelay(bed, flags);
    await publish(2000);
    await relay.says(/is down: it broke off the connection/);
    await collector.gets(5000);

    collector.stop();
    await publish(2000);
    await relay.says(/is down: the connection was refused/);
    await broker.stop();
    await broker.start();
    await publish(3000);
    await sleep(DOWN_SECONDS * 1000);
    collector.onLine = () => collector.distinct.size === 8000 && relay.stop("SIGKILL");
    await collector.start();
    await relay.exited;
    collector.onLine = undefined;
    relay = spawnRelay(bed, flags);
    await collector.gets(10_000);
    assert.deepEqual([missing(lines, collector), collector.distinct.size], [[], 10_000]);
    assert.equal(await relay.stop(), 0);
    assert.doesNotMatch(relay.output, /may lack|spool keeps|may be lost|has lost/);
    console.log(`${collector.lines.length - 10_000} lines came again.`);
  },
);

bedTest("with a broker that queues only 100, an absent collector misses nothing, though the relay is killed", [
  "mosquitto",
], async (bed) => {
  const [broker, collector] = [
    await startMosquitto(bed, { general: "max_queued_messages 100" }),
    await startCollector(bed),
  ];
  const [publisher, lines] = [await startPublisher(bed, broker.openUrl), []];
  const flags = { broker: broker.url, to: collector.to };
  const relay = await runRelay(bed, flags);
  collector.stop();
  const steps = 10 * (DOWN_SECONDS || 8);
  for (const step of range(0, steps)) {
    lines.push(...(await Promise.all([publisher.positions(5 * step + 1, 5), sleep(100)]))[0]);
    if (step === steps / 2) await relay.stop("SIGKILL").then(() => runRelay(bed, flags));
  }
  await collector.start();
  await collector.gets(lines.length);
  assert.deepEqual(missing(lines, collector), []);
});

bedTest("a full spool drops the oldest lines, and counts them", ["mosquitto"], async (bed) => {
  const [broker, collector] = [await startMosquitto(bed), await startCollector(bed)];
  const flags = { "broker": broker.url, "to": collector.to, "spool-limit": "64KiB" };
  collector.stop();
  const relay = await runRelay(bed, flags);
  await (await startPublisher(bed, broker.url)).positions(1, 3000);
  await relay.says(/The spool is at its limit/);
  await relay.stop();
  await collector.start();
  const again = await runRelay(bed, flags);
  await until("the last line", () => collector.distinct.has(lineFor(positionNumber(3000))));
  await again.stop();
  const dropped = Number(/over all runs: ([\d,]+)/.exec(again.output)[1].replace(",", ""));
  assert.ok(dropped > 0 && collector.distinct.size + dropped >= 3000, `${collector.distinct.size} and ${dropped}`);
});

bedTest("a relay's folder of 1.1.0 opens whole, but for a torn or damaged line", ["mosquitto"], async (bed) => {
  const [broker, collector] = [await startMosquitto(bed), await startCollector(bed)];
  cpSync(`${PROJECT}/test/cases/relay-1.1.0`, bed.path("relay-data/relay"), { recursive: true });
  const path = bed.path("relay-data/relay/recent.txt");
  const text = readFileSync(path, "utf8");
  writeFileSync(path, `${text}${text.split("\n")[0].replace("4525", "4526")}\nk5 3500`);
  const relay = await runRelay(bed, { broker: broker.url, to: collector.to });
  const lines = await (await startPublisher(bed, broker.url)).positions(1, 31);
  await collector.gets(31);
  await relay.stop();
  assert.deepEqual([collector.lines, existsSync(path)], [lines, false]);
  const suffix = readFileSync(`${PROJECT}/test/cases/relay-1.1.0/client-suffix`, "utf8").trim();
  assert.match(relay.output, new RegExp(`has 1 damaged line,[^]*as "relay-${suffix}"`));
});

bedTest("a reset is not taken for a receipt, however long the quiet before it", ["mosquitto"], async (bed) => {
  const [broker, collector] = [await startMosquitto(bed), await startCollector(bed, { isDeaf: true })];
  const relay = await runRelay(bed, { broker: broker.url, to: collector.to });
  const publisher = await startPublisher(bed, broker.url);
  const lines = await publisher.positions(1, 5);
  await sleep(800);
  collector.isDeaf = false;
  collector.reset();
  await collector.gets(5);
  assert.deepEqual(collector.lines, lines);
  await relay.says(/gave no receipt \(an orderly close\) for a connection, so its lines are sent again/);

  // The same once the relay has closed its own half, as it does at a stop.
  await relay.stop();
  collector.isDeaf = true;
  const next = await runRelay(bed, { broker: broker.url, to: collector.to });
  await publisher.positions(6, 3);
  await until("a connection", () => collector.connections === 3);
  const stopped = next.stop();
  await sleep(1000);
  collector.reset();
  await stopped;
  assert.match(next.output, /The spool keeps 3 positions for the next start/);
});

bedTest("the relay's unit is valid, and as closed as the gateway's", ["systemd-analyze"], async (bed) => {
  const exposure = async (name) => {
    const report = await bed.must(["systemd-analyze", "security", "--offline=true", `${PROJECT}/systemd/${name}`]);
    return Number(/exposure level for \S+ ([\d.]+)/.exec(report)[1]);
  };
  assert.ok(await exposure("lvts-relay.service") <= await exposure("lvts-gateway.service"));
  const unit = readFileSync(`${PROJECT}/systemd/lvts-relay.service`, "utf8").replace(
    /^ExecStart=\S+/m,
    "ExecStart=/bin/true",
  );
  assert.equal((await bed.run(["systemd-analyze", "verify", bed.write("lvts-relay.service", unit)])).stderr, "");
});
