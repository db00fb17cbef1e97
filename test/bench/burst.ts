import { join } from "node:path";
import { PROJECT, withBed } from "../support/bed.ts";
import { send, startGateway } from "../support/gateway.ts";
import { lines } from "../support/wire.ts";
import { medians, printTable, printTarget, usage } from "./measure.ts";
import { installNodeRed } from "./node-red.ts";
import { GATEWAYS, startBroker } from "./stage.ts";

const COUNT = 50_000;

export function burst() {
  return withBed(async (home) => {
    const subjects = {};
    for (const [name, program] of Object.entries(GATEWAYS)) {
      subjects[name] = async (bed, { url }) => {
        const gateway = await startGateway(bed, { broker: url }, { program });
        await gateway.says(/Uplink connected/);
        return gateway;
      };
    }
    subjects["Node-RED 4"] = await installNodeRed(home);
    subjects["Bare MQTT.js, Bun"] = await buildBarePublisher(home);
    const text = lines(COUNT, { boats: 500 });
    const results = await medians(subjects, (start) => withBed((bed) => measure(bed, start, text)));

    const [binary, , peer] = results;
    printTable("Burst of 50,000 positions", results, {
      "a second": ({ rate }) => rate,
      "CPU each, µs": ({ cpu }) => cpu,
      "broker's": ({ brokerCpu }) => brokerCpu,
      "peak MB": ({ peak }) => peak,
      "rate ratio": ({ rate }) => rate / peer.rate,
      "CPU ratio": ({ cpu }) => cpu / peer.cpu,
      "memory ratio": ({ peak }) => peak / peer.peak,
    });
    printTarget("3 times Node-RED's rate", binary.rate >= 3 * peer.rate);
    printTarget("a third of its CPU", binary.cpu <= peer.cpu / 3);
    printTarget("half of its peak memory", binary.peak <= peer.peak / 2);
  });
}

async function measure(bed, start, text) {
  const broker = await startBroker(bed);
  const subject = await start(bed, broker);
  const [before, started] = [usage(subject), performance.now()];
  await send(bed, subject.port, text);
  const seconds = (await broker.awaitAll(COUNT) - started) / 1000;
  const { cpuSeconds, peak } = usage(subject);
  const each = (cpu) => cpu / COUNT * 1e6;
  const brokerCpu = each(usage(broker.child).cpuSeconds);
  return { rate: COUNT / seconds, cpu: each(cpuSeconds - before.cpuSeconds), brokerCpu, peak };
}

async function buildBarePublisher(home) {
  const [source, binary] = [join(PROJECT, "test/bench/bare-publisher.ts"), home.path("bare")];
  await home.must(["npx", "-y", "bun@1.5.0", "build", "--compile", "--outfile", binary, source]);
  return async (bed, { url }) => {
    const child = bed.start([binary, url, String(COUNT)]);
    return Object.assign(child, { port: Number((await child.says(/Port (\d+)\./))[1]) });
  };
}
