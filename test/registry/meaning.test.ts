// Lists that a plain reading gets wrong: each kind of test/cases/office, in other shapes.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { parseRegistry } from "../../lib/registry/registry.ts";
import { italian } from "../../lib/web/words/it.ts";
import { range } from "../support/fakes.ts";
import { assertItalian } from "../support/italian.ts";
import { BOAT as A, imeiOf, OTHER_BOAT as B } from "../support/wire.ts";
import { bookOf } from "./workbooks.ts";

const C = "350000000000030";
const HEAD = ["IMEI", "Targa", "Nome barca"];
const [CAIGO, MOECA] = [[A, "6V 1", "Caigo"], [B, "6V 2", "Moeca"]];
const read = (file) => parseRegistry(typeof file === "string" ? Buffer.from(file) : bookOf(file), "flotta");

for (
  const [name, file, boats, said] of [
    [
      "the plain IMEI beside a SIM's",
      `IMEI GPS,Codice IMEI\n${B},${A}`,
      [[A]],
      /"Codice IMEI" is read, and "IMEI GPS"/,
    ],
    ["the tracker's beside the modem's", `Modem IMEI;IMEI tracker\n${B};${A}`, [[A]], /"Modem IMEI" is not/],
    ["Traccar's list", `Name,Unique ID,Phone\nCaigo,${A},1`, [[A, null, "Caigo"]], /IMEI from "Unique ID"/],
    ["an IMEI beside a Unique ID", `uniqueId;IMEI (15 cifre);Targa\n${B};${A};6V 1`, [[A, "6V 1"]], /over: uniqueId/],
    [
      "customers with a Unique ID",
      { Clienti: [["Unique ID", "Name"], [12345678, "Rossi"]], Barche: [HEAD, CAIGO] },
      [CAIGO],
      /"Clienti": no column/,
    ],
    [
      "an answer that is neither yes nor no",
      `IMEI;Uscita notturna\n${A};a volte\n${B};No`,
      [[A], [B]],
      /in 1 row, .*volte/,
    ],
    [
      "a date as each computer shows it",
      { S: [HEAD, [A, "6V 1", [46093, 14]]] },
      [[A, "6V 1", "12/03/2026"]],
      /may show/,
    ],
    ["two alike columns", `IMEI;Targa;Targa\n${A};6V 1;x`, [[A, "6V 1"]], /"Targa" is read, and "Targa" is not/],
    ["a name beside an address for mail", `IMEI;Nome;E-mail\n${A};Caigo;x`, [[A, null, "Caigo"]], /name from "Nome"/],
    ["a plate beside its date", `IMEI;Immatricolazione;Contrassegno\n${A};1/2/03;LV1`, [[A, "LV1"]], /over: Immatr/],
    [
      "a number beside its date",
      `IMEI;Immatricolazione;N. immatricolazione\n${A};1/2/03;LV1`,
      [[A, "LV1"]],
      /plate from "N/,
    ],
    ...["2019-05-12", "12-mag-19", "5/31/2019 0:00", "05/2019", "2019"].map((date) => [
      `${date} for a plate`,
      `IMEI;Registration\n${A};${date}\n${B};RV-2019`,
      [[A], [B, "RV-2019"]],
      /1 date in the plates' column, the first on line 2/,
    ]),
    ["a day's number for a plate", { S: [HEAD, [A, [43597, "[$-410]d\\-mmm\\-yy;@"]]] }, [[A]], /2019-05-12/],
    ["a note with a whole row in it", `imei;note\n${A};"era\n${C};rotto\nfine"\n${B};`, [[A], [B]], /note has.*line 2/],
    ["failed formulas", `${HEAD}\n${A},#RIF!,#N/D\n#DIV/0!,x,y`, [[A]], /3 cells with a failed formula/],
    [
      "a formula never worked out",
      { S: [HEAD, [A, "6V 1", { xml: "<c><f>X1</f><v/></c>" }]] },
      [[A, "6V 1"]],
      /formula/,
    ],
    [
      "footers",
      `${HEAD}\n${CAIGO}\nPontile 2\n14-06-2025\n1,Totale\nTel. 041 0000000 fax 041 0000001`,
      [CAIGO],
      /4 rows with no IMEI, the first on line 3/,
    ],
    [
      "groups over the titles",
      `Elenco\nArmatore;;Barca;;Tracker\nNome;Tel;Nome;Targa;IMEI\nRossi;1;Caigo;6V 1;${A}`,
      [CAIGO],
      /name from "Nome Barca"/,
    ],
    [
      "a heading over the groups",
      `Imbarcazione\nArmatore;;Barca;;IMEI\nNome;Tel;Nome;Targa;\nRossi;1;Caigo;6V 1;${A}`,
      [CAIGO],
      /name from "Nome Barca"/,
    ],
    [
      "a heading about IMEIs",
      `IMEI delle barche;\nName;Unique ID\nCaigo;${A}`,
      [[A, null, "Caigo"]],
      /from "Unique ID"/,
    ],
    ["the owner's name alone in a group", `Tracker;Armatore;\nIMEI;Nome;Tel\n${A};Rossi;1`, [[A]], /Nome Armatore/],
    [
      "titles in two rows",
      { S: [["IMEI", "Nome", "Targa"], ["", "barca"], [A, "Caigo", "6V 1"]] },
      [CAIGO],
      /"Nome barca"/,
    ],
    [
      "merged cells",
      { S: [HEAD, CAIGO, ["", "", ""], [B, "stale"], [C, "6V 3"], "B2:B4", "C2:C4", "A2:A3"] },
      [CAIGO, [B, "6V 1", "Caigo"], [C, "6V 3"]],
      /sheet "S": read/,
    ],
    [
      "numbers with formats",
      {
        S: [HEAD, [[12345678901237, "000000000000000"], [45, "\\R\\V\\-0000"]], [[Number(A), '"n. "0'], [
          "7",
          '"LV"@',
        ]]],
      },
      [["012345678901237", "RV-0045"], [A, "LV7"]],
      /plate from "Targa"/,
    ],
    [
      "a sheet for each pontoon",
      { "Note": [["x"]], "Molo & riva": [HEAD, CAIGO], "Vuoto": [], "Sud": [HEAD.toReversed(), MOECA.toReversed()] },
      [CAIGO, MOECA],
      /sheets "Molo & riva", "Sud": read[^]*over sheet "Note": no column/,
    ],
    [
      "boats that have left",
      { Barche: [HEAD, CAIGO], Dismessi: [HEAD, MOECA] },
      [CAIGO],
      /"Dismessi": its name suggests/,
    ],
    [
      "last year's list",
      { "Anno 2026": [HEAD, CAIGO], "Anno 2025": [HEAD, MOECA] },
      [CAIGO],
      /"Anno 2025": its name suggests/,
    ],
    ["a second copy", { A: [HEAD, CAIGO], B: [HEAD, MOECA, [A, "x"]] }, [CAIGO], RegExp(`"B": IMEI ${A} is on an`)],
    ["a list of SIMs", { A: [HEAD, CAIGO], B: [["IMEI", "SIM"], [B, 1]] }, [CAIGO], /"B": it has no plate or name/],
    ["a fault in a later sheet", { A: [HEAD, CAIGO], B: [HEAD, ["12x", "y"]] }, [CAIGO], /"B": line 2, IMEI "12x"/],
  ]
) {
  Deno.test(`the registry is read as meant, and says how: ${name}`, () => {
    const parsed = read(file);
    assert.deepEqual(
      [...parsed.boats].map(([imei, { plate, name }]) => [imei, plate, name]),
      boats.map(([imei, plate = null, name = null]) => [imei, plate, name]),
    );
    assert.match(parsed.note, said);
    for (
      const text of [...parsed.sources.map(italian.registrySource), ...parsed.warnings.map(italian.registryWarning)]
    ) {
      assertItalian(text.replace(/".*?"|:.*/g, ""));
    }
  });
}

Deno.test("what was meant for an IMEI is never passed over as a footer", () => {
  for (const cell of [`IMEI ${A}`, `${A} nuovo`, "35000000000001O", "1234"]) {
    assert.throws(() => read(`${HEAD}\n${cell},6V 1,Caigo`), /line 2: IMEI/, cell);
  }
});

Deno.test("rows, line ends and accents are whole wherever a long file is cut into pieces", () => {
  const rows = range(1, 40_000).map((at) => `${imeiOf(at)};"Più ${"🚢".repeat(at % 5)}${at}"`);
  const { boats } = read(`imei;nome\r\n${rows.join("\r\n")}`);
  assert.deepEqual([...boats].map(([imei, { name }]) => `${imei};"${name}"`), rows);
  assert.throws(() => read(`imei;nome\r\n${rows.join("\r\n")}\r\n12x;y`), /line 40002:/);
});
