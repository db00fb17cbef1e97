import assert from "node:assert/strict";
import { MAX_STORED_FIXES } from "../../lib/episodes/stored-fixes.ts";
import { dice } from "../boats/voyage.ts";
import { range } from "../support/fakes.ts";
import { BOAT, imeiOf } from "../support/wire.ts";
import { at, HOUR, moored, Night, out, outAndBack } from "./night.ts";

Deno.test("a boat that leaves rings in the hours, and not before or after them", () => {
  const rang = (from) => new Night().hear(moored(from - 300), out(from, 12)).wait(200).rang;
  assert.deepEqual([-200, 0, 4 * HOUR - 70, 4 * HOUR].map(rang), [[], ["50-60"], ["14380-14390"], []]);
});

Deno.test("after a gap that overlaps the hours, a boat rings if it is next heard over 1 km outside", () => {
  const rang = (last, next, east) => new Night().hear(moored(last - 290), moored(next, 2, east)).rang;
  assert.deepEqual(rang(HOUR, 5 * HOUR, 1010), ["3600-18000"]);
  assert.deepEqual(rang(-HOUR, 5 * HOUR, 9000), ["-3600-18000"]);
  assert.deepEqual(rang(HOUR, 5 * HOUR, 990), []);
  assert.deepEqual(rang(4 * HOUR + 10, 9 * HOUR, 9000), []);
});

Deno.test("one fix outside and away, and then two minutes of silence, ring and end the episode", () => {
  const night = new Night().hear(moored(0), at(400, 450, 15)).wait(120);
  assert.deepEqual([night.rang, night.episodes.open().length], [[], 1]);
  night.wait(600);
  assert.deepEqual([night.rang, night.episodes.open(), night.listed], [["290-400 silent"], [], [400]]);
  assert.deepEqual(new Night().hear(moored(0), at(5 * HOUR, 9000)).wait(130).rang, ["290-18000 silent"]);
});

Deno.test("neither a stray that comes back nor a last fix beyond the edge at the berth rings", () => {
  assert.deepEqual(new Night().hear(moored(0), at(300, 168)).wait(100).hear(at(400, -150)).wait(600).rang, []);
  assert.deepEqual(new Night().hear(moored(0, 30, -5), at(300, 70)).wait(600).rang, []);
});

Deno.test("stored fixes in any order show when a boat left, once, and the list gives the same time", () => {
  const { uniform } = dice(7);
  const orders = [(fixes) => fixes, (fixes) => fixes.toReversed(), (fixes) => fixes.toSorted(() => uniform() - 0.5)];
  for (const inOrder of orders) {
    for (const presentFixes of [1, 2]) {
      const gone = new Night().hear(moored(0), moored(5 * HOUR, presentFixes, 600), inOrder(out(HOUR, 30))).wait(3);
      assert.deepEqual([gone.rang, gone.episodes.isInside(BOAT, "Basin")], [["3650-3660"], false]);
      gone.hear(moored(5 * HOUR + 20, 2, 600)).wait(200);
      assert.deepEqual([new Set(gone.rang).size, gone.listed], [1, [3660]]);
    }
    const back = new Night().hear(moored(0), at(5 * HOUR, -150), inOrder(outAndBack(HOUR))).wait(3);
    back.hear(inOrder(outAndBack(HOUR))).wait(200);
    assert.deepEqual([back.rang, back.listed, back.episodes.isInside(BOAT, "Basin")], [["3650-3660"], [3660], true]);
  }
});

Deno.test("stored fixes that show a far boat to have left after the hours keep it from ringing", () => {
  const night = new Night().hear(moored(0), at(5 * HOUR, 2000), out(4.5 * HOUR, 30), at(5 * HOUR + 10, 2000)).wait(200);
  assert.deepEqual([night.rang, night.listed], [[], [16_260]]);
});

Deno.test("stored fixes show the departure of a boat that is first heard outside", () => {
  assert.deepEqual(new Night().hear(at(5 * HOUR, 600), moored(HOUR - 300), out(HOUR, 30)).wait(3).rang, ["3650-3660"]);
});

Deno.test("stored fixes that come slowly, newest first, do not ring for a boat that left before the hours", () => {
  const night = new Night().hear(moored(-2 * HOUR), at(300, -150));
  const stored = [...out(-400, 20), ...moored(-200, 40, 335)].toReversed();
  for (const each of stored) night.hear(each).wait(10);
  assert.deepEqual(night.wait(100).rang, []);
});

Deno.test("stored fixes ring for nothing that was heard before, is a day old, stayed at the berth or is a jump", () => {
  const rang = (live, stored) => new Night().hear(live).wait(1).hear(stored).wait(100).rang;
  assert.deepEqual(rang([...moored(-300), ...outAndBack(0)], outAndBack(0)), ["50-60"]);
  assert.deepEqual(rang([...moored(0), at(26 * HOUR, -150)], outAndBack(HOUR)), []);
  assert.deepEqual(rang([...moored(0, 30, -5), at(HOUR, -5)], moored(600, 12, 60)), []);
  assert.deepEqual(rang([...moored(0), at(HOUR, -150)], moored(600, 12, 900_000)), []);
});

Deno.test("with more stored fixes than are held, no boat's departure is missed", () => {
  const night = new Night();
  const stored = [...moored(300, 1200), ...out(12_300, 30)];
  const boats = range(0, Math.ceil(MAX_STORED_FIXES / stored.length) + 5);
  for (const boat of boats) {
    night.hear([...moored(0), at(5 * HOUR, 600), ...stored].map((each) => ({ ...each, imei: imeiOf(boat) })));
  }
  assert.deepEqual(night.wait(10).rang, boats.map(() => "12350-12360"));
});

const SILENCE = { silenceMinutes: 5 };
const FLEET = range(1, 10).map(imeiOf);

Deno.test("a boat that falls silent rings once, and again after it has reported for half an hour", () => {
  const [first, ...others] = FLEET;
  const night = new Night(SILENCE).report(600, FLEET).report(1200, others);
  assert.deepEqual(night.lost, [[first, 900]]);
  assert.equal(night.report(600, FLEET).report(600, others).lost.length, 1);
  assert.equal(night.report(1900, FLEET).report(600, others).lost.length, 2);
  assert.equal(night.nightWatch.commonSilence, undefined);
});

Deno.test("a silence rings only in the hours, also one that began before them, and with no hours at any time", () => {
  assert.deepEqual(new Night(SILENCE, -1800).report(600, [BOAT]).wait(1500).lost, [[BOAT, 1800]]);
  assert.deepEqual(new Night(SILENCE, 4 * HOUR).report(600, [BOAT]).wait(1500).lost, []);
  assert.equal(new Night({ ...SILENCE, hours: null }, 4 * HOUR).report(600, [BOAT]).wait(1500).lost.length, 1);
  assert.deepEqual(new Night().report(600, [BOAT]).wait(1500).lost, []);
});

Deno.test("a tracker that sleeps at its berth does not ring, whether it wakes for one fix or for several minutes", () => {
  assert.deepEqual(new Night(SILENCE).report(3 * HOUR, [BOAT], 1800).lost, []);
  const night = new Night(SILENCE, -2 * HOUR);
  for (const _ of range(0, 6)) night.report(400, [BOAT]).wait(HOUR - 400);
  assert.deepEqual(night.lost, []);
  const comingIn = [...outAndBack(-400).slice(20), ...moored(0, 12)];
  assert.deepEqual(new Night(SILENCE).hear(comingIn).wait(HOUR).lost, []);
});

Deno.test("a marina that falls silent is one finding, and only a boat that does not come back is named", () => {
  for (const every of [10, 240]) {
    const night = new Night(SILENCE).report(1200, FLEET, every).wait(900);
    assert.deepEqual([night.lost, night.nightWatch.commonSilence], [[], { silent: 10, of: 10 }]);
    night.report(1200, FLEET.slice(0, -1), every);
    assert.deepEqual([night.lost.map(([imei]) => imei), night.nightWatch.commonSilence], [[FLEET.at(-1)], undefined]);
  }
});

Deno.test("a marina's silence is no longer a finding once its zones are taken away", () => {
  const night = new Night(SILENCE).report(1200, FLEET).wait(900);
  assert.deepEqual(night.nightWatch.commonSilence, { silent: 10, of: 10 });
  night.episodes.setZones(undefined);
  assert.equal(night.wait(1).nightWatch.commonSilence, undefined);
});

Deno.test("a departure that was found just before the zones are taken away is told once", () => {
  const night = new Night().hear(moored(0), at(5 * HOUR, -150), outAndBack(HOUR));
  night.hear(at(5 * HOUR + 30, 200), at(5 * HOUR + 40, -150));
  night.episodes.setZones(undefined);
  assert.deepEqual(night.wait(3).rang, ["3650-3660"]);
});

Deno.test("while most boats stay silent, one of the others that falls silent is still named", () => {
  const night = new Night(SILENCE).report(600, FLEET).report(900, FLEET.slice(0, 3)).report(600, FLEET.slice(1, 3));
  assert.deepEqual([night.lost, night.nightWatch.commonSilence], [[[FLEET[0], 1800]], { silent: 7, of: 9 }]);
});
