// `export` of an archive and of one ten times its size, beside the last release and `zcat | grep`. Each run of the row
// makes new archives. BENCH_SEED repeats them, and BENCH_POSITIONS sets the size of the small one.

import assert from "node:assert/strict";
import { randomInt } from "node:crypto";
import { readFileSync } from "node:fs";
import process from "node:process";
import { withBed } from "../support/bed.ts";
import { formatNumber } from "../../lib/base/text.ts";
import { writeArchive } from "./export-archive.ts";
import { medians, printTable, printTarget, usage } from "./measure.ts";
import { LAST_RELEASE, lastRelease } from "./peers.ts";
import { GATEWAYS } from "./stage.ts";

const { BENCH_SEED, BENCH_POSITIONS = 150_000 } = process.env;
const FORMATS = ["jsonl", "csv", "gpx", "geojson"];

/** The CPU of all our children that have ended, a pipeline's too. */
function childrenCpuSeconds() {
  const [user, system] = readFileSync("/proc/self/stat", "utf8").split(") ")[1].split(" ").slice(13, 15);
  return (Number(user) + Number(system)) / 100;
}

async function measure(bed, command, reports) {
  const [started, cpuBefore] = [performance.now(), childrenCpuSeconds()];
  // Not /dev/null, for which grep stops at the first match.
  const child = bed.start(["sh", "-c", 'exec "$@" > output', "sh", ...command]);
  let peak = 0;
  const watch = setInterval(() => {
    try {
      peak = usage(child).peak;
    } catch {
      // It has just ended.
    }
  }, 25);
  await child.exited;
  clearInterval(watch);
  const result = { peak, seconds: (performance.now() - started) / 1000, cpu: childrenCpuSeconds() - cpuBefore };
  assert.equal(child.process.exitCode, 0, child.stderr);
  if (command.includes("export")) reports.add(child.stderr.match(/^(?:Read|Repeated|Skipped|Missing).*/gm).join("\n"));
  await bed.must(["rm", "output"]);
  return result;
}

/**
 * Gives the median of several runs. One run would be unfair to the command that goes first, because a virtual machine is
 * slow to give out memory that it has not used lately.
 */
async function compare(bed, commands, runs) {
  const reports = new Set();
  const results = await medians(commands, (command) => measure(bed, command, reports), runs);
  assert.equal(reports.size, 1, `The releases count differently:\n${[...reports].join("\n\n")}`);
  return results;
}

async function measureArchive(bed, positions, seed, runs) {
  const dir = String(positions);
  const { imei, boats } = writeArchive(bed.path(dir), positions, seed);
  const programs = { ours: GATEWAYS["Bun binary"], released: await lastRelease() };
  const exports = (...flags) =>
    Object.fromEntries(
      Object.entries(programs).map(([name, program]) => [name, [...program, "export", dir, ...flags]]),
    );
  const grep = ["sh", "-c", `zcat ${dir}/*.gz | grep ${imei}`];
  const [ours, released, shell] = await compare(bed, { ...exports("--imei", imei), grep }, runs);
  const rows = [{ name: "one boat", ours, released, shell, yardstick: shell }];
  for (const format of FORMATS) {
    const [ours, released] = await compare(bed, exports("--format", format), runs);
    rows.push({ name: `all, ${format}`, ours, released, yardstick: released });
  }
  printTable(`Exporting from ${formatNumber(positions)} positions of ${boats} boats (seed ${seed})`, rows, {
    "seconds": ({ ours }) => ours.seconds,
    [LAST_RELEASE]: ({ released }) => released.seconds,
    "zcat | grep": ({ shell }) => shell?.seconds ?? "",
    "times as long": ({ ours, yardstick }) => ours.seconds / yardstick.seconds,
    "times the CPU": ({ ours, yardstick }) => ours.cpu / yardstick.cpu,
    "peak MB": ({ ours }) => ours.peak,
    [`${LAST_RELEASE}'s`]: ({ released }) => released.peak,
  });
  const [oneBoat, ...whole] = rows.map(({ ours, yardstick }) => ours.seconds / yardstick.seconds);
  printTarget("one boat takes at most 1.5 times as long as zcat | grep", oneBoat <= 1.5);
  printTarget(`each format takes at most half of ${LAST_RELEASE}'s time`, Math.max(...whole) <= 0.5);
  return Math.max(...rows.map(({ ours }) => ours.peak));
}

export function exportArchive() {
  return withBed(async (bed) => {
    const seed = Number(BENCH_SEED ?? randomInt(1e9));
    const small = await measureArchive(bed, Number(BENCH_POSITIONS), seed, 5);
    const large = await measureArchive(bed, 10 * BENCH_POSITIONS, seed, 3);
    printTarget("ten times the input takes under a quarter more memory", large < 1.25 * small);
  });
}
