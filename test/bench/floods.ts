// One real boat sends ten fixes a second beside each kind of abuse.

import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { withBed } from "../support/bed.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, lines, timeOf } from "../support/wire.ts";
import { printTable, printTarget, usage } from "./measure.ts";
import { LAST_RELEASE, lastRelease } from "./peers.ts";
import { GATEWAYS, startStage } from "./stage.ts";

/** The boat's fixes have the indexes below this. */
const FIRST_OF_FLOOD = 100_000;
const SENTENCE = line("", timeOf(FIRST_OF_FLOOD));

/** A megabyte of the starts and ends of messages, and no message. */
const NEAR_MISSES = [
  "*00",
  "$GPRMC,",
  "GPRMC,*00",
  "$GPGGA,*00,",
  "imei:350000000000",
  "#350000000000014#",
  "STX,",
  "1,",
]
  .map((piece) => piece.repeat(125_000 / piece.length)).join("");

/** Returns once the gateway has read it all. */
async function pour(gateway, chunks, chunkOf) {
  const socket = await gateway.send("");
  for (let index = 0; index < chunks && !socket.destroyed; index++) {
    if (!socket.write(chunkOf(index), "latin1")) await once(socket, "drain");
  }
  await once(socket.end(), "close");
}

const FLOODS = {
  "200 MB with no line end": (gateway) => pour(gateway, 200, () => "x".repeat(1e6)),
  "a million IMEIs": (gateway) =>
    pour(
      gateway,
      1000,
      (chunk) => Array.from({ length: 1000 }, (_, at) => imeiOf(1e6 + chunk * 1e3 + at) + SENTENCE).join(""),
    ),
  "a million lines of rubbish": (gateway) => pour(gateway, 1000, () => "not a message at all\r\n".repeat(1000)),
  "200,000 valid lines": (gateway) => pour(gateway, 200, () => (imeiOf(1000) + SENTENCE).repeat(1000)),
  "8 reloading the page, 5,000 boats": async (gateway) => {
    await pour(gateway, 1, () => lines(5000, { boats: 5000, first: FIRST_OF_FLOOD }).replace(BOAT, imeiOf(9999)));
    const end = performance.now() + 10_000;
    const reload = async (path) => {
      while (performance.now() < end) await gateway.text(path);
    };
    await Promise.all(["/", "/", "/", "/", "/", "/map.json", "/map.json", "/api/devices"].map(reload));
  },
};

/** Each asks for every boat, and reads a little now and then. */
async function readSlowly(gateway) {
  await pour(
    gateway,
    1,
    () => lines(20_000, { boats: 19_000, first: FIRST_OF_FLOOD }).replaceAll(BOAT, imeiOf(99_999)),
  );
  const readers = Array.from({ length: 1000 }, () => {
    const socket = connect(new URL(gateway.page).port, "127.0.0.1").on("error", () => {});
    socket.pause().write("GET /api/devices HTTP/1.1\r\nHost: localhost\r\n\r\n");
    return socket;
  });
  const timer = setInterval(() => readers.forEach((socket) => socket.read(100)), 500);
  await sleep(20_000);
  for (const path of ["/healthz", "/", "/api/devices"]) await gateway.text(path);
  clearInterval(timer);
  readers.forEach((socket) => socket.destroy());
}

export async function slowReaders() {
  const result = await withBed((bed) => longestDelay(bed, GATEWAYS["Bun binary"], readSlowly));
  printTable("1,000 slow readers of 19,000 boats; a new client got its answers", [{ name: "Bun binary", ...result }], {
    "boat's longest delay, ms": ({ delay }) => delay,
    "peak MB": ({ peak }) => peak,
  });
  printTarget("under 150 MB, and fixes within a second", result.peak < 150 && result.delay <= 1000);
}

async function longestDelay(bed, program, flood) {
  const { broker, gateway } = await startStage(bed, program, { flags: { "idle-timeout": 600 } });
  const [boat, sentAt] = [await gateway.send(""), []];
  const timer = setInterval(() => boat.write(line(BOAT, timeOf(sentAt.push(performance.now()) - 1))), 100);
  await flood(gateway);
  await until("a fix to be sent", () => sentAt.length > 0);
  clearInterval(timer);
  await until("the boat's fixes", () => sentAt.every((_, index) => broker.arrivals.has(index)));
  return { delay: Math.max(...sentAt.map((at, index) => broker.arrivals.get(index) - at)), peak: usage(gateway).peak };
}

/** In mid-flood the link swallows a fix, and the gateway is killed a second later. Throws if it is lost. */
async function keepsPromise(bed, program, flood) {
  const { broker, gateway, relay, restart } = await startStage(bed, program, {
    relayed: true,
    flags: { "backlog-rate": 0 },
  });
  const boat = await gateway.send("");
  flood(gateway).catch(() => {});
  await sleep(300);
  relay.swallow();
  boat.write(line(BOAT, timeOf(0)));
  await sleep(1000);
  await gateway.stop("SIGKILL");
  relay.mend();
  await restart();
  await until("the fix that was swallowed", () => broker.arrivals.has(0));
}

export async function nearMisses() {
  const millisecondsEach = (program, megabytes) =>
    withBed(async (bed) => {
      const { gateway } = await startStage(bed, program, { flags: { "idle-timeout": 600 } });
      const atStart = usage(gateway).cpuSeconds;
      await pour(gateway, megabytes, () => NEAR_MISSES);
      return (usage(gateway).cpuSeconds - atStart) * 1000 / megabytes;
    });
  const programs = { "Bun binary": GATEWAYS["Bun binary"], [`Release ${LAST_RELEASE}`]: await lastRelease() };
  const results = [];
  for (const [name, program] of Object.entries(programs)) {
    results.push({ name, of20: await millisecondsEach(program, 20), of200: await millisecondsEach(program, 200) });
  }
  printTable("Near misses: CPU for a megabyte, ms", results, {
    "of 20 MB": ({ of20 }) => of20,
    "of 200 MB": ({ of200 }) => of200,
  });
  const [ours, released] = results;
  printTarget("time is linear", ours.of200 <= 1.2 * ours.of20);
  printTarget(`at most half of what ${LAST_RELEASE} takes`, ours.of200 <= released.of200 / 2);
}

export async function floods() {
  const results = [];
  const program = GATEWAYS["Bun binary"];
  for (const [name, flood] of Object.entries(FLOODS)) {
    results.push({ name, ...await withBed((bed) => longestDelay(bed, program, flood)) });
    await withBed((bed) => keepsPromise(bed, program, flood));
  }
  printTable("Floods, one run each; the boat's fixes all arrived, and one outlasted a kill", results, {
    "boat's longest delay, ms": ({ delay }) => delay,
    "peak MB": ({ peak }) => peak,
  });
  printTarget("within a second", results.every(({ delay }) => delay <= 1000));
  printTarget("under 130 MB", results.every(({ peak }) => peak < 130));
}
