import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { parseRegistry } from "../../lib/registry/registry.ts";
import { bedTest } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { until } from "../support/wait.ts";
import { BOAT, imeiOf, OTHER_BOAT } from "../support/wire.ts";
import { follow } from "./follower.ts";

const BOATS = new Map([
  [BOAT, { plate: "6V 12345", name: "Niccolò, l’«altra»; 2€", interval: 30 }],
  ["012345678901237", { plate: null, name: "Caigo", interval: null }],
]);
const ENCODINGS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16LE with no mark": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE with no mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "Windows-1252": (text) => Buffer.from(text.replace("’", "\x92").replace("€", "\x80"), "latin1"),
};
const read = (text) => parseRegistry(Buffer.from(text), "flotta.csv");

for (const [encoding, toBytes] of Object.entries(ENCODINGS)) {
  Deno.test(`the registry gives the same boats in ${encoding}, however it is laid out`, () => {
    const remarks = encoding.startsWith("UTF")
      ? []
      : [{ kind: "guessed-encoding", encoding, example: BOATS.get(BOAT).name }];
    for (const header of [["imei", "plate", "name", "interval"], ["IMEI", " Targa", '"NOME"', "Intervallo (s)"]]) {
      for (const above of [[], [["Elenco IMEI della darsena", "", "", ""], ["", "", "", ""]]]) {
        for (const imei of [BOAT, "35-000000-000001-4", "35 000000 000001 4", `"=""${BOAT}"""`]) {
          const rows = [
            ...above,
            header,
            [imei, "6V 12345", `"${BOATS.get(BOAT).name}"`, "30"],
            ["", "", "", ""],
            [],
            ["012345678901237", "", " Caigo ", ""],
          ];
          for (const delimiter of ",;\t") {
            for (const end of ["\r\n", "\n", "\r"]) {
              const text = rows.map((cells) => cells.join(delimiter)).join(end);
              const parsed = parseRegistry(toBytes(text), "flotta.csv");
              assert.deepEqual([parsed.boats, parsed.warnings], [BOATS, remarks], JSON.stringify(text));
            }
          }
        }
      }
    }
  });
}

Deno.test("a bad registry gets the line and the remedy", () => {
  for (
    const [text, said] of [
      [
        "Title\nimei\n\n3.57671E+14",
        /"flotta.csv", line 4: IMEI "3.57671E\+14" was rounded.*Format the column as text/,
      ],
      ["imei;nome\n3,57671E+14;A", /line 2: .* was rounded/],
      ["imei\n357671000000000", /line 2: .* was rounded/],
      ["imei\n12345678901237", /line 2: .*leading zero.*Format the column as text/],
      [`imei\n${BOAT}\n${OTHER_BOAT}\n${BOAT}`, /line 4: .* also on line 2. Remove one/],
      [`imei,interval\n${BOAT},often`, /line 2: interval "often" is not a time/],
      [`imei,name\n${BOAT},A\n${OTHER_BOAT},"B\n`, /line 3: a quotation mark/],
      [`imei,name\n${BOAT},A,B`, /line 2: it has more cells/],
      [`${BOAT},Caigo`, /no column is headed "IMEI"/],
      ["", /no column is headed "IMEI"/],
      ["PK\x03\x04", /Save it as CSV/],
    ]
  ) assert.throws(() => read(text), said);
});

Deno.test("an IMEI with an exponent is read if it has all its digits, and refused if it was rounded", () => {
  const imeiIn = (cell) => [...read(`imei;nome\n${cell};A`).boats.keys()][0];
  for (
    const cell of ["3.50000000000014E+14", "3,50000000000014E+14", "3.50000000000014e14", "3.500000000000140E+014"]
  ) {
    assert.equal(imeiIn(cell), "350000000000014", cell);
  }
  assert.equal(imeiIn("3.5000000000003E+14"), "350000000000030");
  for (const cell of ["3.5000000000001E+14", "3.500000000000E+14", "3.5E+14", "3.500000000000145E+14", "1E+400"]) {
    assert.throws(() => imeiIn(cell), /was rounded/, cell);
  }
  assert.throws(() => imeiIn("1.2345678901237E+13"), /leading zero/);
});

Deno.test("a short IMEI with a dash in it has lost no zero", () => {
  assert.deepEqual([...read("imei\n12-345678901237").boats.keys()], ["12345678901237"]);
});

Deno.test("100,000 boats are taken, and one more is refused", () => {
  const text = `imei\n${range(1, 100_000).map(imeiOf).join("\n")}`;
  assert.equal(read(text).boats.size, 100_000);
  assert.throws(() => read(`${text}\n${imeiOf(100_001)}`), /more than 100,000 boats/);
});

bedTest("a bad new registry leaves the old one in force, visibly, also after a restart", [], async (bed) => {
  const path = bed.write("boats.csv", `imei\n${BOAT}\n`);
  const running = await follow(bed, path);
  bed.write("boats.csv", "imei\n3.5E+14\n");
  await until("the problem", () => running.problem);
  running.stop();
  const restarted = await follow(bed, path);
  for (const { boats, problem } of [running, restarted]) {
    assert.deepEqual([...boats.keys()], [BOAT]);
    assert.match(problem, /line 2/);
  }
  bed.write("boats.csv", `imei\n${OTHER_BOAT}\n`);
  await until("the new boat", () => restarted.boats.has(OTHER_BOAT) && !restarted.problem);
  await until("its copy", () => readFileSync(bed.path("last-good-registry.csv"), "utf8").includes(OTHER_BOAT));
});
