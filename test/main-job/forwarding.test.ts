// The main job, end to end: on Mosquitto if that is on the PATH, and otherwise on Aedes.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { gunzipSync } from "node:zlib";
import { encode } from "../../lib/protocol/encode.ts";
import { startAedes } from "../support/aedes.ts";
import { bedTest } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { hasBacklog } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { BOAT, fixOf, line, lines, OTHER_BOAT, rmc, sos, SPECIFICATION, timeOf } from "../support/wire.ts";

const hasMosquitto = process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, "mosquitto")));
const start = (bed, flags) => startRig(bed, flags, { startBroker: hasMosquitto ? startMosquitto : startAedes });

bedTest("the specification's examples reach a subscriber over open sockets", [], async (bed) => {
  const { gateway, subscriber } = await start(bed);
  const sockets = [];
  for (const example of Object.values(SPECIFICATION)) {
    sockets.push(await gateway.send(example));
    await subscriber.getsFixes(sockets.length);
  }
  const [centre, tk, tlt] = subscriber.positions;
  assert.deepEqual(JSON.parse(centre.text), {
    type: "position",
    id: centre.id,
    gateway: "marina",
    receivedAt: centre.receivedAt,
    imei: "357671030917956",
    time: "2013-10-31T13:10:11.000Z",
    lat: 45.436855,
    lon: 12.33392,
    speedKnots: 0,
    speedKmh: 0,
    course: 209.95,
    mode: "autonomous",
    format: "centre",
    flags: [],
    nmea: "$GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A",
  });
  assert.partialDeepStrictEqual(tk, {
    imei: "357713007913657",
    time: "2012-12-21T16:50:51.478Z",
    lat: 45.4363867,
    lon: 12.3376533,
    speedKmh: 0.69,
    flags: ["low-signal"],
  });
  assert.partialDeepStrictEqual(tlt, { time: "2013-01-02T14:20:26.000Z", lat: 45.4363967, lon: 12.3379967 });
  assert.deepEqual(subscriber.positions.map(({ topic, id }) => `${topic} ${id.split("-")[1]}`), [
    "lvts/marina/position/357671030917956/live 1",
    "lvts/marina/position/357713007913657/live 2",
    // The same boat as the first, with an older fix.
    "lvts/marina/position/357671030917956/late 3",
  ]);
  for (const socket of sockets) assert.deepEqual([socket.bytesRead, socket.destroyed], [0, false]);
});

bedTest("positions sent while the broker is stopped arrive after both restart", [], async (bed) => {
  const { broker, gateway, subscriber, restart } = await start(bed);
  await broker.stop();
  await gateway.send(lines(300));
  await gateway.reaches(({ reports }) => reports.positions === 300);
  assert.equal(await gateway.stop("SIGINT"), 0);
  assert.match(gateway.output, /The spool keeps 300 messages/);
  await broker.start();
  const second = await restart();
  await subscriber.getsFixes(300);
  assert.deepEqual(subscriber.positions.filter(({ topic }) => !topic.endsWith("/late")), []);
  await second.reaches(hasBacklog(0));
});

bedTest("live and status are retained, and a restart does not send live back in time", [], async (bed) => {
  const { broker, gateway, subscriber, restart } = await start(bed);
  await gateway.send(line(BOAT, timeOf(10)) + line(BOAT, timeOf(5)) + sos(OTHER_BOAT));
  const alarm = await subscriber.gets(({ type }) => type === "alarm");
  assert.equal(alarm.topic, `lvts/marina/alarm/${OTHER_BOAT}`);
  assert.equal(await gateway.stop(), 0);
  const goodbye = await subscriber.gets(({ state }) => state === "offline");
  assert.deepEqual([goodbye.lastId, goodbye.backlog], [alarm.id, 0]);

  await (await restart()).send(line(BOAT, timeOf(7)));
  await subscriber.getsFixes(4);
  const newcomer = await broker.subscribe();
  await newcomer.gets(() => newcomer.messages.length >= 3);
  assert.deepEqual(newcomer.messages.map(({ topic, state, time }) => [topic, state ?? Date.parse(time)]).sort(), [
    [`lvts/marina/position/${BOAT}/live`, timeOf(10)],
    [`lvts/marina/position/${OTHER_BOAT}/live`, Date.UTC(2025, 5, 14, 10, 15)],
    ["lvts/marina/status", "online"],
  ]);
});

bedTest("a goodbye counts as backlog only what the broker did not get", [], async (bed) => {
  const { gateway, subscriber, relay } = await start(bed);
  // The stop comes while the acknowledgements are on their way back.
  relay.mend(250);
  await gateway.send(lines(5));
  await subscriber.getsFixes(5);
  assert.equal(await gateway.stop(), 0);
  const goodbye = await subscriber.gets(({ state }) => state === "offline");
  assert.deepEqual([goodbye.lastId, goodbye.backlog], [subscriber.positions.at(-1).id, 0]);
});

bedTest("a stop on a silent link ends, and keeps what was in flight", [], async (bed) => {
  const { gateway, relay } = await start(bed);
  relay.swallow();
  await gateway.send(lines(5));
  await gateway.reaches(({ reports }) => reports.positions === 5);
  assert.equal(await gateway.stop(), 0);
  assert.match(gateway.output, /The spool keeps 5 messages/);
});

bedTest("--no-retain and --topic-prefix are honoured", [], async (bed) => {
  const { broker, gateway, subscriber } = await start(bed, { "no-retain": true, "topic-prefix": "lvts/north" });
  const tracker = await gateway.send(line(BOAT, timeOf(0)));
  await subscriber.getsFixes(1);
  const newcomer = await broker.subscribe();
  tracker.write(line(OTHER_BOAT, timeOf(1)));
  await newcomer.gets(({ imei }) => imei === OTHER_BOAT);
  assert.deepEqual(newcomer.messages.map(({ topic }) => topic), [`lvts/north/marina/position/${OTHER_BOAT}/live`]);
});

bedTest("a killed gateway leaves its last will", [], async (bed) => {
  const { gateway, subscriber } = await start(bed);
  await gateway.stop("SIGKILL");
  const will = await subscriber.gets(({ state }) => state === "offline");
  assert.deepEqual([will.topic, will.lastId], ["lvts/marina/status", null]);
});

bedTest("a socket without valid messages is closed, and a busy one is not", [], async (bed) => {
  const { gateway } = await start(bed, { "idle-timeout": 2 });
  const [busy, dribbling] = [await gateway.send(""), await gateway.send("")];
  let sent = 0;
  const timer = setInterval(() => {
    busy.write(line(BOAT, timeOf(sent++)));
    dribbling.write("rubbish\r\n");
  }, 100);
  bed.defer(() => clearInterval(timer));
  await once(dribbling, "close").catch(() => {});
  const { listener } = await gateway.reaches(({ reports }) => reports.positions >= 30);
  assert.deepEqual([listener.connections, listener.closed.idle], [1, 1]);
});

bedTest("the log has a line for each change of state and none for a position", [], async (bed) => {
  const { gateway, subscriber } = await start(bed);
  await gateway.send(`${BOAT},${rmc().slice(0, -2)}00\r\n`.repeat(500) + lines(500));
  await subscriber.getsFixes(500);
  await gateway.stop();
  const log = gateway.output.trim().split("\n");
  assert.equal(log.length, 5, gateway.output);
  assert.match(log.at(-1), /499 more like this.*bad-checksum/);
});

bedTest("no plate, name, phone number or device password gets out", [], async (bed) => {
  const registry = bed.write("boats.csv", `imei,plate,name\n${BOAT},6V99887,Gabbianella\n`);
  const { gateway, subscriber } = await start(bed, { registry });
  const tk = encode("tk", fixOf(BOAT, timeOf(1)));
  const tlt = `#${BOAT}#V500#sesame#SOS#1\r\n#${rmc()}\r\n##\r\n`;
  assert.match(tk, /\+390410000000/);
  await gateway.send(tk + tlt);
  for (const broken of [tk.slice(0, 40), tlt.slice(0, 32), tlt.slice(4)]) (await gateway.send(broken)).end();
  await gateway.reaches(({ reports }) => reports.rejects.truncated === 2 && reports.rejects["missing-imei"] > 0);
  await subscriber.gets(({ type }) => type === "alarm");
  const paths = ["/", `/devices/${BOAT}`, `/api/devices/${BOAT}`, "/api/rejects", "/api/devices.csv", "/metrics"];
  const pages = (await Promise.all(paths.map(gateway.text))).join("");
  await gateway.stop();
  await subscriber.gets(({ state }) => state === "offline");

  assert.match(pages, /Gabbianella/);
  assert.equal(subscriber.fixes.size, 2);
  assert.doesNotMatch(JSON.stringify(subscriber.messages), /6V99887|Gabbianella|0410000000|sesame/);
  const saved = gunzipSync(readFileSync(bed.path("data/devices.jsonl.gz")));
  assert.doesNotMatch(pages + gateway.output + saved, /0410000000|sesame/);
});

bedTest("--registered-only rejects other IMEIs until the registry lists them", [], async (bed) => {
  const registry = bed.write("boats.csv", `imei\n${BOAT}\n`);
  const { gateway, subscriber } = await start(bed, { registry, "registered-only": true });
  const tracker = await gateway.send(line(OTHER_BOAT, timeOf(0)) + line(BOAT, timeOf(1)));
  await subscriber.getsFixes(1);
  assert.partialDeepStrictEqual(await gateway.json("/api/rejects"), [{ reason: "unregistered", imei: OTHER_BOAT }]);
  bed.write("boats.csv", `imei\n${BOAT}\n${OTHER_BOAT}\n`);
  await gateway.reaches(({ registry }) => registry.boats === 2);
  tracker.write(line(OTHER_BOAT, timeOf(2)));
  await subscriber.getsFixes(2);
  assert.deepEqual(subscriber.positions.map(({ time }) => Date.parse(time)), [timeOf(1), timeOf(2)]);
});

bedTest("boats outlast a restart, in files that only the owner reads", [], async (bed) => {
  const { gateway, relay, restart } = await start(bed);
  relay.cut();
  await gateway.send(line(BOAT, timeOf(0)));
  await gateway.reaches(hasBacklog(1));
  await gateway.stop();
  const second = await restart();
  assert.partialDeepStrictEqual(await second.json(`/api/devices/${BOAT}`), { positions: 1, fix: { lat: 45.43 } });
  for (const name of ["", ...readdirSync(bed.path("data"))]) {
    assert.equal(statSync(bed.path("data", name)).mode & 0o077, 0, name);
  }
});
