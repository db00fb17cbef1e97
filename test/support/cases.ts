import { readFileSync } from "node:fs";

/** Each has a `name`, the `wire` input of one connection (Latin-1), and the reports to `expect`. */
export const CASES = ["wire.jsonl", "hard.jsonl"].flatMap((file) =>
  readFileSync(new URL(`../cases/${file}`, import.meta.url), "utf8").trim().split("\n").map((row) => JSON.parse(row))
);
