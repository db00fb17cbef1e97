// `--batch` and `unpack`, each beside the same work without batches.

import { gzipSync } from "node:zlib";
import mqtt from "mqtt";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf } from "../../lib/tools/simulator/boats.ts";
import { withBed } from "../support/bed.ts";
import { messageOf, range } from "../support/fakes.ts";
import { hasBacklog, isConnected, send } from "../support/gateway.ts";
import { startRig } from "../support/rig.ts";
import { runUnpack } from "../support/unpack.ts";
import { until } from "../support/wait.ts";
import { imeiOf, lines, sos, timeOf } from "../support/wire.ts";
import { startWith } from "./burst.ts";
import { measureData } from "./links.ts";
import { medians, printTable, printTarget, usage } from "./measure.ts";
import { LAST_RELEASE, lastRelease, nodeRed } from "./peers.ts";
import { GATEWAYS, paced, startBroker } from "./stage.ts";

const COUNT = 100_000;
const program = GATEWAYS["Bun binary"];
const CELLS = { "a second": ({ rate }) => rate, "CPU each, µs": ({ cpu }) => cpu, "peak MB": ({ peak }) => peak };

/** A minute of 500 boats, after 20 s in which batches grow to their size. */
export async function batchData() {
  const measure = ([name, flags]) =>
    withBed(async (bed) => {
      let written;
      const load = async (gateway, seconds, first) => {
        const tracker = await gateway.send("");
        const fix = (index) => fixOf(index % 500, timeOf(first + 10 * Math.floor(index / 500)));
        return (await paced(50, seconds, (index) => tracker.write(encode("centre", fix(index))))).length;
      };
      const { count, bytes } = await measureData(bed, program, "mqtts", flags, async (gateway) => {
        const before = usage(gateway).written;
        const count = await load(gateway, 60, 100);
        written = usage(gateway).written - before;
        return count;
      }, (gateway) => load(gateway, 20, 0));
      return { name, each: bytes / count, written };
    });
  const subjects = {
    "No batches": {},
    "--batch 1": { batch: 1 },
    "--batch 10": { batch: 10 },
    "--batch 1, MQTT 3.1.1": { "batch": 1, "broker-protocol": "3.1.1" },
  };
  const results = await Promise.all(Object.entries(subjects).map(measure));
  printTable("500 boats every 10 s over mqtts, by tcpdump", results, {
    "bytes a position": ({ each }) => each,
    "GB a month": ({ each }) => each * 50 * 30 * 86_400 / 1e9,
    "kB written in the minute": ({ written }) => written / 1000,
  });
  const [none, one, ten] = results;
  printTarget("80 bytes with --batch 1, and no more written", one.each <= 80 && one.written <= none.written * 1.1);
  printTarget("55 bytes with --batch 10", ten.each <= 55);
}

export async function batchBurst() {
  const subjects = { "No batches": startWith(program), "--batch 1": startWith(program, { batch: 1 }) };
  subjects["Node-RED 4"] = await nodeRed();
  const text = lines(COUNT, { boats: 500 });
  const results = await medians(subjects, (start) =>
    withBed(async (bed) => {
      const broker = await startBroker(bed);
      // Its session takes the batches, and it leaves the cores to what is measured.
      await (await runUnpack(bed, broker.url, { program })).stop();
      const subject = await start(bed, broker);
      const [before, started] = [usage(subject), performance.now()];
      await send(bed, subject.port, text);
      if (start === subjects["--batch 1"]) {
        await until("all", async () => (await subject.status()).uplink.delivered >= COUNT);
      } else await broker.awaitAll(COUNT);
      const rate = COUNT / (performance.now() - started) * 1000;
      const { cpuSeconds, peak } = usage(subject);
      return { rate, cpu: (cpuSeconds - before.cpuSeconds) / COUNT * 1e6, peak };
    }));
  const [plain, batched, peer] = results;
  printTable("Burst of 100,000 positions", results, CELLS);
  printTarget(
    "1.5 times the rate, at 0.65 of the CPU",
    batched.rate >= 1.5 * plain.rate && batched.cpu <= 0.65 * plain.cpu,
  );
  printTarget("0.30 of Node-RED's CPU", batched.cpu <= 0.3 * peer.cpu);
}

/** A running `unpack` gets the batches as live ones. One that was away finds them queued, and spools them. */
async function unpackBurst(bed, { program, wasAway, flags, count = COUNT }) {
  const broker = await startBroker(bed);
  const client = await mqtt.connectAsync(broker.url);
  bed.defer(() => client.endAsync(true));
  const textOf = (number) => JSON.stringify(messageOf(number, imeiOf(number % 500)));
  const batches = range(0, count / 1000).map((index) => gzipSync(range(1000 * index, 1000).map(textOf).join("\n")));
  const publish = (batch) => client.publishAsync("lvts-batch/marina/live", batch, { qos: 1 });
  let unpack = await runUnpack(bed, broker.url, { program });
  if (wasAway) await unpack.stop();
  const started = performance.now();
  await Promise.all(batches.map(publish));
  if (wasAway) unpack = await runUnpack(bed, broker.url, { program, flags });
  const rate = count / (await broker.awaitAll(count) - started) * 1000;
  const { cpuSeconds, peak } = usage(unpack);
  return { rate, cpu: cpuSeconds / count * 1e6, peak };
}

export async function unpackRates() {
  const subjects = {
    "Live": { program },
    "Catching up, --backlog-rate 0": { program, wasAway: true, flags: ["--backlog-rate", "0"] },
    [`Release ${LAST_RELEASE}, live`]: { program: await lastRelease() },
    "Live, only 10,000": { program, count: COUNT / 10 },
  };
  const results = await medians(subjects, (subject) => withBed((bed) => unpackBurst(bed, subject)));
  printTable("unpack, 100,000 positions", results, CELLS);
  printTarget("10,000 live positions a second in under 100 MB", results[0].rate >= 10_000 && results[0].peak < 100);
}

export async function batchSos() {
  const result = { name: "Bun binary", seconds: await withBed(sosOnSlowLink) };
  printTable("An SOS behind batches, at 24 kbit/s", [result], { "slowest of 8, s": ({ seconds }) => seconds });
  printTarget("within 5 s", result.seconds <= 5);
}

async function sosOnSlowLink(bed) {
  const { gateway, broker, relay, subscriber } = await startRig(bed, { batch: 1 }, { program });
  await runUnpack(bed, broker.openUrl, { program });
  relay.cut();
  const tracker = await gateway.send(range(0, 5000).map((n) => encode("centre", fixOf(n % 500, timeOf(n)))).join(""));
  await gateway.reaches(hasBacklog(5000));
  relay.mend(50, 24);
  await gateway.reaches(isConnected);
  const delays = [];
  await paced(0.5, 16, (index) => {
    const [sentAt, imei] = [performance.now(), imeiOf(9000 + index)];
    tracker.write(sos(imei));
    delays.push(subscriber.gets((got) => got.imei === imei && got.alarm).then(() => performance.now() - sentAt));
  });
  return Math.max(...await Promise.all(delays)) / 1000;
}
