import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { columns } from "../../lib/cli/terminal.ts";
import { formatNumber } from "../../lib/base/text.ts";

/** Set it to 1 for a quick try. */
const { BENCH_RUNS } = process.env;

const libc = Deno.dlopen("libc.so.6", {
  clock_getcpuclockid: { parameters: ["i32", "buffer"], result: "i32" },
  clock_gettime: { parameters: ["i32", "buffer"], result: "i32" },
}).symbols;

/** To the nanosecond. /proc counts in steps of 10 ms, and an idle minute takes only about eight of those. */
function cpuSecondsOf(pid) {
  const clock = new Int32Array(1);
  const time = new BigInt64Array(2);
  if (libc.clock_getcpuclockid(pid, clock) !== 0 || libc.clock_gettime(clock[0], time) !== 0) {
    throw new Error(`Process ${pid} has ended.`);
  }
  const [seconds, nanoseconds] = Array.from(time, Number);
  return seconds + nanoseconds / 1e9;
}

/** What the kernel has counted for a child. Memory is in MB of 1,000,000 bytes. */
export function usage({ process: { pid } }) {
  const read = (name) => readFileSync(`/proc/${pid}/${name}`, "utf8");
  const field = (name, key) => Number(new RegExp(`^${key}:\\s+(\\d+)`, "m").exec(read(name))[1]);
  return {
    cpuSeconds: cpuSecondsOf(pid),
    resident: field("status", "VmRSS") * 1024 / 1e6,
    peak: field("status", "VmHWM") * 1024 / 1e6,
    written: field("io", "write_bytes"),
    descriptors: readdirSync(`/proc/${pid}/fd`).length,
  };
}

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

export const median = (values) => percentile(values, 0.5);

/** Measures each subject in turn, several times over, and gives the median of each figure by subject. */
export async function medians(subjects, measure, runs = 3) {
  const results = Object.keys(subjects).map(() => []);
  for (let run = 0; run < Number(BENCH_RUNS ?? runs); run++) {
    for (const [index, subject] of Object.values(subjects).entries()) results[index].push(await measure(subject));
  }
  const middle = (all) => Object.fromEntries(Object.keys(all[0]).map((key) => [key, median(all.map((r) => r[key]))]));
  return Object.keys(subjects).map((name, index) => ({ name, ...middle(results[index]) }));
}

/** `cells` gives, by column title, how to get that cell from a result. */
export function printTable(title, results, cells) {
  const show = (value) =>
    typeof value === "number" ? formatNumber(value, value % 1 === 0 || value >= 20 ? 0 : 2) : value;
  const rows = results.map((result) => [result.name, ...Object.values(cells).map((cell) => show(cell(result)))]);
  console.log(`\n${title}\n${columns([["", ...Object.keys(cells)], ...rows], (column) => column > 0).join("\n")}`);
}

export function printTarget(text, isMet) {
  console.log(`${isMet ? "met   " : "MISSED"}  ${text}`);
}

/** By how much a cost may exceed the last release's before that counts as worse, and not as noise. */
export const NOISE = { busy: 0.1, idle: 0.2, memory: 0.03 };

/** Holds a cost to the last release's in the same row. The ratio is printed too, so that the allowance hides nothing. */
export function printNoWorse(cost, ours, released, allowance) {
  const ratio = ours / released;
  const text = `${cost} is ${ratio.toFixed(2)} of the last release's, with ${allowance * 100}% allowed for noise`;
  printTarget(text, ratio <= 1 + allowance);
}
