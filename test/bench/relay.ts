import { messageOf } from "../support/fakes.ts";
import { lineFor, runRelay, startCollector, startPublisher } from "../subscribers/relay/rig.ts";
import { withBed } from "../support/bed.ts";
import { startMosquitto } from "../support/broker.ts";
import { until } from "../support/wait.ts";
import { medians, percentile, printTable, printTarget, usage } from "./measure.ts";
import { GATEWAYS, ONLY_BINARY, paced } from "./stage.ts";

/** The longer queue is enough for memory to level off. */
const QUEUES = { "150,000": 150_000, "15,000": 15_000 };
/** Long enough to span a change of connection. */
const STEADY = { rate: 50, seconds: 25 };

export async function relay() {
  const queues = await medians(QUEUES, (count) => withBed((bed) => drain(bed, GATEWAYS["Bun binary"], count)));
  printTable("Relay: a queue of positions", queues, {
    "a second": ({ rate }) => rate,
    "CPU each, µs": ({ cpu }) => cpu,
    "broker's": ({ brokerCpu }) => brokerCpu,
    "peak MB": ({ peak }) => peak,
  });
  printTarget("5,000 positions a second", queues[0].rate >= 5000);
  printTarget("under 100 MB", queues[0].peak < 100);
}

export async function relayDelay() {
  const delays = await medians(ONLY_BINARY, (program) => withBed((bed) => steady(bed, program)), 1);
  printTable("Relay: 50 positions a second, from publisher to collector", delays, {
    "median ms": ({ middle }) => middle,
    "longest ms": ({ longest }) => longest,
    "peak MB": ({ peak }) => peak,
  });
  printTarget("under a second added", delays[0].longest < 1000);
}

async function setUp(bed, program) {
  const [broker, collector] = [await startMosquitto(bed), await startCollector(bed)];
  const start = () => runRelay(bed, { broker: broker.url, to: collector.to }, { program });
  return { broker, collector, start, publisher: await startPublisher(bed, broker.url) };
}

/** The broker's queue is filled first, so that the publisher takes no share of the cores. Start-up is included. */
async function drain(bed, program, count) {
  const { broker, collector, start, publisher } = await setUp(bed, program);
  await (await start()).stop();
  await publisher.positions(1, count);
  const [before, started] = [usage(broker.child), performance.now()];
  const subject = await start();
  await collector.gets(count, 600_000);
  const rate = count / (performance.now() - started) * 1000;
  const { cpuSeconds, peak } = usage(subject);
  const each = (seconds) => seconds / count * 1e6;
  return { rate, cpu: each(cpuSeconds), brokerCpu: each(usage(broker.child).cpuSeconds - before.cpuSeconds), peak };
}

async function steady(bed, program) {
  const { collector, start, publisher } = await setUp(bed, program);
  const subject = await start();
  const [sentAt, delays] = [new Map(), []];
  collector.onLine = (_socket, line) => delays.push(performance.now() - sentAt.get(line));
  await paced(STEADY.rate, STEADY.seconds, (index) => {
    const message = messageOf(index + 1);
    sentAt.set(lineFor(message), performance.now());
    publisher.publish(message);
  });
  await until("every line", () => delays.length >= sentAt.size);
  return { middle: percentile(delays, 0.5), longest: Math.max(...delays), peak: usage(subject).peak };
}
