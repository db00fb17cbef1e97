import assert from "node:assert/strict";
import { MAX_INCIDENTS, MAX_OF_STRANGERS } from "../../lib/alarms/room.ts";
import { Decoder } from "../../lib/protocol/decoder.ts";
import { range } from "../support/fakes.ts";
import { alarm, BOAT, imeiOf, line, NOW, OTHER_BOAT, rmc, sos } from "../support/wire.ts";
import { createRig } from "./rig.ts";

const DAY = 86_400_000;
const sosAt = (time, lat = "4525.9120") => alarm(BOAT, "SOS", { time: `${time}.000`, lat });
const kindsOn = (rig) => rig.onPage().map(({ kind }) => kind);

function acknowledgedSos() {
  const rig = createRig();
  rig.hear(sosAt("101500"));
  rig.wait(2);
  rig.acknowledge(BOAT);
  return rig;
}

Deno.test("after an acknowledgement, an SOS is new once it has paused five minutes by either clock", () => {
  const cases = [[299, "101959", 0], [300, "101501", 1], [3, "102000", 1], [3, "100000", 0], [540, "102400", 1]];
  for (const [seconds, time, expected] of cases) {
    const rig = acknowledgedSos();
    rig.wait(seconds - 2);
    rig.hear(sosAt(time, "4529.7000"));
    assert.deepEqual([rig.onPage().length, rig.wait(5).length], [expected, expected], `${seconds} s, ${time}`);
  }
});

Deno.test("after a restart a call is new and rings, unless its fix shows that it never paused", () => {
  const blind = alarm(BOAT, "SOS", { status: "V" });
  const cases = [[sosAt("101959"), 0], [sosAt("100000"), 0], [sosAt("102000"), 1], [sosAt("080000"), 1], [blind, 1]];
  for (const isAcknowledged of [true, false]) {
    for (const [call, expected] of cases) {
      const rig = createRig();
      rig.hear(sosAt("101500"));
      rig.wait(2);
      if (isAcknowledged) rig.acknowledge(BOAT);
      rig.kill();
      rig.hear(call);
      assert.deepEqual([rig.onPage().length, rig.wait(5).length], [expected + !isAcknowledged, expected], call);
    }
  }
});

Deno.test("after an acknowledgement, any other alarm is new once it has paused for an hour", () => {
  for (const [seconds, expected] of [[3590, []], [3600, ["power-cut"]]]) {
    const rig = createRig();
    rig.hear(alarm(BOAT, "DEF"));
    rig.acknowledge(BOAT);
    rig.clock.pass(seconds * 1000);
    rig.hear(alarm(BOAT, "DEF"));
    assert.deepEqual(kindsOn(rig), expected);
  }
});

Deno.test("a button that is held while the antenna is covered has not paused", () => {
  const rig = acknowledgedSos();
  rig.wait(600, (second) => second % 10 === 0 && rig.hear(alarm(BOAT, "SOS", { status: "V" })));
  rig.hear(sosAt("102505"));
  assert.deepEqual(rig.onPage(), []);
});

Deno.test("a TLT frame is one message, wherever it is cut and however long its pieces take", () => {
  const frame = (minute) =>
    `#${BOAT}#V500#7391#SOS#3\r\n${
      range(0, 3).map((n) => `#${rmc({ time: `10${minute}0${n}.000` })}\r\n`).join("")
    }##\r\n`;
  for (const cut of range(1, frame(16).length - 1)) {
    const hearInPieces = (rig, text) => {
      const decoder = new Decoder();
      for (const piece of [text.slice(0, cut), ...text.slice(cut).split(/(?<=\n)/)]) {
        rig.hear(decoder.push(piece, NOW));
        rig.clock.pass(900);
        if (piece.endsWith("\n")) rig.hear(decoder.quiet(NOW));
      }
    };
    const rig = acknowledgedSos();
    for (const minute of [16, 17]) hearInPieces(rig, frame(minute));
    assert.deepEqual(rig.onPage(), [], `held, cut at ${cut}`);
    rig.hear(line(BOAT, NOW));
    hearInPieces(rig, frame(18));
    assert.deepEqual(kindsOn(rig), ["sos"], `after a calm message, cut at ${cut}`);
    rig.acknowledge(BOAT);
    hearInPieces(rig, frame(27));
    assert.partialDeepStrictEqual(rig.onPage(), [{ kind: "sos", time: "2025-06-14T10:27:02.000Z" }], `cut at ${cut}`);
  }
});

Deno.test("a message with another alarm is a message without this one", () => {
  const rig = acknowledgedSos();
  rig.hear(alarm(BOAT, "LP") + sosAt("101510"));
  assert.deepEqual(kindsOn(rig), ["sos"]);
});

Deno.test("an older, stored call never moves the place, and a wrongly dated one does not pin it", () => {
  const rig = createRig();
  rig.hear(sosAt("101500", "4526.0000") + sosAt("100500", "4524.0000"));
  assert.deepEqual([rig.onPage()[0].lat, rig.wait(2)[0].lat], [45.4333333, 45.4333333]);
  rig.acknowledge(BOAT);
  rig.hear(line(BOAT, NOW) + sosAt("100600", "4524.0000"));
  assert.equal(rig.onPage()[0].lat, 45.4333333);
  rig.hear(alarm(BOAT, "SOS", { date: "140630", lat: "4520.0000" }) + sosAt("101600", "4527.0000"));
  assert.equal(rig.onPage()[0].lat, 45.45);
});

Deno.test("an incident that nobody saw asks for a person for a week, beside any later one", () => {
  const rig = createRig();
  rig.hear(sos(BOAT));
  rig.depart(OTHER_BOAT);
  const [{ incident }] = rig.onPage();
  rig.clock.pass(3_600_000);
  assert.deepEqual(kindsOn(rig), ["unacknowledged", "left-zone"]);
  rig.clock.pass(11 * 3_600_000);
  rig.hear(sos(BOAT));
  rig.restart();
  assert.deepEqual(kindsOn(rig), ["sos", "unacknowledged", "unacknowledged"]);
  rig.acknowledge(BOAT, incident);
  assert.deepEqual(kindsOn(rig), ["sos", "unacknowledged"]);
  rig.clock.pass(7 * DAY - 1000);
  assert.partialDeepStrictEqual(rig.onPage(), [{ kind: "unacknowledged", of: "sos", level: "attention" }]);
  rig.clock.pass(1000);
  assert.deepEqual(rig.onPage(), []);
});

Deno.test("a full table keeps the incidents of registered and long known boats, and first drops those that were dealt with", () => {
  const registered = range(100_000, 13_000).map(imeiOf);
  const rig = createRig({ registry: `imei\n${BOAT}\n${registered.join("\n")}` });
  rig.hear(range(0, 3).map((fix) => line(OTHER_BOAT, NOW + fix * 1000)).join(""));
  rig.clock.pass(DAY);
  rig.hear(alarm(BOAT, "DEF") + alarm(OTHER_BOAT, "TOWED"));
  rig.depart(BOAT);
  for (const imei of range(1000, 7000).map(imeiOf)) {
    rig.hear(sos(imei));
    rig.depart(imei);
    assert.ok(rig.incidents.size <= MAX_OF_STRANGERS + 3);
  }
  for (const imei of registered) {
    rig.hear(sos(imei));
    rig.acknowledge(imei);
    assert.ok(rig.incidents.size <= MAX_INCIDENTS);
  }
  rig.kill();
  const ofReal = rig.onPage().filter(({ imei }) => imei === BOAT || imei === OTHER_BOAT);
  assert.deepEqual(ofReal.map(({ kind }) => kind), ["moved", "left-zone", "power-cut"]);
});

Deno.test("alarms that came while the disk was full are saved once there is room", () => {
  for (const ending of ["restart", "kill"]) {
    const rig = createRig();
    rig.disk.isFull = true;
    rig.hear(sos(BOAT) + alarm(OTHER_BOAT, "DEF"));
    rig.wait(20);
    assert.ok(rig.file.problem);
    rig.disk.isFull = false;
    rig.wait(ending === "kill" ? 5 : 0);
    rig[ending]();
    assert.deepEqual([kindsOn(rig), rig.wait(20)], [["sos", "power-cut"], []], ending);
  }
});

Deno.test("a battery that is low in every message is written only now and then", () => {
  const rig = createRig();
  rig.wait(3600, (second) => second % 10 === 0 && rig.hear(alarm(BOAT, "LP")));
  assert.ok(rig.disk.text.split("\n").length < 12, rig.disk.text);
});
