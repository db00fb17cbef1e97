// Times decoders side by side in one process, under Deno or Bun. Its arguments are the path of a JSON file that has
// the text to decode for each format, and then the path of each decoder. It prints the microseconds for a message.

import { readFileSync } from "node:fs";
import process from "node:process";

/** As the listener hands it over. */
const SLICE_BYTES = 1024;
const ROUNDS = 12;

const [inputPath, ...decoderPaths] = process.argv.slice(2);
const { now, count, texts } = JSON.parse(readFileSync(inputPath, "utf8"));
const modules = await Promise.all(decoderPaths.map((path) => import(path)));

function microsecondsEach({ Decoder }, slices) {
  // Release 1.3.0 needs this option to decode as its listener does.
  const decoder = new Decoder({ patient: true });
  const before = process.cpuUsage();
  let positions = 0;
  for (const slice of slices) {
    for (const { type } of decoder.push(slice, now)) if (type === "position") positions++;
  }
  const { user, system } = process.cpuUsage(before);
  if (positions !== count) throw new Error(`${positions} of ${count} positions were decoded`);
  return (user + system) / count;
}

const results = modules.map(() => ({}));
for (const [format, text] of Object.entries(texts)) {
  const slices = text.match(new RegExp(`[^]{1,${SLICE_BYTES}}`, "g"));
  // The decoders take turns, and the best round counts, so that warming up and other work do not.
  for (let round = 0; round < ROUNDS; round++) {
    for (const [place, module] of modules.entries()) {
      results[place][format] = Math.min(results[place][format] ?? Infinity, microsecondsEach(module, slices));
    }
  }
}
console.log(JSON.stringify(results));
