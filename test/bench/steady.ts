// Rows under an even load.

import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { encode } from "../../lib/protocol/encode.ts";
import { fixOf } from "../../lib/tools/simulator/boats.ts";
import { box } from "../boats/voyage.ts";
import { receiver } from "../episodes/receiver.ts";
import { withBed } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { timeOf } from "../support/wire.ts";
import { until } from "../support/wait.ts";
import { median, medians, NOISE, percentile, printNoWorse, printTable, printTarget, usage } from "./measure.ts";
import { LAST_RELEASE, lastRelease } from "./peers.ts";
import { GATEWAYS, openSockets, paced, startStage } from "./stage.ts";

const DAY = 86_400;

/** Position number `index` of a fleet that takes turns, in all three formats. */
function message(index, boats) {
  return encode(["centre", "tk", "tlt"][index % boats % 3], fixOf(index % boats, timeOf(index)));
}

/** For rows that barely load the machine, and take long. */
function sideBySide(measure) {
  const run = ([name, program]) => withBed(async (bed) => ({ name, ...await measure(bed, program) }));
  return Promise.all(Object.entries(GATEWAYS).map(run));
}

export async function sockets() {
  const measure = async (bed, program) => {
    const { broker, gateway } = await startStage(bed, program);
    const trackers = await openSockets(gateway, 5000);
    const sentAt = await paced(500, 40, (index) => trackers[index % 5000].write(message(index, 5000), "latin1"));
    await broker.awaitAll(sentAt.length);
    const delays = sentAt.map((at, index) => broker.arrivals.get(index) - at);
    return { p50: median(delays), p99: percentile(delays, 0.99), peak: usage(gateway).peak };
  };
  const subjects = { ...GATEWAYS, [`Release ${LAST_RELEASE}`]: await lastRelease() };
  // One run is enough, as it has 20,000 delays.
  const results = await medians(subjects, (program) => withBed((bed) => measure(bed, program)), 1);
  const [binary, underDeno, released] = results;
  printTable("5,000 sockets, 500 positions a second for 40 s; all arrived", results, {
    "median ms": ({ p50 }) => p50,
    "p99 ms": ({ p99 }) => p99,
    "peak MB": ({ peak }) => peak,
  });
  printTarget("p99 within 20 ms", [binary, underDeno].every(({ p99 }) => p99 <= 20));
  printTarget("85 MB at most", binary.peak <= 85);
  printNoWorse("its memory", binary.peak, released.peak, NOISE.memory);
  printTarget("140 MB at most under Deno", underDeno.peak <= 140);
}

/**
 * Measures between the saves of the boats at 150 and 310 s. Those become hourly, so 24 are added. An outage is measured
 * from one checkpoint to the next, as a minute may hold one or two.
 */
async function writtenInADay(bed, program, isDown) {
  // On a busy machine the trackers may wait long for the first load to be delivered.
  // The history's writes have a row of their own.
  const flags = { "backlog-rate": 0, "idle-timeout": 600, "history": 0 };
  const { broker, gateway, relay } = await startStage(bed, program, { relayed: true, flags });
  const trackers = await openSockets(gateway, 500);
  const history = 500 * 130;
  await paced(history / 10, 10, (index) => trackers[index % 500].write(message(index, 500), "latin1"));
  await broker.awaitAll(history);
  if (isDown) relay.cut();
  else relay.mend(50);
  const lead = Math.max(10, 160 - (await gateway.status()).uptimeSeconds);
  const load = paced(50, lead + 145, (index) => trackers[index % 500].write(message(history + index, 500), "latin1"));
  const sample = async () => ({
    at: performance.now(),
    written: usage(gateway).written + gateway.output.length,
    spool: (await gateway.status()).uplink.spool,
  });
  await sleep(lead * 1000);
  const checkpoint = async () => {
    const size = () => statSync(bed.path("data/spool.sqlite")).size;
    const earlier = size();
    await until("a checkpoint", () => size() > earlier, 90_000);
    await gateway.status();
  };
  if (isDown) await checkpoint();
  const before = await sample();
  await (isDown ? checkpoint() : sleep(60_000));
  const after = await sample();
  const toDay = DAY * 1000 / (after.at - before.at);
  const boatsFile = Math.ceil(statSync(bed.path("data/devices.jsonl.gz")).size / 4096) * 4096;
  const sent = (await load).length;
  relay.mend();
  await broker.awaitAll(history + sent);
  return {
    megabytes: ((after.written - before.written) * toDay + 24 * boatsFile) / 1e6,
    days: after.spool.limit / ((after.spool.bytes - before.spool.bytes) * toDay),
  };
}

export async function disk() {
  const [healthy, down] = await Promise.all(
    [false, true].map((isDown) => sideBySide((bed, program) => writtenInADay(bed, program, isDown))),
  );
  const written = { "MB written a day": ({ megabytes }) => megabytes };
  printTable("Healthy link with a 100 ms round trip, 500 boats every 10 s", healthy, written);
  printTarget("under 10 MB a day", healthy.every(({ megabytes }) => megabytes < 10));
  printTable("Uplink down, 500 boats every 10 s", down, { ...written, "days until 2 GiB": ({ days }) => days });
  printTarget("2.6 GB a day at most", down.every(({ megabytes }) => megabytes <= 2600));
}

/** Over the two minutes after every episode has started. */
export async function watchedZone() {
  const sail = (index) => ({ ...fixOf(index % 500, Date.now()), speedKnots: 3 });
  const receivers = range(0, 500).map((boat) => receiver(boat, 10));
  const lieByEdge = (index) => {
    const { lat, lon, speedKnots } = receivers[index % 500](index / 50, -5 - index % 500 % 46);
    return { ...fixOf(index % 500, Date.now()), lat, lon, speedKnots };
  };
  const measure = (name, zone, fixAt) =>
    withBed(async (bed) => {
      const flags = zone && { zones: bed.write("zones.geojson", JSON.stringify(zone)) };
      const { gateway } = await startStage(bed, GATEWAYS["Bun binary"], { flags });
      const trackers = await openSockets(gateway, 500);
      const load = paced(50, 145, (index) => trackers[index % 500].write(encode("centre", fixAt(index))));
      await sleep(25_000);
      const before = usage(gateway).written;
      await sleep(120_000);
      const written = (usage(gateway).written - before) / 2;
      await load;
      return { name, written, open: (await gateway.status()).track.openEpisodes };
    });
  const results = await Promise.all([
    measure("No zones", undefined, sail),
    measure("All in a watched zone", box({ name: "Lagoon" }, -50_000, 50_000, 50_000), sail),
    measure("All moored by its edge, at night", box({ hours: "00:00-24:00", silenceMinutes: 10 }, -500, 0), lieByEdge),
  ]);
  printTable("500 boats every 10 s, healthy link", results, {
    "bytes written a minute": ({ written }) => written,
    "open episodes": ({ open }) => open,
  });
  printTarget("a watched zone at most triples it", results.every(({ written }) => written <= 3 * results[0].written));
}

export async function soak() {
  const results = await sideBySide(async (bed, program) => {
    const { broker, gateway, relay } = await startStage(bed, program, { relayed: true });
    const trackers = await openSockets(gateway, 500);
    const samples = [];
    const timer = setInterval(() => {
      const second = samples.push(usage(gateway)) % 60;
      if (second === 20) relay.cut();
      if (second === 30) relay.mend();
    }, 1000);
    const sentAt = await paced(250, 600, async (index) => {
      const boat = index % 500;
      trackers[boat].write(message(index, 500), "latin1");
      if (index % 11 > 0) return;
      const old = trackers[boat];
      trackers[boat] = await gateway.send("");
      old.end();
    });
    clearInterval(timer);
    await broker.awaitAll(sentAt.length);
    const inMinutes = (from, key) => median(samples.slice(from * 60, (from + 2) * 60).map((sample) => sample[key]));
    return {
      memory: [2, 5, 8].map((minute) => inMinutes(minute, "resident")),
      descriptors: [2, 5, 8].map((minute) => inMinutes(minute, "descriptors")),
    };
  });
  const series = (values) => values.map(Math.round).join(", ");
  printTable("Ten minutes: 250 positions and 23 reconnections a second, a cut each minute; all arrived", results, {
    "MB in minutes 3-4, 6-7, 9-10": ({ memory }) => series(memory),
    "descriptors": ({ descriptors }) => series(descriptors),
  });
  const isFlat = (values) => values[2] <= values[0] * 1.1;
  printTarget("flat, within 10%", results.every(({ memory, descriptors }) => isFlat(memory) && isFlat(descriptors)));
}
