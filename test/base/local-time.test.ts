import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as local from "../../lib/base/local-time.ts";
import { isInHours, parseHours } from "../../lib/zones/hours.ts";

const at = Date.parse;
const period = (text) => ["from", "to"].map((end) => new Date(local.parsePeriodEnd(text, end)).toJSON());

Deno.test("a day has 23 hours when summer time begins, and 25 when it ends", () => {
  assert.deepEqual(period("2027-03-28"), ["2027-03-27T23:00:00.000Z", "2027-03-28T21:59:59.999Z"]);
  assert.deepEqual(period("2027-10-31"), ["2027-10-30T22:00:00.000Z", "2027-10-31T22:59:59.999Z"]);
  assert.equal(local.startOfDay(at("2027-03-28T22:30Z"), 1), at("2027-03-27T23:00Z"));
  assert.equal(local.startOfMonth(at("2027-10-31T23:30Z"), 1), at("2027-09-30T22:00Z"));
});

Deno.test("a typed time is local unless it has an offset, and a period loses nothing to a change of the clocks", () => {
  assert.deepEqual(period("2027-10-31T02:30"), ["2027-10-31T00:30:00.000Z", "2027-10-31T01:30:00.000Z"]);
  assert.deepEqual(period("2027-03-28 02:30"), ["2027-03-28T00:30:00.000Z", "2027-03-28T01:30:00.000Z"]);
  for (
    const text of ["06-14T24:00", "06-14T22:00Z", "06-15T01:00+03:00", "06-15T01:00 0300", "06-14T21:00:00.0-01:00"]
  ) {
    assert.equal(local.parsePeriodEnd(`2027-${text}`, "to"), at("2027-06-14T22:00Z"), text);
  }
  for (const text of ["", "ieri", "2027-02-30", "2027-06-14T25:00", "2027-06-14T10:00+99:00", "14/06/2027"]) {
    assert.equal(local.parsePeriodEnd(text, "from"), undefined, text);
  }
});

Deno.test("a zone's hours go by the clock on the wall, on both sides of each change", () => {
  const hours = parseHours("23:00-06:00");
  const edges = ["03-27T22:00", "03-28T04:00", "03-28T21:00", "10-30T21:00", "10-31T05:00", "10-31T22:00"];
  for (const edge of edges) {
    const time = at(`2027-${edge}Z`);
    const begins = edge.slice(6) > "12";
    assert.deepEqual([isInHours(hours, time - 1), isInHours(hours, time)], [!begins, begins], edge);
  }
});

Deno.test("a time is shown with as much of its local date as differs from today's", () => {
  const now = at("2027-06-14T22:30Z");
  assert.equal(local.localTime(at("2027-06-14T22:00:05Z"), now), "00:00:05");
  assert.equal(local.localTime(at("2027-06-14T21:59:59Z"), now), "14/06 23:59:59");
  assert.equal(local.clockOf(at("2026-12-31T22:59Z"), now), "31/12/2026 23:59");
  assert.equal(local.sheetTime(at("2027-01-01T23:00Z"), true), "02/01/2027 00:00:00");
});

Deno.test("times agree with the platform's own, in any zone and any order", () => {
  const changes = ["2027-03-28T01:00Z", "2027-10-31T01:00Z"].flatMap((text) => [at(text) - 1, at(text), at(text) + 1]);
  const times = fc.array(fc.oneof(fc.constantFrom(...changes), fc.integer({ min: -1e10, max: 4e12 })));
  const zones = fc.constantFrom("Europe/Rome", "Europe/London", "Asia/Kolkata", "America/Santiago", "UTC");
  const property = fc.property(zones, times, (timeZone, times) => {
    local.useTimeZone(timeZone);
    for (const time of times) {
      const expected = new Date(time).toLocaleString("sv", { timeZone });
      assert.equal(local.sheetTime(time, false), expected);
      assert.equal(local.isoLocalTime(time).slice(0, 19), expected.replace(" ", "T"));
      assert.equal(at(local.isoLocalTime(time)), time);
      assert.equal(local.minuteOfDay(time), expected.slice(11, 13) * 60 + Number(expected.slice(14, 16)));
    }
  });
  try {
    fc.assert(property, { seed: 1 });
  } finally {
    local.useTimeZone(local.DEFAULT_TIME_ZONE);
  }
});
