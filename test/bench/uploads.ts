// The office uploads a file, sees its preview and confirms it, twice over, while a boat sends fifty fixes a second.

import { bookOf } from "../registry/workbooks.ts";
import { withBed } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { imeiOf } from "../support/wire.ts";
import { circle, collection, feature, keepSending, MIB } from "./files.ts";
import { printTable, printTarget, usage } from "./measure.ts";
import { GATEWAYS, startStage } from "./stage.ts";

/** `round` makes each file differ from the last in every row. */
const rowsOf = (boats, round) => [
  ["IMEI", "Targa", "Nome barca", "Posto barca", "Armatore", "Telefono"],
  ...range(1, boats).map((
    at,
  ) => [imeiOf(at), `LV ${at}-${round}`, `Città ${at}`, `B ${at}`, `Socio ${at}`, "041 000 000"]),
];
const csvOf = (rows) => rows.map((row) => row.join(";")).join("\r\n");
const zonesOf = (zones, corners, round) =>
  collection(range(0, zones).map((at) => feature(`Z${at}`, circle(at + round, corners))));

/** The targets are for those that are not the largest. */
const UPLOADS = {
  "5,000 boats, CSV": ["registry", (round) => csvOf(rowsOf(5000, round))],
  "5,000 boats, workbook": ["registry", (round) => bookOf({ Barche: rowsOf(5000, round) })],
  "1,000 zones of 50 corners": ["zones", (round) => zonesOf(1000, 50, round)],
  "largest: 20,000 boats, CSV": ["registry", (round) => csvOf(rowsOf(20_000, round))],
  "largest: 10,000 zones in 16 MiB": ["zones", (round) => zonesOf(10_000, 38, round)],
};

async function post(url, body) {
  const response = await fetch(url, { method: "POST", body });
  return { url: response.url, text: await response.text() };
}

async function measure(bed, subject, make) {
  const files = [0, 1].map((round) => new File([make(round)], `file-${round}`));
  const { broker, gateway } = await startStage(bed, GATEWAYS["Bun binary"]);
  const longestDelay = await keepSending(gateway, broker, 20);
  let seconds = 0;
  for (const file of files) {
    const [started, form] = [performance.now(), new FormData()];
    form.set("file", file);
    const preview = await post(`${gateway.page}/office/${subject}`, form);
    const [, revision] = /name="revision" value="([^"]*)"/.exec(preview.text);
    const { text } = await post(preview.url, new URLSearchParams({ revision }));
    if (!text.includes(`Uploaded as &quot;${file.name}`)) throw new Error(`${file.name} is not in force.`);
    seconds = Math.max(seconds, (performance.now() - started) / 1000);
  }
  return { size: files[0].size / MIB, seconds, delay: await longestDelay(), peak: usage(gateway).peak * 1e6 / MIB };
}

export async function uploads() {
  const results = [];
  for (const [name, [subject, make]] of Object.entries(UPLOADS)) {
    results.push({ name, ...await withBed((bed) => measure(bed, subject, make)) });
  }
  printTable("Uploads on the office's page, the Bun binary", results, {
    "MiB": ({ size }) => size,
    "from upload to in force, s": ({ seconds }) => seconds,
    "boat's longest delay, ms": ({ delay }) => delay,
    "peak MiB": ({ peak }) => peak,
  });
  const usual = results.filter(({ name }) => !name.startsWith("largest"));
  printTarget("5,000 boats or 1,000 zones in under 2 s", usual.every(({ seconds }) => seconds < 2));
  printTarget("they hold no fix up for over 200 ms", usual.every(({ delay }) => delay <= 200));
  printTarget("the largest under 280 MiB", results.every(({ peak }) => peak < 280));
}
