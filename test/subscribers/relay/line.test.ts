import assert from "node:assert/strict";
import * as fc from "fast-check";
import { lineOf } from "../../../lib/subscribers/relay/line.ts";
import { MAX_BLOCKS, Repeats } from "../../../lib/subscribers/relay/repeats.ts";
import { messageOf, range } from "../../support/fakes.ts";
import { BOAT, decodeAll, rmc, SPECIFICATION } from "../../support/wire.ts";

const centre = (changes) => `${BOAT},${rmc(changes)}\r\n`;
const onOwnTopic = (message) => lineOf(JSON.stringify(message), message);
const relayed = (wire, options) => onOwnTopic(decodeAll(wire, options)[0]);
const changed = (changes) => onOwnTopic({ ...messageOf(1), ...changes });

Deno.test("the specification's examples come out as a centre's lines", () => {
  assert.deepEqual(Object.values(SPECIFICATION).map((wire) => relayed(wire).text), [
    SPECIFICATION.centre,
    "357713007913657,$GPRMC,165051.478,A,4526.1832,N,01220.2592,E,0.37,60.14,211212,,,A*57\r\n",
    "357671030917956,$GPRMC,142026.000,A,4526.1838,N,01220.2798,E,0.00,173.26,020113,,,A*6F\r\n",
  ]);
});

Deno.test("any line in the specification's form comes out byte for byte", () => {
  const digits = (width, max) => fc.nat(max).map((value) => String(value).padStart(width, "0"));
  const joined = (...parts) =>
    fc.tuple(...parts.map((part) => typeof part === "string" ? fc.constant(part) : part)).map((all) => all.join(""));
  const decimal = fc.oneof(
    fc.constantFrom("", "0", "000.0", "360.00"),
    joined(digits(1, 359), ".", fc.oneof(digits(1, 9), digits(2, 99), digits(3, 999))),
  );
  const fields = fc.record({
    time: joined(digits(2, 23), digits(2, 59), digits(2, 59), ".", digits(3, 999)),
    lat: joined(digits(2, 89), digits(2, 59), ".", digits(4, 9999)).filter(Number),
    northSouth: fc.constantFrom("N", "S"),
    lon: fc.oneof(fc.constant("00000.0000"), joined(digits(3, 179), digits(2, 59), ".", digits(4, 9999))),
    eastWest: fc.constantFrom("E", "W"),
    speed: decimal,
    course: decimal,
    variation: fc.constantFrom(",", "003.1,W", "2.50,E", "0.0,", ",E"),
    mode: fc.constantFrom("A", "D", "E"),
  });
  fc.assert(fc.property(fields, (each) => assert.equal(relayed(centre(each)).text, centre(each))), {
    seed: 15,
    numRuns: 2000,
  });
});

Deno.test("any other sentence is put in that form", () => {
  for (
    const [sent, expected] of [
      [{ name: "GNRMC" }, {}],
      [{ mode: "" }, {}],
      [{ mode: "D,V" }, { mode: "D" }],
      [{ mode: "R" }, { mode: "D" }],
      [{ mode: "P" }, { mode: "A" }],
      [{ mode: "S" }, { mode: "E" }],
      [{ time: "101500" }, {}],
      [{ time: "101500.25" }, { time: "101500.250" }],
      [{ lat: "525.912", lon: "6.78" }, { lat: "0525.9120", lon: "00006.7800" }],
      [{ lat: "4559.99996", lon: "01259.99994" }, { lat: "4600.0000", lon: "01259.9999" }],
      [{ speed: ".125", course: "87." }, { speed: "0.125", course: "87.00" }],
      [{ variation: "00,0000.0" }, {}],
      [{ variation: "999,E" }, {}],
      [{ date: "070507" }, { date: "211226" }],
    ]
  ) assert.equal(relayed(centre(sent)).text, centre(expected), JSON.stringify(sent));
  assert.equal(
    relayed(`${BOAT},$GPRMC,101500.000,A,4525.9120,N,01220.4410,E,3.20,87.50,140625,,*35\r\n`).text,
    centre(),
  );
  assert.equal(relayed(SPECIFICATION.centre.replace("*6A", "*6a")).text, SPECIFICATION.centre);
});

Deno.test("a wrong checksum is never made right, with its flag or without", () => {
  const damaged = centre().replace("4525", "4526");
  assert.equal(relayed(damaged, { acceptBadChecksum: true }).skipped, "bad-checksum");
  assert.equal(changed({ flags: ["bad-checksum"] }).skipped, "bad-checksum");
  assert.equal(changed({ nmea: damaged.slice(16, -2) }).skipped, "bad-checksum");
});

Deno.test("a message that is not a whole position is named, and new fields do no harm", () => {
  for (const text of ["", "null", "[]", "7", "{", '{"type":"alarm"}']) {
    assert.equal(lineOf(text, {}).skipped, "unreadable");
  }
  const wrong = { imei: `${BOAT}\r\n`, time: "2025-06-14T10:15:00", lat: 91, lon: "12", speedKnots: -1, course: 361 };
  for (const [field, value] of Object.entries(wrong)) {
    for (const each of [value, undefined]) assert.match(changed({ [field]: each }).why, new RegExp(`"${field}"`));
  }
  assert.deepEqual(changed({ doubts: ["jump"], word: "x\r\n", batteryPercent: 5, nmea: undefined }), changed({}));
  assert.deepEqual([changed({}).key, changed({ id: undefined }).key], ["marina/k3x9f2a1-1", ""]);
});

Deno.test("whatever the fields hold, the outcome is one valid line or none", () => {
  const fields = fc.dictionary(fc.constantFrom(...Object.keys(messageOf(1))), fc.jsonValue(), { maxKeys: 2 });
  fc.assert(
    fc.property(fields, (changes) => {
      const { text } = changed(changes);
      if (text) assert.deepEqual(decodeAll(text).map(({ nmea }) => `${BOAT},${nmea}\r\n`), [text]);
    }),
    { seed: 15, numRuns: 2000 },
  );
});

Deno.test("a key is new exactly once, in any order", () => {
  const key = fc.tuple(fc.constantFrom("a/x-", "a/x-0", "b/x-", "a/x"), fc.nat(70)).map((parts) => parts.join(""));
  fc.assert(
    fc.property(fc.array(key, { size: "large" }), (keys) => {
      const repeats = new Repeats();
      assert.deepEqual(keys.filter((each) => repeats.add(each)), [...new Set(keys)]);
    }),
    { seed: 15 },
  );
});

Deno.test("repeats are known within the bound, and forgotten beyond twice that", () => {
  const repeats = new Repeats();
  for (const run of range(0, 2 * MAX_BLOCKS + 1)) repeats.add(`${run}-1`);
  assert.deepEqual([`${MAX_BLOCKS + 1}-1`, "0-1", "", ""].map((key) => repeats.add(key)), [false, true, true, true]);
});
