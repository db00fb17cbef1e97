import { readFileSync } from "node:fs";
import { jsonLines } from "./json-lines.ts";

const read = (name) => jsonLines(readFileSync(new URL(`../cases/${name}.jsonl`, import.meta.url), "utf8"));

export const WIRE = read("wire");
export const DIALECTS = read("dialects");
export const STREAMS = read("streams");
/** Each has a `name`, the `wire` input of one connection (Latin-1), and the reports to `expect`. */
export const CASES = [...WIRE, ...DIALECTS, ...read("hard")];
