// A running gateway is given the largest and the most awkward files, each twice, while a boat sends ten fixes a second.

import { Buffer } from "node:buffer";
import { renameSync } from "node:fs";
import { workbook } from "../registry/workbooks.ts";
import { withBed } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, line, timeOf } from "../support/wire.ts";
import { printTable, printTarget, usage } from "./measure.ts";
import { GATEWAYS, startStage } from "./stage.ts";

export const MIB = 2 ** 20;
const many = (count, make) => range(0, count).map(make).join("");
const fill = (mebibytes, piece) => piece.repeat(mebibytes * MIB / piece.length);

export function circle(at, corners) {
  const [lon, lat] = [12 + at % 500 / 1000, 45 + Math.floor(at / 500) / 1000];
  return range(0, corners + 1).map((corner) => {
    const angle = corner % corners / corners * 2 * Math.PI;
    return [lon + Math.cos(angle) / 3000, lat + Math.sin(angle) / 3000];
  });
}

export const feature = (name, ...rings) => ({
  type: "Feature",
  properties: { name, limitKmh: 7 },
  geometry: { type: "MultiPolygon", coordinates: rings.map((ring) => [ring]) },
});
export const collection = (features, indent) => JSON.stringify({ type: "FeatureCollection", features }, null, indent);
const ONE_ZONE = collection([feature("Rio", circle(0, 4))]);
const withProperty = (json) => ONE_ZONE.replace('"name"', () => `"other":${json},"name"`);

const long = (at) => `Barca ${at} `.padEnd(100, "x");
const boatsWith = (text) =>
  `imei,plate,name,berth\n${many(100_000, (at) => `${imeiOf(at)},${text(at)},${text(at)},${text(at)}\n`)}`;
const cell = (text) => `<c t="str"><v>${text}</v></c>`;
const TOP = `<row>${cell("IMEI")}${cell("Nome")}</row><row>${cell(BOAT)}</row>`;

const FILES = {
  zones: {
    "10,000 zones, a million vertices, indented": () =>
      collection(range(0, 10_000).map((at) => feature(`Z${at}`, circle(at, 100))), 1),
    "one zone of a million vertices": () => collection([feature("Rio", circle(0, 1e6))]),
    "200,000 features of 250,000 outlines": () =>
      collection(
        range(0, 200_000).map((at) => feature(`Z${at % 10_000}`, ...Array(at % 4 ? 1 : 2).fill(circle(at, 4)))),
      ),
    "one feature of 250,000 outlines": () => {
      const geometry = { type: "MultiPolygon", coordinates: range(0, 250_000).map((at) => [circle(at, 4)]) };
      return JSON.stringify(geometry);
    },
    "a property nested 3,999,000 deep": () => withProperty("[".repeat(3_999_000) + "]".repeat(3_999_000)),
    "a property of 99 MiB of {}": () => withProperty(`[${fill(99, "{},")}{}]`),
    "a text of 99 MiB": () => withProperty(`"${fill(99, "x")}"`),
    "past: 99 MiB of [": () => fill(99, "["),
    "past: two million vertices": () => collection([feature("Rio", circle(0, 2e6))]),
    "past: 101 MiB": () => ONE_ZONE + fill(101, " "),
  },
  registry: {
    "100,000 boats in 30 MiB": () => boatsWith(long),
    "100,000 boats with accents, not UTF-8": () =>
      Buffer.from(boatsWith((at) => `Più ${at} `.padEnd(52, "x")), "latin1"),
    "past: 100,000 boats with more accents": () => boatsWith((at) => `Ł${long(at)}`),
    "a workbook of 100,000 boats": () =>
      workbook(
        [TOP + many(99_999, (at) => `<row>${cell(imeiOf(at + 100))}<c t="s"><v>${at}</v></c></row>`)],
        range(0, 99_999).map((at) => `<t>${long(at)}</t>`),
      ),
    "a workbook of 1.8 million texts": () => workbook([TOP], Array(1_800_000).fill("<t>ab</t>")),
    "past: a workbook nested 31 MiB deep": () => workbook([TOP + fill(31, "<a>")], []),
    "past: a row of 31 MiB": () => `imei,name\n${BOAT}${fill(31, ",")}`,
    "past: 33 MiB": () => `imei\n${fill(33, "\n")}`,
  },
};

/** A boat sends a fix at each interval. Returns what stops it, and gives the longest time that a fix took. */
export async function keepSending(gateway, broker, intervalMs) {
  const [boat, sentAt] = [await gateway.send(""), []];
  const timer = setInterval(() => boat.write(line(BOAT, timeOf(sentAt.push(performance.now()) - 1))), intervalMs);
  return async () => {
    const last = sentAt.length + 5;
    await until("the boat's fixes", () => range(0, last).every((index) => broker.arrivals.has(index)));
    clearInterval(timer);
    return Math.max(...range(0, last).map((index) => broker.arrivals.get(index) - sentAt[index]));
  };
}

async function measure(bed, flag, content) {
  const path = bed.write("file", flag === "zones" ? ONE_ZONE : `imei\n${BOAT}`);
  const next = ["first", "second"].map((name) => bed.write(name, content));
  const { broker, gateway } = await startStage(bed, GATEWAYS["Bun binary"], { flags: { [flag]: path } });
  const longestDelay = await keepSending(gateway, broker, 100);
  const outcomes = () => gateway.output.match(/(Registry|Zones) "[^"]*": \d|stays in force/g);
  const started = performance.now();
  for (const [index, file] of next.entries()) {
    renameSync(file, path);
    await until("the file to be read", () => outcomes().length > index + 1, 300_000);
  }
  const seconds = (performance.now() - started) / 2000;
  const delay = await longestDelay();
  return { isRead: outcomes().at(-1) !== "stays in force", seconds, delay, peak: usage(gateway).peak * 1e6 / MIB };
}

export async function files() {
  const results = [];
  for (const [flag, kinds] of Object.entries(FILES)) {
    for (const [name, make] of Object.entries(kinds)) {
      results.push({ name: `${flag}: ${name}`, ...await withBed((bed) => measure(bed, flag, make())) });
    }
  }
  printTable("Files read by a running gateway, the Bun binary", results, {
    "outcome": ({ isRead }) => isRead ? "read" : "refused",
    "in force after, s": ({ seconds }) => seconds,
    "boat's longest delay, ms": ({ delay }) => delay,
    "peak MiB": ({ peak }) => peak,
  });
  printTarget(
    "those within the limits are read",
    results.every(({ name, isRead }) => isRead !== name.includes("past:")),
  );
  printTarget("under 280 MiB", results.every(({ peak }) => peak < 280));
  printTarget("fixes within a second", results.every(({ delay }) => delay <= 1000));
}
