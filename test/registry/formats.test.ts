// A workbook's cells are read as they show. One that may show otherwise is named.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { parseRegistry } from "../../lib/registry/registry.ts";
import { range } from "../support/fakes.ts";
import { BOAT, imeiOf } from "../support/wire.ts";
import { bookOf } from "./workbooks.ts";

const NAMED = "named";
const MARCH_12_2026 = 46093;
const seconds = (amount) => amount / 86_400;

/** What the boat has for one cell under this title, followed by NAMED if the cell is named. */
function readCell(title, cell, properties) {
  const { boats, warnings } = parseRegistry(bookOf({ S: [["IMEI", title], [BOAT, cell]] }, properties), "flotta");
  const values = Object.values(boats.get(BOAT)).filter((value) => value !== null);
  return [...values, ...warnings.map(({ kind }) => kind === "doubtful-format" ? NAMED : kind)];
}

function assertCells(title, cases) {
  for (const [value, format, ...expected] of cases) {
    assert.deepEqual(readCell(title, [value, format]), expected, `${value} as ${format}`);
  }
}

Deno.test("a plate is read as it shows", () => {
  const twoWidths = '[<100]"6V 000"00;"6V "00000';
  assertCells("Targa", [
    [1234, "00000", "01234"],
    [1234, '"VE "0#-##;"x"', "VE 12-34"],
    [1234, '"A;0 "0_)', "A;0 1234"],
    [1234, '[Red]"LV"General', "LV1234"],
    [1234, '"LV"@', "LV1234", NAMED],
    [1234, twoWidths, "6V 01234"],
    [12, twoWidths, "6V 00012"],
    [1234, '"6V "#,##0.00', "6V 1.234,00", NAMED],
    [1234, "[d/m", "1234", NAMED],
    [1234, "0E+00", "1234", NAMED],
    [MARCH_12_2026, "d/m", "date-for-plate"],
  ]);
});

Deno.test("a berth or a phone number is read as it shows", () => {
  assertCells("Posto barca", [
    [MARCH_12_2026, "d/m", "12/3"],
    [MARCH_12_2026, "m\\-d", "3-12"],
    [MARCH_12_2026, "[$-410]d\\-mmm", "12-mar"],
    [{ xml: '<c t="d"><v>2026-03-12T00:00:00</v></c>' }, "d/m", "12/3"],
    [0.75, "?/?", "3/4"],
    [seconds(3 * 3600 + 12 * 60), "h:mm", "3:12"],
    [0.1 + 0.2, "General", "0.3"],
    ["B7", 44, "B7"],
    [MARCH_12_2026, 16, "12-mar", NAMED],
    [MARCH_12_2026, "[$-F800]dddd", "giovedì 12 marzo 2026", NAMED],
    [-3, "d/m", "-3", NAMED],
    [7, 44, "7", NAMED],
    [7, "0;0;0;0;0", "7", NAMED],
    [7, '[=1]"a";[=2]"b"', "7", NAMED],
  ]);
  assertCells("Contatto di emergenza", [
    [41_0000000, "000\\ 0000000", "041 0000000"],
    [390_410_000_000, '"+"General', "+390410000000"],
    [390_410_000_000, "@", "390410000000"],
  ]);
});

Deno.test("a workbook that counts from 1904 has the same dates and times", () => {
  for (const properties of ['date1904="1"', 'date1904="true"']) {
    assert.deepEqual(readCell("Berth", [MARCH_12_2026 - 1462, "d/m/yy"], properties), ["12/3/26"]);
    assert.deepEqual(readCell("Berth", [{ xml: '<c t="d"><v>2026-03-12</v></c>' }, "d/m/yy"], properties), ["12/3/26"]);
    assert.deepEqual(readCell("Interval", [seconds(30), "[s]"], properties), [30]);
  }
  assert.deepEqual(readCell("Berth", [MARCH_12_2026, "d/m/yy"], 'date1904="false"'), ["12/3/26"]);
});

Deno.test("an interval has the unit that its format shows", () => {
  assertCells("Intervallo", [
    [1.5, '0.0" min"', 90],
    ["2", '@" min"', 120],
    [1, '0" h"', 3600],
    [30, '"ogni "0" s"', 30],
    [1800, "#,##0.00", 1800],
    [seconds(30), "hh:mm:ss", 30],
    [seconds(90), 45, 90],
    [{ xml: '<c t="d"><v>00:00:30</v></c>' }, 21, 30],
    [seconds(1800), "h:mm", 1800, NAMED],
    [1.5, '0" min"', 90, NAMED],
    [2, "0;0;0;0;0", 2, NAMED],
    ["1,5", '0.0" min"', 1.5, NAMED],
    [2, '0" giri"', 2, NAMED],
  ]);
  assertCells("Intervallo (min)", [[seconds(30), "mm:ss", 30], [30, '0" s"', 30], [2, "0.0", 120]]);
  assert.throws(() => readCell("Intervallo", [MARCH_12_2026, "d/m"]), /line 2: interval "12\/3" is not a time/);
});

Deno.test("a CSV file may give an interval as a time, if that has its seconds", () => {
  const read = (cell) =>
    parseRegistry(Buffer.from(`imei;interval\n${BOAT};${cell}`), "flotta").boats.get(BOAT).interval;
  assert.deepEqual(["00:00:30", "0.01.30", "1:00:00", "1 ora"].map(read), [30, 90, 3600, 3600]);
  assert.deepEqual(["3.0E+01", "1,20E+03", "30\u00a0s", "—"].map(read), [30, 1200, 30, null]);
  assert.throws(() => read("1.200"), /interval "1.200" is not a time/);
  assert.throws(() => read("01:30"), /interval "01:30" is not a time/);
});

Deno.test("leave to go out at night is read as it shows, and as its value where it shows a number", () => {
  assertCells("Uscita notturna", [
    [1, '"sì";;"no"', true],
    [0, '"sì";;"no"'],
    [1, "0.00", true],
    [{ xml: '<c t="b"><v>1</v></c>' }, '"VERO";"VERO";"FALSO"', true],
  ]);
});

Deno.test("a format never changes an IMEI's digits", () => {
  for (const format of ["0.00E+00", "#,##0", "0.00", "00-000000-000000-0", '"n. "General', "0,", "0%", "d/m", "[0"]) {
    const { boats } = parseRegistry(bookOf({ S: [["IMEI"], [[Number(BOAT), format]]] }), "flotta");
    assert.deepEqual([...boats.keys()], [BOAT], format);
  }
});

Deno.test("ten cells with a doubtful format are named by their line and column, and the rest are counted", () => {
  const rows = range(1, 13).map((at) => [imeiOf(at), [MARCH_12_2026 + at, 14]]);
  const lines = parseRegistry(bookOf({ Molo: [["IMEI", "Ormeggio"], ...rows] }), "flotta").note.split("\n").slice(1);
  assert.equal(lines.length, 10);
  assert.match(lines[0], /sheet "Molo", line 2: column "Ormeggio" is read as "13\/03\/2026", but .* as text/);
  assert.match(lines[9], /line 11: .* 3 more cells are like this\.$/);
});
