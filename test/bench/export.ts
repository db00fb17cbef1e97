// `export` of an archive and of one ten times its size. Needs some 7 GB of temporary disk.

import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import { withBed } from "../support/bed.ts";
import { until } from "../support/wait.ts";
import { decodeAll, imeiOf, lines, timeOf } from "../support/wire.ts";
import { formatNumber } from "../../lib/base/text.ts";
import { printTable, printTarget, usage } from "./measure.ts";
import { GATEWAYS } from "./stage.ts";

const [SMALL, LARGE] = [500_000, 5_000_000];
const BATCH = 10_000;

/** 500 boats. Each batch is out of order, and one line in a hundred repeats the one before. */
function writeArchive(path, count) {
  const [sample] = decodeAll(lines(1));
  for (let first = 0; first < count; first += BATCH) {
    const batch = Array.from({ length: BATCH }, (_, at) => {
      const n = first + (at % 100 === 99 ? at - 1 : at) * 7919 % BATCH;
      const time = new Date(timeOf(n / 50)).toISOString();
      const envelope = { type: "position", id: `k3x9f2a1-${n + 1}`, gateway: "marina", receivedAt: time };
      return `${JSON.stringify({ ...envelope, ...sample, imei: imeiOf(n % 500), time })}\n`;
    });
    appendFileSync(path, batch.join(""));
  }
}

async function measure(bed, program, format, count) {
  const started = performance.now();
  const command = [...program, "export", `${count}.jsonl`, "--format", format];
  const child = bed.start(["sh", "-c", 'exec "$@" > /dev/null', "sh", ...command]);
  // The wait below notices the end up to 100 ms late, which would flatter the ratio.
  const ended = child.exited.then(() => performance.now());
  let [peak, cpuSeconds] = [0, 0];
  await until("the export", () => {
    try {
      ({ peak, cpuSeconds } = usage(child));
    } catch {
      // It has just ended.
    }
    return child.hasExited;
  }, 1_200_000);
  assert.ok(child.stderr.includes(`Wrote ${formatNumber(count * 0.99)} positions`), child.stderr);
  return { peak, cpuSeconds, seconds: (await ended - started) / 1000 };
}

export async function exportArchive() {
  const results = [];
  await withBed(async (bed) => {
    for (const count of [SMALL, LARGE]) writeArchive(bed.path(`${count}.jsonl`), count);
    for (const [name, program] of Object.entries(GATEWAYS)) {
      for (const format of name.startsWith("Bun") ? ["jsonl", "csv", "gpx", "geojson"] : ["jsonl"]) {
        // The machine's speed can change by half within a minute, so the short one is repeated beside the long one.
        const runs = [];
        let hasEnded = false;
        const [large] = await Promise.all([
          measure(bed, program, format, LARGE).finally(() => hasEnded = true),
          (async () => {
            while (!hasEnded) runs.push(await measure(bed, program, format, SMALL));
          })(),
        ]);
        const mean = (key) => [key, runs.reduce((sum, run) => sum + run[key], 0) / runs.length];
        const small = Object.fromEntries(Object.keys(large).map(mean));
        results.push({ name: `${name}, ${format}`, small, large, ratio: large.seconds / small.seconds });
      }
    }
  });
  printTable("Exporting an archive of 500 boats (the short one is a mean of its runs beside the long one)", results, {
    "500,000 lines, s": ({ small }) => small.seconds,
    "peak MB": ({ small }) => small.peak,
    "5,000,000 lines, s": ({ large }) => large.seconds,
    "peak MB ": ({ large }) => large.peak,
    "times as long": ({ ratio }) => ratio,
    "times the CPU": ({ small, large }) => large.cpuSeconds / small.cpuSeconds,
  });
  printTarget("5 million lines in under 200 MB", results.every(({ large }) => large.peak < 200));
  printTarget("at most 12 times as long as 500,000", results.every(({ ratio }) => ratio <= 12));
}
