import { readFileSync } from "node:fs";
import { jsonLines } from "./json-lines.ts";

/** Each has a `name`, the `wire` input of one connection (Latin-1), and the reports to `expect`. */
export const CASES = ["wire.jsonl", "hard.jsonl"].flatMap((file) =>
  jsonLines(readFileSync(new URL(`../cases/${file}`, import.meta.url), "utf8"))
);
