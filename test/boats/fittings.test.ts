import assert from "node:assert/strict";
import { Fittings } from "../../lib/boats/fittings/fittings.ts";
import { readFittings } from "../../lib/boats/fittings/fittings-file.ts";
import { range } from "../support/fakes.ts";

const DAY = 86_400_000;

/** `list` takes rows like "A,6V 1,Caigo". A tracker is a letter here. */
function marina() {
  const fittings = new Fittings();
  const rowOf = ([imei, plate, name]) => [imei, { plate: plate || null, name: name || null }];
  return {
    fittings,
    list: (rows, answers = {}) =>
      fittings.adopt(new Map(rows.map((row) => rowOf(row.split(",")))), new Map(Object.entries(answers))),
    fix: (imei, time) => fittings.noteFix(imei, time, false),
    boats: (imei, ...times) =>
      times.map((time) => fittings.at(imei, time)).map(({ plate, name }) => `${plate ?? ""},${name ?? ""}`),
  };
}

Deno.test("a changed row is the same boat if it keeps its plate or its name, unless the office says otherwise", () => {
  const cases = [
    ["LV 7020,Caigo", "LV 7002,Caigo", "correction"],
    ["LV 7020,Niccolò", "LV 7002,NICCOLO", "correction"],
    ["LV 7020,", "LV-07020,Caigo", "correction"],
    ["LV 7020,Caigo", "LV 7020,Sepa", "correction"],
    ["in attesa,Caigo", "LV 1,Caigo", "correction"],
    [",", "LV 1,Caigo", "correction"],
    ["LV 1,Caigo", "LV 2,Sepa", "move"],
    ["LV 1,", "LV 2,", "move"],
    ["-,Caigo", "-,Sepa", "move"],
    [",⚓", ",⛵", "move"],
    ["LV 1,Stella", "LV 2,Stella", "move", "answered"],
    ["LV 1,Caigo", "LV 2,Sepa", "correction", "answered"],
  ];
  for (const [before, after, change, isAnswered] of cases) {
    const { list, fix, boats } = marina();
    list([`A,${before}`]);
    list([`A,${after}`], isAnswered && { A: change });
    assert.equal(fix("A", 100), change === "move");
    assert.deepEqual(boats("A", 99, 100), [change === "move" ? before : after, after], `${before} to ${after}`);
  }
});

Deno.test("a boat has the trips of each of its trackers, for the time that it had them", () => {
  const { fittings, list, fix } = marina();
  list(["A,6V 1,Caigo", "B,6V 2,Moeca"]);
  list(["A,6V 2,Moeca", "B,6V 1,Caigo"]);
  fix("A", 100);
  assert.deepEqual(
    fittings.vesselsOf("B")[0].spans,
    [{ imei: "A", from: -Infinity, to: 99 }],
    "B has sent nothing yet",
  );
  fix("B", 200);
  fix("B", 300);
  const [caigo, moeca] = fittings.vesselsOf("B");
  assert.deepEqual([caigo.imeis, moeca.imeis], [["B"], ["A"]]);
  assert.deepEqual(caigo.spans, [{ imei: "A", from: -Infinity, to: 99 }, { imei: "B", from: 200, to: Infinity }]);
  assert.deepEqual(moeca.spans, [{ imei: "A", from: 100, to: Infinity }, { imei: "B", from: -Infinity, to: 199 }]);
});

Deno.test("a tracker that leaves the list stays its boat's, and if it returns on another, that one has what it sent since", () => {
  for (const without of [["B,6V 2,Moeca"], ["A,,"]]) {
    const { list, fix, boats } = marina();
    list(["A,6V 1,Caigo"]);
    list(without);
    fix("A", 100);
    assert.deepEqual(boats("A", 99, 100), ["6V 1,Caigo", "6V 1,Caigo"]);
    list(["A,6V 9,Sepa"]);
    assert.deepEqual(boats("A", 99, 100), ["6V 1,Caigo", "6V 9,Sepa"]);
  }
});

Deno.test("a correction reaches the boat's earlier trackers, and never another boat's", () => {
  const { list, fix, boats } = marina();
  list(["A,6V 1,Caigo", "B,6V 1,Caigo", "C,6V 2,Stella", "D,6V 2,Stella", "E,6V 2,Stella", "F,6V 3,Sepa"]);
  list(["B,6V 10,Caigo", "D,6V 2,Stella", "E,6V 20,Stella"]);
  assert.deepEqual([...boats("A", 0), ...boats("C", 0), ...boats("E", 0)], [
    "6V 10,Caigo",
    "6V 2,Stella",
    "6V 20,Stella",
  ]);

  // A move that is undone.
  list(["B,6V 3,Sepa"]);
  fix("B", 100);
  list(["B,6V 10,Caigo"], { B: "correction" });
  assert.deepEqual([...boats("B", 99, 100), ...boats("F", 0)], ["6V 10,Caigo", "6V 10,Caigo", "6V 3,Sepa"]);
});

Deno.test("a wrongly dated fix does not date a move", () => {
  const { fittings, list, fix, boats } = marina();
  list(["A,6V 1,Caigo"]);
  list(["A,6V 9,Sepa"]);
  assert.equal(fittings.noteFix("A", 5, true), false);
  fix("A", 400 * DAY);
  fittings.noteFix("A", 100, true);
  assert.deepEqual(boats("A", 99, 100), ["6V 1,Caigo", "6V 9,Sepa"]);
});

Deno.test("the table is bounded, and what it drops becomes no other boat's", () => {
  const { fittings, list, fix, boats } = marina();
  for (const boat of range(1, 30)) {
    list([`A,6V ${boat},`]);
    fix("A", boat * 100);
  }
  assert.equal(fittings.vesselsOf("A").length, 20);
  assert.deepEqual(boats("A", 1199, 1200, 3000), [",", "6V 12,", "6V 30,"]);
  list(range(1, 10_000).map((boat) => `T${boat},LV ${boat},`));
  list(["B,6V 2,"]);
  assert.deepEqual([fittings.trackers.size, fittings.at("A"), fittings.at("T1").plate], [10_001, undefined, "LV 1"]);
});

Deno.test("an erased boat's names stay only while the list has them", () => {
  const { fittings, list, fix, boats } = marina();
  list(["A,6V 1,Caigo", "B,6V 1,Caigo", "C,6V 1,Caigo"]);
  list(["A,6V 9,Sepa", "B,6V 1,Caigo"]);
  fix("A", 100);
  fittings.forgetNames(fittings.vesselsOf("B")[0]);
  assert.deepEqual([boats("A", 99, 100), boats("B", 0), fittings.at("C")], [
    [",", "6V 9,Sepa"],
    ["6V 1,Caigo"],
    undefined,
  ]);
});

Deno.test("a file that is damaged or of a later format is refused", () => {
  assert.throws(() => readFittings('{"format":2,"trackers":[]}', new Fittings()), /format 2/);
  const empty = '{"format":1,"trackers":[{"imei":"350000000000014","fittings":[]}]}';
  assert.throws(() => readFittings(empty, new Fittings()), /damaged/);
});
