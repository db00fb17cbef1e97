// Outages that all boats share, and trackers that are unplugged around them. OUTAGE_SEEDS tries more.

import assert from "node:assert/strict";
import process from "node:process";
import { dice } from "../boats/voyage.ts";
import { range } from "../support/fakes.ts";
import { imeiOf } from "../support/wire.ts";
import { at, Night } from "./night.ts";

const SEEDS = Number(process.env.OUTAGE_SEEDS ?? 150);
const ALLOWED = 600;
const TICK = 5;
/** By then even the slowest tracker has been heard often enough to be watched. */
const FIRST_OUTAGE = 1900;

/**
 * Each boat is `{ every, next, delay, unpluggedAt }`, in seconds. After an outage it takes `delay` to connect again.
 * Returns when each boat that was named was named, by its number.
 */
function play(boats, outages, seconds, jitter = () => 0) {
  const night = new Night({ silenceMinutes: ALLOWED / 60, hours: null });
  const send = (second) =>
    boats.forEach((boat, number) => {
      if (boat.next > second) return;
      boat.next += boat.every + jitter();
      const isCutOff = outages.some(({ from, to }) => second >= from && second < to + (boat.delay ?? 0));
      if (!isCutOff && !(second >= boat.unpluggedAt)) night.hear(at(second, -150, 0, imeiOf(number)));
    });
  night.wait(seconds, send, TICK);
  return night.lost.map(([imei, second]) => [boats.findIndex((_, number) => imeiOf(number) === imei), second]);
}

Deno.test("of thirty boats that report every 180 s, none is named for an outage of 7 minutes", () => {
  const boats = range(0, 30).map((boat) => ({ every: 180, next: boat * 6 }));
  assert.deepEqual(play(boats, [{ from: 1800, to: 1800 + 420 }], 4000), []);
});

Deno.test("no boat is named for an outage that all shared, and one that is unplugged before, in or after it is", () => {
  for (const seed of range(1, SEEDS)) {
    const { uniform } = dice(seed * 104_729);
    uniform(uniform());
    const between = (least, most) => least + uniform() * (most - least);
    const anyInterval = () => [10, 300, between(10, 300), between(150, 300)][Math.floor(between(0, 4))];

    // Most fleets are small, where chance plays the greatest part. Their trackers are alike or mixed, in step or not.
    const size = seed % 75 === 0 ? 500 : Math.floor(seed % 10 === 0 ? between(12, 100) : between(5, 12));
    const [common, isMixed, isInStep, mostDelay] = [anyInterval(), seed % 2, seed % 7 === 0, seed % 3 === 0 ? 60 : 0];
    const boats = range(0, size).map(() => {
      const every = isMixed ? anyInterval() : common;
      return { every, next: isInStep ? 0 : between(0, every), delay: between(0, mostDelay) };
    });

    const from = FIRST_OUTAGE + between(0, 300);
    const outages = [{ from, to: from + between(1, [200, 700, 700, 1500, 5000][seed % 5]) }];
    // The network may fail again, once it has been back for long enough that every boat has reported.
    if (seed % 4 === 0) {
      const again = outages[0].to + between(400, 1200);
      outages.push({ from: again, to: again + between(1, 1200) });
    }
    const { to } = outages.at(-1);
    const unpluggedAt =
      [between(from - 900, from), between(from, to), between(to, to + 1200)][Math.floor(between(0, 3))];
    boats[0].unpluggedAt = unpluggedAt;

    // Its three reports are missed, or else the others are back, and it has had its whole time again.
    const deadline = Math.max(unpluggedAt + Math.max(ALLOWED, 3.3 * boats[0].every), to + mostDelay + 300 + ALLOWED);
    const named = play(boats, outages, Math.ceil(deadline + 3 * TICK), () => between(-1, 1));
    assert.deepEqual(named.map(([boat]) => boat), [0], `seed ${seed}`);
    assert.ok(named[0][1] > unpluggedAt, `seed ${seed}`);
  }
});

Deno.test("an outage by day does not make the trackers pass for sleepers when the hours begin", () => {
  const fleet = range(0, 6).map(imeiOf);
  const night = new Night({ silenceMinutes: 5 }, -2400).report(600, fleet).wait(1200).report(600, fleet);
  assert.deepEqual(night.report(400, fleet.slice(1)).lost, [[fleet[0], 2700]]);
});
