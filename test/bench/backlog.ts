// Rows that drain a spool.

import { cpSync, mkdirSync } from "node:fs";
import { systemClock as clock } from "../../lib/base/clock.ts";
import { Spool } from "../../lib/uplink/spool/spool.ts";
import { withBed } from "../support/bed.ts";
import { fakeLog, messageOf, range } from "../support/fakes.ts";
import { startGateway } from "../support/gateway.ts";
import { startRelay } from "../support/relay.ts";
import { imeiOf } from "../support/wire.ts";
import { medians, printTable, printTarget, usage } from "./measure.ts";
import { GATEWAYS, ONLY_BINARY, startBroker } from "./stage.ts";

function writeSpool(home, count) {
  const dir = home.path(String(count));
  mkdirSync(dir);
  const spool = new Spool({ dir, limit: 2 ** 31, gateway: "marina", clock, log: fakeLog() });
  for (let first = 0; first < count; first += 1000) {
    spool.append(range(first, 1000).map((index) => messageOf(index, imeiOf(index % 500))));
  }
  spool.close();
  return dir;
}

/** Starts on a copy of the spool, and times the first `count` positions. */
function drain(program, spool, count, delay) {
  return withBed(async (bed) => {
    cpSync(spool, bed.path("data"), { recursive: true });
    await bed.must(["sync"]);
    const broker = await startBroker(bed);
    const relay = delay && await startRelay(bed, broker.port);
    relay?.mend(delay);
    const started = performance.now();
    const gateway = await startGateway(bed, { "broker": (relay ?? broker).url, "backlog-rate": 0 }, { program });
    const first = await broker.awaitAll(1);
    const rate = count / (await broker.awaitAll(count + 1) - first) * 1000;
    if (range(0, count).some((index) => !broker.arrivals.has(index))) throw new Error("A position was passed over.");
    return { startUp: first - started, rate, peak: usage(gateway).peak };
  });
}

export function backlog() {
  return withBed(async (home) => {
    const spools = { "100,000": writeSpool(home, 100_000), "1,000,000": writeSpool(home, 1_000_000) };
    const results = await medians(spools, (spool) => drain(GATEWAYS["Bun binary"], spool, 99_000));
    printTable("Backlog: the first 99,000 of it", results, {
      "ms to the first": ({ startUp }) => startUp,
      "a second": ({ rate }) => rate,
      "peak MB": ({ peak }) => peak,
    });
    const areAlike = (a, b) => ["startUp", "rate", "peak"].every((key) => Math.abs(b[key] / a[key] - 1) <= 0.25);
    printTarget("the same within 25%", areAlike(results[0], results[1]));
  });
}

export function slowLink() {
  return withBed(async (home) => {
    const spool = writeSpool(home, 3000);
    const results = await medians(ONLY_BINARY, (program) => drain(program, spool, 2000, 50));
    printTable("Drain with a 100 ms round trip and a window of 20, which allows 200 a second", results, {
      "a second": ({ rate }) => rate,
      "%": ({ rate }) => rate / 2,
    });
    printTarget("90% of the window", results.every(({ rate }) => rate >= 180));
  });
}
