import assert from "node:assert/strict";
import { LiveFixes } from "../../lib/outbox/live.ts";
import { fakeClock, messageOf, range } from "../support/fakes.ts";
import { BOAT, imeiOf, NOW } from "../support/wire.ts";

const DAY = 86_400_000;

/** Whether each of the fixes, arriving ten seconds apart, is live. */
function liveness(times, date = NOW) {
  const clock = Object.assign(fakeClock(), { date });
  const live = new LiveFixes(clock);
  return times.map((time, index) => {
    clock.pass(10_000);
    return live.admit(messageOf(index, BOAT, time));
  });
}

Deno.test("a repeat, an older fix and a future-time fix are late", () => {
  assert.deepEqual(liveness([NOW, NOW, NOW - 1000, NOW + 900 * DAY, NOW + 1000]), [true, false, false, false, true]);
});

Deno.test("a smaller date error keeps a boat off live for five minutes at most, whatever our clock says", () => {
  for (const date of [NOW, 0, NOW - 30 * DAY]) {
    const live = liveness([NOW + 100 * DAY, ...range(1, 40).map((step) => NOW + step * 10_000)], date);
    assert.equal(live[1], false);
    assert.ok(live.slice(30).every(Boolean));
  }
});

Deno.test("a long replay of stored fixes, and a stuck receiver, never become live", () => {
  assert.ok(!liveness([NOW, ...range(0, 100).map((step) => NOW - DAY + step * 60_000)]).slice(1).includes(true));
  assert.ok(!liveness([NOW, ...Array(100).fill(NOW - DAY)]).slice(1).includes(true));
});

Deno.test("in a crowd the longest silent boat is forgotten, and one that keeps sending is not", () => {
  const clock = fakeClock();
  const live = new LiveFixes(clock);
  const [silent, sending] = [messageOf(0, imeiOf(0), NOW), messageOf(1, imeiOf(1), NOW)];
  live.admit(silent);
  for (const boat of range(2, 30_000)) {
    clock.pass(1);
    live.remember(imeiOf(boat), NOW);
    if (boat % 1000 === 0) live.admit(messageOf(boat, sending.imei, NOW + boat));
  }
  assert.deepEqual([live.admit(silent), live.admit(sending)], [true, false]);
});
