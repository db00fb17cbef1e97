// What the gateway costs on an ordinary day, beside the last release and Node-RED.

import { setTimeout as sleep } from "node:timers/promises";
import { withBed } from "../support/bed.ts";
import { send } from "../support/gateway.ts";
import { runUnpack } from "../support/unpack.ts";
import { imeiOf, line, timeOf } from "../support/wire.ts";
import { startWith } from "./burst.ts";
import { NOISE, printNoWorse, printTable, printTarget, usage } from "./measure.ts";
import { LAST_RELEASE, lastRelease, nodeRed } from "./peers.ts";
import { GATEWAYS, openSockets, paced, startBroker } from "./stage.ts";

const SECONDS = 60;
/** Until the compilers have done most of their work. */
const WARM_UP_SECONDS = 60;

/** In percent, over the minute after the warm-up. */
async function shareOfCore(subject) {
  await sleep(WARM_UP_SECONDS * 1000);
  const before = usage(subject).cpuSeconds;
  await sleep(SECONDS * 1000);
  return (usage(subject).cpuSeconds - before) / SECONDS * 100;
}

async function measureIdle(bed, { start }) {
  const subject = await start(bed, await startBroker(bed));
  return { idle: await shareOfCore(subject), idleMemory: usage(subject).resident };
}

async function measureBusy(bed, { start, needsUnpack }) {
  const broker = await startBroker(bed);
  if (needsUnpack) await runUnpack(bed, broker.url, { program: GATEWAYS["Bun binary"] });
  const subject = await start(bed, broker);
  const trackers = await openSockets({ send: () => send(bed, subject.port) }, 500);
  const write = (index) => trackers[index % 500].write(line(imeiOf(index % 500), timeOf(index)));
  const load = paced(50, WARM_UP_SECONDS + SECONDS, write);
  const busy = await shareOfCore(subject);
  await broker.awaitAll((await load).length);
  return { busy, peak: usage(subject).peak };
}

/** Each subject runs twice at the same time, once idle and once with boats. */
async function measure(subject) {
  const [idle, withBoats] = await Promise.all([
    withBed((bed) => measureIdle(bed, subject)),
    withBed((bed) => measureBusy(bed, subject)),
  ]);
  return { name: subject.name, ...idle, ...withBoats };
}

export async function light() {
  const subjects = [
    ...Object.entries(GATEWAYS).map(([name, program]) => ({ name, start: startWith(program) })),
    { name: "Node-RED 4", start: await nodeRed() },
    { name: "Bun binary, --batch 1", start: startWith(GATEWAYS["Bun binary"], { batch: 1 }), needsUnpack: true },
    { name: `Release ${LAST_RELEASE}`, start: startWith(await lastRelease()) },
  ];
  const results = await Promise.all(subjects.map(measure));
  const [binary, , peer, batched, released] = results;
  printTable("A minute idle, and a minute of 500 boats every 10 s", results, {
    "idle, % of a core": ({ idle }) => idle.toFixed(3),
    "idle MB": ({ idleMemory }) => idleMemory.toFixed(1),
    "500 boats": ({ busy }) => busy,
    "to Node-RED's": ({ busy }) => busy / peer.busy,
    "peak MB": ({ peak }) => peak,
  });
  printTarget("idle memory within 8 MB of the last release's", binary.idleMemory - released.idleMemory <= 8);
  printNoWorse("CPU when idle", binary.idle, released.idle, NOISE.idle);
  printNoWorse("CPU for 500 boats", binary.busy, released.busy, NOISE.busy);
  printTarget("500 boats with batches under half of Node-RED's CPU", batched.busy < peer.busy / 2);
}
