// Files of zones that are read, but with something to say: each kind of test/cases/office, in other shapes.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { finish } from "../../lib/base/job.ts";
import { italian } from "../../lib/web/words/it.ts";
import { parseZones, readZones } from "../../lib/zones/geojson.ts";
import { JsonReader } from "../../lib/zones/json.ts";
import { box, collection, fix, ring } from "../boats/voyage.ts";
import { range } from "../support/fakes.ts";
import { assertItalian } from "../support/italian.ts";

/** In pieces of seven bytes. */
function read(...features) {
  const bytes = Buffer.from(JSON.stringify(collection(...features)));
  const parsed = finish(
    readZones(range(0, Math.ceil(bytes.length / 7)).map((at) => bytes.subarray(7 * at, 7 * at + 7)), "z"),
  );
  for (const warning of parsed.warnings) {
    assertItalian(italian.zonesWarning(warning).replace(/".*?"|closed: true/g, ""));
  }
  return parsed;
}

const shaped = (type, coordinates) => ({
  type: "Feature",
  properties: { name: "Rio" },
  geometry: { type, coordinates },
});
const isInside = ({ zones }, easts) => easts.map((east) => zones.at(fix(0, east, 0)).length > 0);

Deno.test("a zone with no rule has every property named, and no limit guessed", () => {
  const { zones, note } = read(box({ TOPONIMO: "Rio", VMAX: 5, info: { transito: "no" }, fill: "#555", vuoto: null }));
  assert.equal(zones.shapes[0].rule, "watch");
  for (const name of ["TOPONIMO", "VMAX", "info.transito"]) assert.match(note, RegExp(`"${name}".*limitKmh.*closed`));
  assert.doesNotMatch(note, /fill|vuoto/);
});

Deno.test("no number of remarks hides one of another kind, or a property that sounds like a rule", () => {
  const { note, warnings } = read(
    ...range(0, 300).flatMap((at) => [box({ [`p${at}`]: 1 }), box({ closed: true, hours: `at ${at}` })]),
    box({ name: "Ultima", VEL_MAX: 5 }),
    box({ limitKmh: 5, orario: "8-20", notify: "forse" }),
    shaped("Point", [12, 45]),
  );
  for (
    const said of [
      /"Ultima".*VEL_MAX/,
      /ignored the properties "orario"/,
      /notify is "forse"/,
      /Point/,
      /more warnings like these/,
    ]
  ) {
    assert.match(note, said);
  }
  assert.ok(warnings.length < 120);
});

Deno.test("features with the same remark share a line", () => {
  assert.match(read(...range(0, 50).map(() => box({ a: 1, b: 2 }))).note, /^[^\n]*1 and 49 others.*"a", "b"[^\n]*$/);
});

Deno.test("one swapped feature among valid ones is named", () => {
  const swapped = shaped("MultiPolygon", [[ring(0, 99).map(([lon, lat]) => [lat, lon])]]);
  assert.match(read(box({}), swapped).note, /^Zones "z", feature 2 \("Rio"\): .*latitude and longitude/);
});

Deno.test("outlines and holes are told apart in any order", () => {
  const rings = [ring(0, 100, 50), ring(40, 60, 10), ring(500, 900, 50), ring(600, 700, 10)];
  fc.assert(
    fc.property(fc.shuffledSubarray(rings, { minLength: 4 }), (shuffled) => {
      const parsed = read(shaped("Polygon", shuffled));
      assert.deepEqual(isInside(parsed, [20, 50, 300, 550, 650]), [true, false, false, true, false]);
      assert.match(parsed.note, /holes/);
    }),
    { seed: 1, numRuns: 30 },
  );
  assert.equal(read(shaped("Polygon", rings.slice(0, 2))).note, undefined);
});

Deno.test("what has no area is left out and named, also within a collection", () => {
  const line = shaped("MultiLineString", [ring(0, 9)]);
  const mixed = {
    geometry: { type: "GeometryCollection", geometries: [shaped("Point", [12, 45]).geometry, box().geometry] },
  };
  const parsed = read({ ...line, properties: { limitKmh: "x" } }, { geometry: null }, mixed);
  assert.deepEqual(parsed.zones.shapes.map(({ zone }) => zone), ["Zone 3"]);
  assert.match(parsed.note, /feature 1: a MultiLineString.*\n.*feature 2: it has no shape.*\n.*feature 3: a Point/);
});

Deno.test("a long text or a deep list in another property hides no rule", () => {
  const deep = JSON.parse("[".repeat(500) + "]".repeat(500));
  const many = Object.fromEntries(range(0, 500).map((at) => [`p${at}`, at]));
  const { zones } = read(box({ text: 'é"\\\n'.repeat(3000), deep, ...many, name: "è".repeat(3000), limitKmh: 7 }));
  assert.partialDeepStrictEqual(zones.shapes, [{ zone: `${"è".repeat(99)}…`, limitKmh: 7 }]);
});

Deno.test("the reader of JSON takes what the platform takes, with the same values", () => {
  const scan = (text) => {
    const stack = [[]];
    const put = (value, key) =>
      key === undefined
        ? stack.at(-1).push(value)
        : Object.defineProperty(stack.at(-1), key, { value, enumerable: true, configurable: true });
    const open = (isArray, key) => {
      const value = isArray ? [] : {};
      put(value, key);
      stack.push(value);
    };
    const reader = new JsonReader({ open, close: () => stack.pop(), scalar: put }, assert.fail);
    for (const character of text) reader.push(character);
    reader.end();
    return stack[0][0];
  };
  const outcome = (parse, text) => {
    try {
      return JSON.stringify(parse(text));
    } catch {
      return "refused";
    }
  };
  const edits = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom("", ...'[]{},:" \\1e-'));
  fc.assert(
    fc.property(fc.json({ maxDepth: 3 }), edits, (json, [place, cut, added]) => {
      const at = place % (json.length + 1);
      const text = (json.slice(0, at) + added + json.slice(at + cut)).toWellFormed();
      assert.equal(outcome(scan, text), outcome(JSON.parse, text), text);
    }),
    { seed: 2, numRuns: 3000 },
  );
});

Deno.test("silenceMinutes is read in a watched zone, and a bad or misplaced one is warned of", () => {
  const outcome = (properties) => {
    const { zones, warnings } = parseZones(Buffer.from(JSON.stringify(box({ name: "A", ...properties }))), "z.json");
    return [zones.silenceRules.get("A")?.silenceMinutes, ...warnings.map(({ kind }) => kind)];
  };
  assert.deepEqual(outcome({ silenceMinutes: 10 }), [10]);
  assert.deepEqual(outcome({ "Silence minutes": "2,5" }), [2.5]);
  for (const silenceMinutes of [0, -1, 1441, "dieci", true, [10]]) {
    assert.deepEqual(outcome({ silenceMinutes }), [undefined, "bad-silence"]);
  }
  assert.deepEqual(outcome({ silenceMinutes: 10, closed: true }), [undefined, "misplaced-silence"]);
});

Deno.test("a zone with silenceMin, as a shapefile cuts it, is told to write silenceMinutes", () => {
  for (const others of [{}, { hours: "23:00-06:00" }]) {
    assert.match(read(box({ silenceMin: 10, ...others })).note, /^[^\n]*"silenceMin".* Write silenceMinutes\.$/);
  }
});

Deno.test("a zone with hours, notify or silenceMinutes is not told that it has no rule", () => {
  for (const given of [{ hours: "23:00-06:00" }, { notify: true }, { silenceMinutes: 10 }]) {
    assert.equal(read(box(given)).note, undefined);
    const { note } = read(box({ ...given, transito: "no" }));
    assert.match(note, /ignored the properties "transito"/);
    assert.doesNotMatch(note, /no rule/);
  }
});
