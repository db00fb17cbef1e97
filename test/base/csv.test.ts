import assert from "node:assert/strict";
import { stringify } from "csv-stringify/sync";
import * as fc from "fast-check";
import { CsvTable } from "../../lib/base/csv.ts";

Deno.test("a line is quoted as csv-stringify quotes it, and text is never a formula", () => {
  const text = fc.string({ unit: fc.constantFrom(...'a1,;."\t\r\n =+-@＝è'), maxLength: 4 });
  const cells = fc.array(fc.oneof(text, fc.double({ noNaN: true }), fc.constant(null)), { minLength: 2 });
  fc.assert(
    fc.property(cells, fc.constantFrom("en", "it"), (row, language) => {
      const cast = {
        string: (cell) => "=+-@＝".includes(cell.trim()[0]) || "\t\r".includes(cell[0]) ? `'${cell}` : cell,
        number: (cell) => String(cell).replace(".", language === "it" ? "," : "."),
      };
      const delimiter = language === "it" ? ";" : ",";
      const expected = stringify([row], { record_delimiter: "windows", delimiter, quoted_match: /[;\t\r\n]/, cast });
      assert.equal(new CsvTable([], language).line(row), expected);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
