// `archive` beside `mosquitto_sub` writing to a file, `export` of one day of its folder, and what a heartbeat costs.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import mqtt from "mqtt";
import { HEARTBEAT_MS } from "../../lib/notify/heartbeat.ts";
import { DAY_MS } from "../../lib/base/clock.ts";
import { formatNumber } from "../../lib/base/text.ts";
import { encode } from "../../lib/protocol/encode.ts";
import { dayOf, dayPath } from "../../lib/subscribers/archive/files/days.ts";
import { fixOf } from "../../lib/tools/simulator/boats.ts";
import { encodePublish } from "../../lib/uplink/mqtt/adapter/packets.ts";
import { runArchive, statusAt, writerIn } from "../subscribers/archive/rig.ts";
import { withBed } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { createAuthority } from "../support/certificates.ts";
import { range } from "../support/fakes.ts";
import { isConnected, startGateway } from "../support/gateway.ts";
import { startRelay } from "../support/relay.ts";
import { until } from "../support/wait.ts";
import { decodeAll, NOW } from "../support/wire.ts";
import { medians, printTable, printTarget, usage } from "./measure.ts";
import { GATEWAYS, paced } from "./stage.ts";

const PROGRAM = GATEWAYS["Bun binary"];
const RATE = 10_000;
const BOATS = 500;

const sizeOf = (path) => statSync(path).size;
const folderSize = (dir) =>
  readdirSync(dir).filter((name) => /^\d/.test(name)).reduce((sum, name) => sum + sizeOf(join(dir, name)), 0);

/** The simulator's boats, each at 20 moments. */
function samplePositions() {
  const fixes = range(0, 20 * BOATS).map((n) => fixOf(n % BOATS, NOW - 1_000_000 + n * 20));
  return decodeAll(fixes.map((fix) => encode("centre", fix)).join(""));
}

/** Each gives the process, and how many of the messages it has written. */
const SUBSCRIBERS = {
  async archive(bed, broker) {
    const child = await runArchive(bed, { broker: broker.url }, { program: PROGRAM });
    return { child, written: async () => (await child.status()).archived, bytes: () => folderSize(child.dir) };
  },
  async mosquitto_sub(bed, { port }) {
    const command = `exec mosquitto_sub -h 127.0.0.1 -p ${port} -i sub -c -q 1 -t 'lvts/#' > all.jsonl`;
    const child = bed.start(["sh", "-c", command]);
    const written = async () => Number(await bed.must(["sh", "-c", "cat all.jsonl | wc -l"]));
    const probe = ["mosquitto_pub", "-h", "127.0.0.1", "-p", `${port}`, "-t", "lvts/probe", "-m", "{}"];
    await until("its subscription", async () => await bed.must(probe) === "" && await written() > 0);
    return { child, written, bytes: () => sizeOf(bed.path("all.jsonl")) };
  },
};

export async function archiveRate() {
  const samples = samplePositions().map((position) => JSON.stringify(position).slice(1));
  const loads = {
    "archive, 100,000 from 3 marinas": { start: SUBSCRIBERS.archive, marinas: 3, seconds: 10 },
    "mosquitto_sub, the same": { start: SUBSCRIBERS.mosquitto_sub, marinas: 3, seconds: 10 },
    "archive, 1,000,000 from 200": { start: SUBSCRIBERS.archive, marinas: 200, seconds: 100 },
  };
  const results = await medians(loads, (load) => withBed((bed) => flood(bed, samples, load)), 1);
  printTable("Archiving 10,000 messages a second", results, {
    "sent a second": ({ rate }) => rate,
    "behind at the end, s": ({ lag }) => lag,
    "CPU each, µs": ({ cpu }) => cpu,
    "peak MB": ({ peak }) => peak,
  });
  const [small, , large] = results;
  printTarget("keeps up with 10,000 a second", [small, large].every(({ rate, lag }) => rate > 0.98 * RATE && lag < 2));
  printTarget("under 100 MB", small.peak < 100);
  printTarget("within 25% of that with 200 marinas and ten times the messages", large.peak <= 1.25 * small.peak);
}

/** MQTT.js cannot publish so fast, so it only connects. The packets of one turn leave together, and no answer is parsed. */
async function startBarePublisher(bed, url) {
  const client = await mqtt.connectAsync(url, { keepalive: 0, reconnectPeriod: 0 });
  bed.defer(() => client.end(true));
  client.stream.setNoDelay(true).unpipe().resume();
  const packets = [];
  let published = 0;
  return (topic, text) => {
    if (packets.length === 0) queueMicrotask(() => client.stream.write(Buffer.concat(packets.splice(0))));
    packets.push(encodePublish(4, topic, text, false, published++ % 0xffff + 1));
  };
}

async function flood(bed, samples, { start, marinas, seconds }) {
  const broker = await startMosquitto(bed);
  const { child, written } = await start(bed, broker);
  const publish = await startBarePublisher(bed, broker.url);
  const before = { written: await written(), cpu: usage(child).cpuSeconds };
  const imeis = samples.map((sample) => JSON.parse(`{${sample}`).imei);
  let statuses = 0;
  const sentAt = await paced(RATE, seconds, (index) => {
    const gateway = `marina${index % marinas}`;
    const number = Math.floor(index / marinas) + 1;
    const id = `k3x9f2a1-${number}`;
    const stamp = `{"id":"${id}","gateway":"${gateway}","receivedAt":"${new Date().toISOString()}",`;
    publish(`lvts/${gateway}/position/${imeis[index % imeis.length]}/late`, stamp + samples[index % samples.length]);
    if (number % 500 !== 1) return;
    publish(`lvts/${gateway}/status`, JSON.stringify(statusAt(Date.now(), number, { gateway })));
    statuses++;
  });
  const total = before.written + sentAt.length + statuses;
  await until("every message", async () => await written() >= total, 600_000);
  const { cpuSeconds, peak } = usage(child);
  return {
    rate: sentAt.length / (sentAt.at(-1) - sentAt[0]) * 1000,
    lag: (performance.now() - sentAt.at(-1)) / 1000,
    cpu: (cpuSeconds - before.cpu) / sentAt.length * 1e6,
    peak,
  };
}

/** A real gateway, with the simulator's 500 boats at 10 s, for a minute. */
export async function archiveSize() {
  const results = await withBed(async (bed) => {
    const broker = await startMosquitto(bed);
    const subscribers = [];
    for (const [name, start] of Object.entries(SUBSCRIBERS)) subscribers.push({ name, ...await start(bed, broker) });
    const gateway = await startGateway(bed, { "broker": broker.url, "gateway-id": "san-giorgio" }, {
      program: PROGRAM,
    });
    await gateway.reaches(isConnected);
    const flags = ["--boats", `${BOATS}`, "--interval", "10", "--duration", "60"];
    await bed.must([...PROGRAM, "simulate", "--as-real", "--to", `127.0.0.1:${gateway.port}`, ...flags]);
    const { positions } = (await gateway.status()).reports;
    await until("every position", async () => await subscribers[0].written() > positions);
    for (const { child } of subscribers) await child.stop();
    return subscribers.map(({ name, bytes }) => ({ name, each: bytes() / positions }));
  });
  printTable("On disk, with 500 boats at 10 s", results, {
    "bytes a position": ({ each }) => each,
    "MB a day": ({ each }) => each * BOATS * 8640 / 1e6,
  });
  printTarget("at most 70 bytes a position", results[0].each <= 70);
}

export async function archiveDay() {
  const perDay = 100_000;
  const first = Date.UTC(2026, 10, 1);
  const day = dayOf(first + 4 * DAY_MS);
  const results = await withBed(async (bed) => {
    await writeDays(bed.path("days"), first, 10, perDay);
    const inputs = { "the folder of 10 days": "days", "that day's file": dayPath("days", day) };
    return await medians(inputs, async (input) => {
      const started = performance.now();
      const command = [...PROGRAM, "export", input, "--from", day, "--to", day];
      const { stderr } = await bed.run(["sh", "-c", 'exec "$@" > /dev/null', "sh", ...command]);
      const written = Number(/Wrote ([\d,]+)/.exec(stderr)[1].replaceAll(",", ""));
      assert.ok(input !== "days" || written === perDay, stderr);
      return { seconds: (performance.now() - started) / 1000, written };
    });
  });
  printTable(`Exporting one day of ${formatNumber(perDay)} positions`, results, {
    "seconds": ({ seconds }) => seconds,
    "positions": ({ written }) => written,
  });
  printTarget("at most twice as long as from that day's file", results[0].seconds <= 2 * results[1].seconds);
}

/** Positions arrive a minute and a half after their fixes, so the last of each day lie in the next day's file. */
async function writeDays(dir, first, days, perDay) {
  const samples = samplePositions();
  const { writer, clock, append } = writerIn(dir);
  const timeOf = (n) => first + Math.floor(n * DAY_MS / perDay);
  for (let start = 0; start < days * perDay; start += 100) {
    clock.pass(timeOf(start + 100) + 90_000 - clock.date);
    const receivedAt = new Date(clock.date).toISOString();
    const positions = range(start, 100).map((n) => {
      const time = new Date(timeOf(n)).toISOString();
      return { id: `k3x9f2a1-${n + 1}`, gateway: "marina", receivedAt, ...samples[n % samples.length], time };
    });
    await append([...positions, statusAt(clock.date, start + 100)]);
  }
  writer.endPart();
}

/** The bytes of TLS and HTTP, without the headers of TCP and IP. A public monitor's certificates are larger than these. */
export async function heartbeatData() {
  const result = await withBed(async (bed) => {
    const { ca, issue } = await createAuthority(bed, "monitor");
    const { cert, key } = await issue("monitor");
    const seen = [];
    const server = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (_request, response) => {
      seen.push(link.bytes);
      response.end(Buffer.from("OK"));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    bed.defer(() => server.close().closeAllConnections());
    const link = await startRelay(bed, server.address().port);
    const url = `https://localhost:${new URL(link.url).port}/${crypto.randomUUID()}`;
    const env = { LVTS_HEARTBEAT_URL: url, NODE_EXTRA_CA_CERTS: ca };
    await startGateway(bed, { broker: (await startMosquitto(bed)).url }, { program: PROGRAM, env });
    await until("two heartbeats", () => seen.length === 2, 120_000);
    return { name: "https", bytes: seen[1] - seen[0], connections: link.connections };
  });
  printTable("A heartbeat", [result], {
    "bytes": ({ bytes }) => bytes,
    "connections for two": ({ connections }) => connections,
    "MB a month": ({ bytes }) => bytes * (30 * 86_400_000 / HEARTBEAT_MS) / 1e6,
  });
}
