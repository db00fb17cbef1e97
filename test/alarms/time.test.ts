// Our date decides nothing about an incident, and the time that is shown is that of its fix.

import assert from "node:assert/strict";
import { inEnglish } from "../../lib/health/words/en.ts";
import { inItalian } from "../../lib/health/words/it.ts";
import { range } from "../support/fakes.ts";
import { alarm, BOAT, imeiOf, line, NOW, OTHER_BOAT, sos } from "../support/wire.ts";
import { alarmAt, createRig } from "./rig.ts";

const [HOUR, DAY] = [3_600_000, 86_400_000];
const IN_1970 = HOUR - NOW;
const BLIND_SOS = alarm(BOAT, "SOS", { status: "V" });
const iso = (time) => new Date(time).toISOString();
const kindsOn = (rig) => rig.onPage().map(({ kind }) => kind);

Deno.test("an SOS is still open after a restart, whatever the date was and is", () => {
  for (const [before, after] of [[-21 * DAY, 0], [IN_1970, 0], [0, 21 * DAY], [0, IN_1970], [400 * DAY, 0]]) {
    const rig = createRig({ dateError: before });
    rig.hear(sos(BOAT));
    rig.dateError = after;
    rig.kill();
    assert.deepEqual(kindsOn(rig), ["sos"], `${before}, ${after}`);
  }
});

Deno.test("a start in 1970 wakes no expired alarm, and the boat's next SOS rings", () => {
  const rig = createRig();
  rig.hear(sos(BOAT));
  rig.wait(2);
  rig.clock.pass(90 * DAY);
  rig.wait(1);
  rig.dateError = -rig.clock.now();
  rig.kill();
  assert.deepEqual([rig.wait(700), rig.onPage()], [[], []]);
  rig.hear(sos(BOAT));
  assert.partialDeepStrictEqual(rig.wait(1), [{ kind: "sos", reminder: false }]);
});

Deno.test("restarts add no reminders beyond an hour's, and none once that hour is over", () => {
  const often = createRig({ dateError: IN_1970 });
  often.hear(sos(BOAT));
  const told = range(0, 10).flatMap(() => (often.kill(), often.wait(700)));
  assert.deepEqual(told.map(({ reminder }) => reminder), [false, ...Array(6).fill(true)]);

  const late = createRig({ dateError: IN_1970 });
  late.hear(sos(BOAT));
  late.depart(BOAT);
  late.wait(3601);
  late.kill();
  assert.deepEqual([late.wait(700), kindsOn(late)], [[], ["unacknowledged", "left-zone"]]);
});

Deno.test("a boat is trusted after a day of running, and a jump of the date makes no stranger trusted", () => {
  const rig = createRig();
  const fixes = (imei) => range(0, 3).map((fix) => line(imei, rig.clock.now() + fix * 1000)).join("");
  const isToldSingly = (boats) => {
    rig.wait(700);
    return rig.wait(700, (second) => second % 15 === 0 && second < 150 && rig.hear(alarm(boats[second / 15], "DEF")))
      .length === boats.length;
  };
  const [early, late] = [100, 200].map((first) => range(first, 10).map(imeiOf));
  rig.hear(early.map(fixes).join(""));
  rig.clock.pass(DAY / 2);
  rig.dateError = IN_1970;
  rig.restart();
  rig.clock.pass(DAY / 2);
  rig.hear(late.map(fixes).join(""));
  assert.equal(isToldSingly(early), true);
  rig.dateError = 30 * DAY;
  assert.equal(isToldSingly(late), false);
});

Deno.test("a repeated SOS keeps the time when it began, also over a restart", () => {
  const rig = createRig();
  rig.wait(121, (second) => second % 10 === 0 && rig.hear(alarmAt(BOAT, "SOS", rig.clock.now())));
  rig.kill();
  const times = { beganAt: iso(NOW + 1000), calledAt: iso(NOW + 121_000), seconds: 0 };
  assert.partialDeepStrictEqual(rig.onPage(), [{ ...times, count: 13 }]);
});

Deno.test("a stored SOS from three hours ago is three hours old, and rings with both times", () => {
  const rig = createRig();
  rig.hear(alarmAt(BOAT, "SOS", NOW - 3 * HOUR));
  assert.match(rig.wait(2)[0].text, /^SOS from Caigo .* at 10:00 \(received at 13:00\), 45\./);
  const [finding] = rig.onPage();
  assert.partialDeepStrictEqual(finding, { kind: "sos", beganAt: iso(NOW - 3 * HOUR), receivedAt: iso(NOW) });
  assert.equal(inEnglish(finding)[0], "SOS from Caigo, 3 h ago.");
});

Deno.test("where the boats show that our date is wrong, an SOS has its age by theirs", () => {
  for (const dateError of [21 * DAY, -21 * DAY]) {
    const rig = createRig({ dateError });
    const report = () => rig.hear([BOAT, OTHER_BOAT].map((imei) => line(imei, rig.clock.now())).join(""));
    rig.wait(120, (second) => second % 10 === 0 && report());
    rig.hear(alarmAt(OTHER_BOAT, "SOS", rig.clock.now() - 3 * HOUR) + alarmAt(BOAT, "SOS", rig.clock.now()));
    assert.deepEqual(rig.onPage().map(({ seconds }) => seconds), [0, 3 * 3600]);
  }
});

Deno.test("an SOS with no fix is shown with our date, which is corrected when the clock jumps", () => {
  const rig = createRig({ dateError: IN_1970 });
  rig.hear(BLIND_SOS);
  rig.wait(60);
  rig.hear(BLIND_SOS);
  rig.dateError = 0;
  rig.wait(30);
  rig.kill();
  assert.partialDeepStrictEqual(rig.onPage(), [{ beganAt: iso(NOW), calledAt: iso(NOW + 60_000), seconds: 30 }]);
});

Deno.test("a departure keeps its zone and time after 12 hours, and an acknowledged one is kept for a day", () => {
  const rig = createRig();
  const seen = () => rig.incidents.acknowledgedDepartures(rig.fleet.moment).map(({ event }) => event.time);
  rig.depart(BOAT);
  rig.depart(OTHER_BOAT);
  rig.acknowledge(OTHER_BOAT);
  rig.restart();
  rig.clock.pass(13 * HOUR);
  const [finding] = rig.onPage();
  assert.match(inEnglish(finding)[0], /^Nobody has .* 13 h ago: Night departure\. Caigo left Darsena at .*13:00\.$/);
  assert.match(inItalian(finding)[0], /Caigo ha lasciato Darsena .*13:00\.$/);
  rig.depart(OTHER_BOAT);
  assert.deepEqual(seen(), [iso(NOW)]);
  rig.clock.pass(11 * HOUR);
  assert.deepEqual(seen(), []);
});
