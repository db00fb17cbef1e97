// The registry as an office keeps it: workbooks, its own headers, notes, old encodings.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Log } from "../../lib/base/log.ts";
import { parseRegistry } from "../../lib/registry/registry.ts";
import { bedTest, freePort, PROJECT } from "../support/bed.ts";
import { range } from "../support/fakes.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { until } from "../support/wait.ts";
import { BOAT, line, OTHER_BOAT, timeOf } from "../support/wire.ts";
import { follow } from "./follower.ts";
import { workbook, zip } from "./workbooks.ts";

const FOLDER = join(PROJECT, "test/cases/registries");
const EXPECTED = JSON.parse(readFileSync(join(FOLDER, "expected.json"), "utf8"));
const read = (content) => parseRegistry(Buffer.from(content), "flotta");
const kindsOf = ({ warnings = [] }) => warnings.map(({ kind }) => kind);

const TITLES = ["<t>IMEI</t>", "<t>Nome barca</t>"];
const HEADER = '<row r="2"><c r="B2" t="s"><v>0</v></c><c r="D2" t="s"><v>1</v></c></row>';
const numberRow = (row, value) => `<row r="${row}"><c r="B${row}"><v>${value}</v></c></row>`;

bedTest("each of the office's lists gives its boats, in check and on the page", [], async (bed, context) => {
  const capture = bed.write("capture", line(BOAT, timeOf(0)) + line(OTHER_BOAT, timeOf(0)));
  for (const [name, { boats, says, orSays }] of Object.entries(EXPECTED)) {
    await context.step(name, async () => {
      const { stdout, stderr } = await bed.run([
        ...PROGRAM,
        "check",
        capture,
        "--json",
        "--registry",
        join(FOLDER, name),
      ]);
      assert.ok(stderr.includes(says ?? orSays ?? ""), stderr);
      const found = JSON.parse(stdout).devices.map(({ imei, plate, name }) => [imei, { plate, name }]);
      if (boats && !orSays) assert.deepEqual(Object.fromEntries(found), boats);
    });
  }
  const registry = bed.path("boats.csv");
  copyFileSync(join(FOLDER, "numbers-on-second-sheet.xlsx"), registry);
  const gateway = await startGateway(bed, { broker: `mqtt://127.0.0.1:${await freePort()}`, registry });
  assert.match(await gateway.text(`/`), /Libertà/);
  copyFileSync(join(FOLDER, "notes-in-imei-column.csv"), registry);
  await gateway.says(/passed over 3 rows with no IMEI, the first on line 3 \("da installare"\)/);
});

Deno.test("a workbook gives shared and rich text, formulas, numbers and cells far apart", () => {
  const rich = '<r><t xml:space="preserve">Tre </t></r><r><t>&amp; più&#128674;_x000D_</t></r><rPh><t>no</t></rPh>';
  const rows = HEADER +
    '<row r="3"><c r="B3"><v>3.50000000000014E+14</v></c><c r="C3" s="1"/><c r="D3" t="s"><v>2</v></c></row>' +
    `<row><c/><c t="str"><f>A1&amp;B1</f><v>${OTHER_BOAT}</v></c><c/><c><v>7</v></c><c><v>1</v></c></row>` +
    '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>';
  const { boats, warnings } = read(workbook([[HEADER + numberRow(3, "1"), "hidden"], "", rows], [...TITLES, rich]));
  assert.deepEqual([...boats].map(([imei, { name }]) => [imei, name]), [[BOAT, "Tre & più🚢"], [OTHER_BOAT, "7"]]);
  assert.deepEqual(warnings, [{ kind: "sheets-passed-over", why: "hidden", sheets: ["S0"] }]);
});

Deno.test("a file that cannot be read is named, as data and in words", () => {
  const valid = workbook([HEADER + numberRow(3, BOAT)], TITLES);
  const huge = HEADER + " ".repeat(33 * 1024 * 1024);
  const withWrongChecksum = Buffer.from(valid).fill(0, 14, 18);
  const withManyParts = Buffer.from(valid);
  for (const fromEnd of [12, 14]) withManyParts.writeUInt16LE(10_001, valid.length - fromEnd);
  const ole = Buffer.from("d0cf11e0a1b11ae1", "hex");
  for (
    const [content, fault, message] of [
      [ole, { kind: "other-format", format: ".xls" }, /an \.xls file. Save it as CSV or \.xlsx/],
      [Buffer.concat([ole, Buffer.from("EncryptedPackage", "utf16le")]), { kind: "password" }, /password/],
      [zip({ "content.xml": "", "META-INF/manifest.xml": "" }), { kind: "other-format", format: ".ods" }, /\.ods/],
      ["<html><table>IMEI", { kind: "other-format" }, /HTML/],
      [zip({ "word/document.xml": "" }), { kind: "bad-workbook" }, /not a whole/],
      [valid.subarray(0, -30), { kind: "bad-workbook" }, /not a whole/],
      [workbook([huge], TITLES), { kind: "too-large" }, /32 MiB/],
      [workbook([huge], TITLES, 1000), { kind: "bad-workbook" }, /not a whole/],
      [withManyParts, { kind: "too-large" }, /in memory/],
      [withWrongChecksum, { kind: "bad-workbook" }, /not a whole/],
      [workbook([numberRow(1, BOAT)], []), { kind: "no-imei-column" }, /no column/],
      [workbook([HEADER + numberRow(9, "10000000000033")], TITLES), { kind: "lost-zero", line: 9 }, /line 9/],
      ["imei\n12x", { kind: "bad-imei", line: 2, cell: "12x" }, /line 2/],
    ]
  ) {
    assert.throws(() => read(content), (error) => {
      assert.partialDeepStrictEqual(error.fault, fault);
      return message.test(error.message);
    });
  }
});

Deno.test("the boat's name is found under the office's headers, and the owner's never is", () => {
  for (
    const [header, name] of [
      ["IMEI del localizzatore;Nome;Barca", "B"],
      ["Cod. IMEI;Denominazione;Nome", "A"],
      ["N° IMEI GPS;Imbarcazione;Nome dell'imbarcazione", "B"],
      ["IMEI (15 cifre);Nome armatore;Unità", "B"],
      ["IMEI;Armatore;Nome", "B"],
      ['IMEI;"Cognome; nome";Nome', "B"],
      ["IMEI;Owner name;Boat name", "B"],
      ["IMEI;Nome;Cognome", null],
      ["IMEI;Nome;Codice fiscale", null],
      ["IMEI;Nome proprietario;Note", null],
    ]
  ) assert.equal(read(`Elenco IMEI;;\n${header}\n${BOAT};A;B`).boats.get(BOAT).name, name, header);
  assert.deepEqual(kindsOf(read(`IMEI;Nome;Cognome\n${BOAT};A;B`)), ["unused-columns", "owner-name"]);
  assert.equal(read(`IMEI;Nome;Barca\n${BOAT};A;`).boats.get(BOAT).name, null);
});

Deno.test("rows with no IMEI and IMEIs that are too long are counted, and the rest is read", () => {
  const { boats, warnings } = read(`imei,nome\n-,A\n,\n${BOAT}7,B\n,C\n${OTHER_BOAT},D\nTotale,3`);
  assert.deepEqual([...boats.keys()], [`${BOAT}7`, OTHER_BOAT]);
  assert.deepEqual(warnings, [
    { kind: "rows-without-imei", rows: 3, line: 2, cell: "-" },
    { kind: "long-imei", rows: 1, line: 4, cell: `${BOAT}7`, digits: 16 },
  ]);
});

Deno.test("a list in Windows-1252 is read rightly, and its remark shows a boat's name and no owner's", () => {
  const saved = { "Libert\xe0": "Libertà", "\x8aime": "Šime", "M\xf6we": "Möwe", "L\x92altra": "L’altra" };
  for (const [written, name] of Object.entries(saved)) {
    const { boats, note } = read(Buffer.from(`armatore;imei;barca\nFo\xe0;${BOAT};${written}`, "latin1"));
    assert.equal(boats.get(BOAT).name, name);
    assert.match(note, RegExp(`encoding .* Windows-1252, which gives "${name}". If that is wrong, .*"CSV UTF-8"`));
  }
  assert.match(read(Buffer.from(`imei;armatore\n${BOAT};Fo\xe0`, "latin1")).note, /Windows-1252\. If that/);
});

Deno.test("an accent is read rightly however far down it is, and a damaged one is shown", () => {
  const top = `imei;note;nome\n${OTHER_BOAT};${"x".repeat(40_000)}\n`;
  // The accent stands before, across and after the end of a piece of the file.
  for (const place of range(3 * 16_384 - 2, 3)) {
    for (const encoding of ["utf8", "latin1"]) {
      const { boats } = read(Buffer.from(`${`${top}${BOAT};`.padEnd(place - 3, "x")};Più`, encoding));
      assert.equal(boats.get(BOAT).name, "Più", `${encoding} ${place}`);
    }
  }
  const mixed = Buffer.concat([Buffer.from(`\ufeff${top}`), Buffer.from(`${BOAT};;Più`, "latin1")]);
  assert.match(read(mixed).note, /UTF-8, which gives "Pi\ufffd"/);
});

bedTest("a list that was kept from Mac Roman or CP850 opens, with the remark", [], async (bed) => {
  // Each has a space that does not break after an IMEI, and the first has a long dash for no interval.
  const kept = {
    "Nicol˜": `imei;nome;intervallo\r${BOAT}\xca;Nicol\x98;\xd0`,
    "Nicol•": `imei;nome;intervallo\r\n${BOAT}\xff;Nicol\x95;-`,
  };
  for (const [example, saved] of Object.entries(kept)) {
    bed.write("last-good-registry.csv", Buffer.from(saved, "latin1"));
    const { boats, warnings } = await follow(bed, bed.path("missing.csv"));
    assert.deepEqual([...boats.keys()], [BOAT]);
    assert.deepEqual(warnings, [{ kind: "guessed-encoding", encoding: "Windows-1252", example }]);
  }
});

bedTest("a header alone never replaces a workbook that had boats, also after a restart", [], async (bed) => {
  const path = bed.write("boats.xlsx", "imei\n");
  const running = await follow(bed, path);
  assert.deepEqual([running.problem, kindsOf(running)], [undefined, ["empty"]]);
  bed.write("boats.xlsx", workbook([HEADER + numberRow(3, BOAT)], TITLES));
  await until("the boat", () => running.boats.has(BOAT));
  bed.write("boats.xlsx", "imei\nda installare\n");
  await until("the problem", () => running.problem);
  running.stop();
  for (const { boats, error: { fault } } of [running, await follow(bed, path)]) {
    assert.deepEqual([[...boats.keys()], fault], [[BOAT], { kind: "no-boats" }]);
  }
});

bedTest("a file that is spoilt the moment it is in force still outlasts a restart", [], async (bed) => {
  const path = bed.write("boats.csv", `imei\n${BOAT}\n`);
  const log = new Log((text) => text.includes("1 boat") && bed.write("boats.csv", "rubbish"));
  bed.defer(() => log.flush());
  await (await follow(bed, path, log)).stop();
  const { boats, problem } = await follow(bed, path);
  assert.deepEqual([[...boats.keys()], typeof problem], [[BOAT], "string"]);
});

Deno.test("a quotation mark left open, which would take in the boats below, is refused with its line", () => {
  for (
    const rows of [
      `imei,name\n${BOAT},"Caigo\n${OTHER_BOAT},"Moeca"\n`,
      `name;imei\n"Caigo;${BOAT}\n"Moeca";${OTHER_BOAT}\n`,
      `imei\tname\n${BOAT}\t"Caigo\n${OTHER_BOAT}\tMoeca"\n`,
    ]
  ) assert.throws(() => read(rows), ({ fault }) => fault.kind === "stray-quote" && fault.line === 2, rows);
  assert.equal(read(`imei,note\n${BOAT},"prima era\n${OTHER_BOAT}, sostituito"\n`).boats.size, 1);
  assert.throws(() => read(`imei,note\n${BOAT},"da 12\n${OTHER_BOAT},"nuovo"\n`), /quotation mark/);
  assert.equal(read(`imei;note\n${BOAT};"Vecchi:\n${OTHER_BOAT};350000000000030"\n`).boats.size, 1);
});

Deno.test("no row below a boat is taken for the header", () => {
  for (const later of ["IMEI;Targa;Nome barca", ";Targa;Barca;manca IMEI"]) {
    const registry = read(`IMEI;Tipo;Colore;Note\n${BOAT};Taxi\n${later}\n${OTHER_BOAT};Topo\n`);
    assert.deepEqual([...registry.boats.keys()], [BOAT, OTHER_BOAT]);
    assert.ok(kindsOf(registry).includes("rows-without-imei"));
  }
});

Deno.test("a title may go on in a second line, and the lines below keep their numbers", () => {
  const header = 'Barche da 12"\n"IMEI\nlocalizzatore";"Nome\nbarca";Targa\n';
  assert.deepEqual(read(`${header}${BOAT};Caigo;6V1\n`).boats.get(BOAT), {
    plate: "6V1",
    name: "Caigo",
    interval: null,
  });
  assert.throws(() => read(`${header}${BOAT};Caigo\n123;Moeca\n`), /line 6/);
});

Deno.test("a title with a lone quotation mark, or with an example, does not hide the header", () => {
  for (const title of ['Elenco;"', `IMEI\nesempio: ${OTHER_BOAT}`]) {
    assert.equal(read(`${title}\nimei;nome;tipo\n${BOAT};"Caigo";Taxi\n`).boats.get(BOAT).name, "Caigo", title);
  }
});
