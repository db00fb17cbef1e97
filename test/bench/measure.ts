import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { columns } from "../../lib/cli/terminal.ts";
import { formatNumber } from "../../lib/base/text.ts";

const RUNS = Number(process.env.BENCH_RUNS ?? 3);

/** What the kernel has counted for a child. Memory is in MB of 1,000,000 bytes. */
export function usage({ process: { pid } }) {
  const read = (name) => readFileSync(`/proc/${pid}/${name}`, "utf8");
  const field = (name, key) => Number(new RegExp(`^${key}:\\s+(\\d+)`, "m").exec(read(name))[1]);
  const [user, system] = read("stat").split(") ")[1].split(" ").slice(11, 13).map(Number);
  return {
    cpuSeconds: (user + system) / 100,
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
export async function medians(subjects, measure, runs = RUNS) {
  const results = Object.keys(subjects).map(() => []);
  for (let run = 0; run < runs; run++) {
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
