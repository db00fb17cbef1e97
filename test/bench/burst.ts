import { join } from "node:path";
import { BUN } from "../../lib/tools/build/build.ts";
import { PROJECT, withBed } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { send, startGateway } from "../support/gateway.ts";
import { lines } from "../support/wire.ts";
import { medians, NOISE, printNoWorse, printTable, printTarget, usage } from "./measure.ts";
import { LAST_RELEASE, lastRelease, nodeRed } from "./peers.ts";
import { GATEWAYS, startBroker } from "./stage.ts";

const COUNT = 50_000;

export function burst() {
  return withBed(async (home) => {
    const subjects = {};
    for (const [name, program] of Object.entries(GATEWAYS)) subjects[name] = startWith(program);
    subjects["Node-RED 4"] = await nodeRed();
    const zones = home.write("zones.geojson", thousandZones());
    subjects["Bun binary, 1,000 zones"] = startWith(GATEWAYS["Bun binary"], { zones });
    subjects["Ready-made packets"] = await buildBarePublisher(home);
    subjects[`Release ${LAST_RELEASE}`] = startWith(await lastRelease());
    subjects["Bun binary, --history 0"] = startWith(GATEWAYS["Bun binary"], { history: 0 });
    const text = lines(COUNT, { boats: 500 });
    const results = await medians(subjects, (start) => withBed((bed) => measure(bed, start, text)), 5);

    const [binary, , peer, withZones, ceiling, released, withoutHistory] = results;
    printTable("Burst of 50,000 positions", results, {
      "a second": ({ rate }) => rate,
      "CPU each, µs": ({ cpu }) => cpu,
      "broker's": ({ brokerCpu }) => brokerCpu,
      "peak MB": ({ peak }) => peak,
      "rate to the ceiling's": ({ rate }) => rate / ceiling.rate,
      "CPU to Node-RED's": ({ cpu }) => cpu / peer.cpu,
      "memory to Node-RED's": ({ peak }) => peak / peer.peak,
    });
    printNoWorse("the burst's duration", COUNT / binary.rate, COUNT / released.rate, NOISE.busy);
    printNoWorse("its CPU", binary.cpu, released.cpu, NOISE.busy);
    printTarget("the history takes 4 µs a position at most", binary.cpu - withoutHistory.cpu <= 4);
    printTarget("a third of Node-RED's peak memory", binary.peak <= peer.peak / 3);
    printTarget("1,000 zones cost under 15% of the rate", withZones.rate > 0.85 * binary.rate);
  });
}

export function startWith(program, flags) {
  return async (bed, { url }) => {
    const gateway = await startGateway(bed, { broker: url, ...flags }, { program });
    await gateway.says(/Uplink connected/);
    return gateway;
  };
}

/** Circles of 200 vertices, 70 m apart and overlapping, so that each fix lies in several. None of them is broken. */
function thousandZones() {
  const features = range(0, 1000).map((zone) => {
    const [lon, lat] = [12.34 + (zone % 40 - 20) * 0.0009, 45.43 + (Math.floor(zone / 40) - 12) * 0.0006];
    const corner = (at) => [lon + 0.0012 * Math.cos(at * Math.PI / 100), lat + 0.0008 * Math.sin(at * Math.PI / 100)];
    const geometry = { type: "Polygon", coordinates: [range(0, 200).map(corner)] };
    return { type: "Feature", properties: { name: `Zone ${zone}`, limitKmh: 7 }, geometry };
  });
  return JSON.stringify({ type: "FeatureCollection", features });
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
  await home.must([...BUN, "build", "--compile", "--outfile", binary, source]);
  return async (bed, { url }) => {
    const child = bed.start([binary, url, String(COUNT)]);
    return Object.assign(child, { port: Number((await child.says(/Port (\d+)\./))[1]) });
  };
}
