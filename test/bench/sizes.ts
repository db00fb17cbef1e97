// The table of a row that times many things, each at three sizes and beside the last release.

import { formatNumber } from "../../lib/base/text.ts";
import { RELEASE, SEED } from "./marina.ts";
import { median, printTable, printTarget } from "./measure.ts";
import { LAST_RELEASE } from "./peers.ts";

/** A difference of a few milliseconds is noise, whatever its ratio. */
const NOISE_MS = 20;

export class Timings {
  /** By what was timed, and then by program and size. */
  #samples = new Map();

  add(name, program, size, milliseconds) {
    if (!this.#samples.has(name)) this.#samples.set(name, {});
    (this.#samples.get(name)[`${program} ${size}`] ??= []).push(milliseconds);
  }

  get names() {
    return [...this.#samples.keys()];
  }

  /** Prints the medians, holds them to their targets, and returns them. */
  print(title, [small, usual, large]) {
    const rows = [...this.#samples].map(([name, samples]) => {
      const at = (program, size) => samples[`${program} ${size}`] && median(samples[`${program} ${size}`]);
      const ours = { small: at("Bun binary", small), usual: at("Bun binary", usual), large: at("Bun binary", large) };
      return { name, ...ours, releasedSmall: at(RELEASE, small), releasedLarge: at(RELEASE, large) };
    });
    const cell = (key) => (row) => row[key] === undefined ? "" : formatNumber(row[key], row[key] < 10 ? 1 : 0);
    printTable(`${title}, in ms (seed ${SEED})`, rows, {
      [`${formatNumber(small)} `]: cell("small"),
      [`${formatNumber(usual)} `]: cell("usual"),
      [`${formatNumber(large)} `]: cell("large"),
      [`${LAST_RELEASE}: ${formatNumber(small)}`]: cell("releasedSmall"),
      [`${LAST_RELEASE}: ${formatNumber(large)}`]: cell("releasedLarge"),
    });
    printForEach("ten times the input takes at most 12 times as long", rows, (row) => {
      return row.large > 12 * row.usual + NOISE_MS;
    });
    printForEach(`at most 1.5 times as long as in ${LAST_RELEASE}`, rows, (row) => {
      return row.small > 1.5 * row.releasedSmall + NOISE_MS || row.large > 1.5 * row.releasedLarge + NOISE_MS;
    });
    return rows;
  }
}

/** Prints a target, with the names of the rows that miss it. */
export function printForEach(target, rows, misses) {
  const names = rows.filter(misses).map(({ name }) => name);
  printTarget(names.length > 0 ? `${target}: not ${names.join("; ")}` : target, names.length === 0);
}
