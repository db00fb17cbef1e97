// What the gateway costs on an ordinary day, beside Node-RED.

import { setTimeout as sleep } from "node:timers/promises";
import { withBed } from "../support/bed.ts";
import { send } from "../support/gateway.ts";
import { runUnpack } from "../support/unpack.ts";
import { imeiOf, line, timeOf } from "../support/wire.ts";
import { startWith } from "./burst.ts";
import { printTable, printTarget, usage } from "./measure.ts";
import { installNodeRed } from "./node-red.ts";
import { GATEWAYS, openSockets, paced, startBroker } from "./stage.ts";

const SECONDS = 60;
/** Until the compilers have done most of their work. */
const WARM_UP_SECONDS = 60;

async function shareOfCore(subject) {
  const before = usage(subject).cpuSeconds;
  await sleep(SECONDS * 1000);
  return (usage(subject).cpuSeconds - before) / SECONDS * 100;
}

async function measure(bed, start) {
  const broker = await startBroker(bed);
  await runUnpack(bed, broker.url, { program: GATEWAYS["Bun binary"] });
  const subject = await start(bed, broker);
  await sleep(40_000);
  const idle = await shareOfCore(subject);
  const trackers = await openSockets({ send: () => send(bed, subject.port) }, 500);
  const write = (index) => trackers[index % 500].write(line(imeiOf(index % 500), timeOf(index)));
  const load = paced(50, WARM_UP_SECONDS + SECONDS, write);
  await sleep(WARM_UP_SECONDS * 1000);
  const busy = await shareOfCore(subject);
  await broker.awaitAll((await load).length);
  return { idle, busy, peak: usage(subject).peak };
}

export function light() {
  return withBed(async (home) => {
    const subjects = Object.entries(GATEWAYS).map(([name, program]) => [name, startWith(program)]);
    subjects.push(["Node-RED 4", await installNodeRed(home)]);
    subjects.push(["Bun binary, --batch 1", startWith(GATEWAYS["Bun binary"], { batch: 1 })]);
    const run = ([name, start]) => withBed(async (bed) => ({ name, ...await measure(bed, start) }));
    const results = await Promise.all(subjects.map(run));
    const [binary, , peer, batched] = results;
    printTable("A minute idle, and a minute of 500 boats every 10 s", results, {
      "idle, % of a core": ({ idle }) => idle.toFixed(3),
      "500 boats": ({ busy }) => busy,
      "to Node-RED's": ({ busy }) => busy / peer.busy,
      "peak MB": ({ peak }) => peak,
    });
    printTarget("idle under 0.1% of a core", binary.idle < 0.1);
    printTarget("500 boats under half of Node-RED's CPU", binary.busy < peer.busy / 2);
    printTarget("the same with batches", batched.busy < peer.busy / 2);
  });
}
