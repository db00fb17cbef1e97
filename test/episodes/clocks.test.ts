// The night watch when a tracker's clock is set, and when ours is wrong.

import assert from "node:assert/strict";
import { checkAgainstClock } from "../../lib/protocol/fix-time.ts";
import { range } from "../support/fakes.ts";
import { BOAT, imeiOf } from "../support/wire.ts";
import { at, HOUR, moored, Night, out } from "./night.ts";

const DAY = 24 * HOUR;
const YEAR = 365 * DAY;
const SHIFTS = [30, 150, 600, HOUR, DAY, 40 * DAY, 3 * YEAR].flatMap((seconds) => [seconds, -seconds]);
const DATE_ERRORS = [0, -3 * HOUR, 9 * HOUR, -21 * DAY, -2 * YEAR, 2 * YEAR, -57 * YEAR];
/** The nights here are four years after `timeOf(0)`, so that a right clock counts as set, also when it is behind. */
const START = 4 * YEAR + DAY;
const ALL_DAY = { hours: "00:00-24:00" };

function nightWith(properties, dateError = 0, from = 0) {
  return Object.assign(new Night(properties, START + from), { dateError });
}

/** For so many seconds, the boat reports in real time from `eastAt(second)`, by a clock that is `shift` wrong. */
function report(night, seconds, { every = 10, shift = 0, eastAt = () => -150, imeis = [BOAT] } = {}) {
  const from = night.second;
  return night.wait(seconds, (second) => {
    if (second % every !== 0) return;
    for (const imei of imeis) {
      const east = eastAt(second - from);
      const fix = at(night.startSecond + second + shift, east, east === -150 ? 0 : 9, imei);
      const { flag } = checkAgainstClock(Date.parse(fix.time), night.instant.now);
      night.hear({ ...fix, flags: flag ? [flag] : [] });
    }
  }, 5);
}

const takenAt = (start) => (second) => -150 + 2.5 * Math.max(0, second - start);

Deno.test("a boat that is taken around a shift of its tracker's clock rings once, and is not back", () => {
  for (const shift of SHIFTS) {
    for (const [every, after] of [[10, 0], [10, 40], [10, 400], [60, 40], [300, 40]]) {
      // Our clock agrees with the tracker before the shift, or after it, or is not set.
      for (const dateError of [0, shift, -57 * YEAR]) {
        const night = report(nightWith(ALL_DAY, dateError), 1200, { every });
        // The boat must be outside whenever its departure is found, or it would be told as back.
        const { ring } = night;
        night.ring = (departures) => {
          if (departures.some(Boolean)) assert.ok(!night.episodes.isInside(BOAT, "Basin"));
          ring.call(night, departures);
        };
        report(night, after + 180 + 3 * every, { every, shift, eastAt: takenAt(after) });
        assert.equal(night.rang.length, 1, `${shift} s, every ${every} s, taken after ${after} s`);
        assert.equal(report(night, 600, { every, shift, eastAt: () => 3000 }).rang.length, 1);
      }
    }
  }
});

Deno.test("its departure has the time that it would have had with no shift, also if it is soon back or unplugged", () => {
  const trips = {
    "goes": [300, takenAt(40)],
    "is unplugged": [110, takenAt(40)],
    "comes back": [300, (second) => second >= 110 && second <= 120 ? 100 : -150],
  };
  for (const [name, [seconds, eastAt]] of Object.entries(trips)) {
    for (const shift of [0, -HOUR, -DAY, HOUR]) {
      const night = report(report(nightWith(ALL_DAY), 600), seconds, { shift, eastAt }).wait(300);
      assert.deepEqual(night.listed, [START + 600 + 110 + shift], `${name}, ${shift} s`);
      assert.equal(night.rang.length, 1);
    }
  }
});

Deno.test("a shift of a moored tracker's clock rings nobody, and its silence soon afterwards does", () => {
  for (const shift of SHIFTS) {
    for (const [every, silenceMinutes] of [[10, 1], [10, 10], [180, 10]]) {
      const night = report(nightWith({ ...ALL_DAY, silenceMinutes }), 900, { every });
      report(night, 900, { every, shift });
      assert.deepEqual([night.rang, night.lost], [[], []], `${shift} s`);
      assert.deepEqual(night.wait(700, undefined, 5).lost, [[BOAT, 1800 + 60 * silenceMinutes]], `${shift} s`);
    }
  }
});

Deno.test("a shift ahead makes neither a stray last ten minutes, nor a departure by day span the night", () => {
  const stray = report(report(nightWith(ALL_DAY), 600, { eastAt: () => -5 }), 30, { eastAt: () => 50 });
  assert.deepEqual(report(stray, 60, { shift: HOUR, eastAt: () => 50 }).rang, []);
  const byDay = report(nightWith({}, -57 * YEAR, 8 * HOUR), 1200, { every: 300 });
  report(byDay, 900, { every: 300, shift: DAY, eastAt: () => 1500 });
  assert.deepEqual([byDay.rang, byDay.listed.length], [[], 1]);
});

Deno.test("a tracker that sends its fixes in batches is followed again after its clock is set back", () => {
  const night = nightWith(ALL_DAY);
  const batch = (fixes) => night.wait(200, undefined, 5).hear(fixes);
  for (const from of [0, 200]) batch(moored(START + from, 20));
  for (const from of [400, 600]) batch(moored(START + from - DAY, 20));
  assert.equal(batch(out(START + 800 - DAY, 20)).rang.length, 1);
});

Deno.test("whatever our date is or becomes, an unplugged tracker rings in the hours, and only then", () => {
  for (const dateError of DATE_ERRORS) {
    for (const laterError of [dateError, 0, 5 * HOUR]) {
      const lostFrom = (from) => {
        const night = report(nightWith({ silenceMinutes: 5 }, dateError, from), 600);
        return Object.assign(night, { dateError: laterError }).wait(1500, undefined, 5).lost;
      };
      assert.deepEqual([0, -1800, 4 * HOUR].map(lostFrom), [[[BOAT, 900]], [[BOAT, 1800]], []], `${dateError} s`);
    }
  }
});

Deno.test("whatever our date is or becomes, a boat that leaves rings at the same fix", () => {
  for (const dateError of DATE_ERRORS) {
    for (const laterError of DATE_ERRORS) {
      const night = Object.assign(report(nightWith({}, dateError), 600), { dateError: laterError });
      assert.deepEqual(report(night, 80, { eastAt: takenAt(0) }).rang, [`${START + 660}-${START + 670}`]);
    }
  }
});

Deno.test("stored fixes show a departure also if our date, which is behind, agrees with one of them", () => {
  for (const dateError of [0, -4 * HOUR + 300]) {
    const night = nightWith({}, dateError).hear(moored(START)).wait(5 * HOUR, undefined, 600);
    const stored = [...out(START + HOUR, 30), ...moored(START + HOUR + 300, 30, 600)];
    night.hear(at(START + 5 * HOUR, 600), stored.toReversed()).wait(3);
    assert.deepEqual(night.rang, [`${START + 3650}-${START + 3660}`]);
  }
});

Deno.test("after a restart, the boats that are heard tell the hours for one that is not", () => {
  const fleet = range(0, 4).map(imeiOf);
  const before = report(nightWith({ silenceMinutes: 5 }, 0, -6 * HOUR), 600, { imeis: fleet });
  // The gateway was off for six hours, and its clock has stood still.
  const night = nightWith({ silenceMinutes: 5 }, -6 * HOUR, 600);
  for (const { boat: { imei, fix }, open, contact } of before.episodes.all()) {
    const boat = night.fleet.restore(imei, { now: 0 });
    night.fleet.restoreFix(boat, { ...fix, received: { now: fix.received.now } });
    night.episodes.restore(boat, { open, contact: { ...contact, heardAt: undefined } });
  }
  assert.deepEqual(report(night, 400, { imeis: fleet.slice(1) }).lost, [[fleet[0], 300]]);
});
