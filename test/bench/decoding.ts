import { join } from "node:path";
import process from "node:process";
import { encode, encodeSentence } from "../../lib/protocol/encode.ts";
import { BUN } from "../../lib/tools/build/build.ts";
import { PROJECT, withBed } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { sourceOfRelease } from "../support/releases.ts";
import { LAYOUTS } from "../support/streams.ts";
import { fixOf, imeiOf, NOW, timeOf } from "../support/wire.ts";
import { printTable, printTarget } from "./measure.ts";
import { LAST_RELEASE } from "./peers.ts";

const COUNT = 5000;
const RUNTIMES = { Bun: BUN, Deno: [process.execPath, "run", "-A", "--no-config"] };
const inLayout = (name) => (fix) => `${LAYOUTS[name](fix.imei, encodeSentence(fix), "")}\r\n`;
const FORMATS = {
  "centre": (fix) => encode("centre", fix),
  "TK short": (fix) => encode("tk", fix),
  "TK long": inLayout("TK long"),
  "TLT": (fix) => encode("tlt", fix),
  "Megastek": inLayout("Megastek"),
  "Sanav": inLayout("Sanav"),
};

/** The decoder alone, beside that of the last release. */
export function decoding() {
  return withBed(async (bed) => {
    const roots = {
      "This version": PROJECT,
      [`Release ${LAST_RELEASE}`]: await sourceOfRelease(bed, LAST_RELEASE),
    };
    const decoders = Object.values(roots).map((root) => join(root, "lib/protocol/decoder.ts"));
    const fixes = range(0, COUNT).map((index) => fixOf(imeiOf(index % 500), timeOf(index)));
    const formats = Object.keys(FORMATS);
    const texts = Object.fromEntries(formats.map((format) => [format, fixes.map(FORMATS[format]).join("")]));
    const input = bed.write("input.json", JSON.stringify({ now: NOW, count: COUNT, texts }));
    const cells = Object.fromEntries(formats.map((format) => [format, (row) => row[format]]));

    for (const [runtime, command] of Object.entries(RUNTIMES)) {
      const times = JSON.parse(
        await bed.must([...command, join(PROJECT, "test/bench/decoders.ts"), input, ...decoders]),
      );
      const rows = Object.keys(roots).map((name, place) => ({ name, ...times[place] }));
      printTable(`Decoding under ${runtime}: CPU for a message, µs`, rows, cells);
      const [ours, released] = times;
      const takesAtMost = (share) => (format) => ours[format] <= share * released[format];
      printTarget(`no format slower than in ${LAST_RELEASE}`, formats.every(takesAtMost(1)));
      printTarget("Megastek and Sanav in half the time", ["Megastek", "Sanav"].every(takesAtMost(0.5)));
    }
  });
}
