import assert from "node:assert/strict";
import { Decoder } from "../../lib/protocol/decoder.ts";
import { BOAT, decodeAll, LONG_TK, NOW, OTHER_BOAT, rmc, sos, SPECIFICATION } from "../support/wire.ts";

const megastek = (word) =>
  `STX,${OTHER_BOAT},${rmc()},F,${word},imei:${BOAT},07,1.5,Battery=82%,,1,222,10,4E44,3DA6;7E\r\n`;
const WITH_WORD = [
  megastek,
  (word) => LONG_TK.replace(",F,,", `,F,${word},`),
  (word) => sos(BOAT).replace("SOS", word),
  (word) => `imei:${BOAT}rmc:${rmc()},${word}-4103mv\r\n`,
];
/** Places where a name may stand. */
const ANYWHERE = [
  (word) => `${rmc()};${word};imei:${BOAT}\r\n`,
  (word) => `${rmc()},imei:${BOAT},${word}\r\n`,
  (word) => `${word},imei:${BOAT},${rmc()}\r\n`,
  (word) => `imei:${BOAT},${word},${rmc()}\r\n`,
  (word) => `${BOAT},${rmc()},${word}\r\n`,
  (word) => `${word},${rmc()},F,imei:${BOAT},106\r\n`,
  (word) => LONG_TK.replace("\n", `,${word}\n`),
  (word) => `${SPECIFICATION.tk},${word}\r\n`,
  (word) => megastek("").replace("\r", `,${word}\r`),
];
const alarmsOf = (wire) => decodeAll(wire).flatMap(({ alarm }) => alarm ?? []);

Deno.test("where a name may stand, only a whole call is an alarm, and nothing is published as a word", () => {
  const calls = { "SOS": "sos", "help me!": "sos", "SOS button": "sos", "LowBattery": "low-battery", "move!": "moved" };
  const names = ["Speed", "SPEED", "Sos Mare", "Help Desk", "Shock", "LP", "Nome Cognome", "Def"];
  for (const write of ANYWHERE) {
    for (const [word, alarm] of Object.entries(calls)) assert.deepEqual(alarmsOf(write(word)), [alarm], write(word));
    for (const wire of names.map(write)) {
      assert.deepEqual(decodeAll(wire).map(({ type, word }) => [type, word]), [["position", undefined]], wire);
    }
  }
  for (const id of ["SOS", "Help", "Bora,SOS", "SOS,2"]) {
    assert.deepEqual(decodeAll(megastek("").replace(OTHER_BOAT, id)).map(({ type }) => type), ["position"], id);
  }
});

Deno.test("in any place, a switch that is on is an alarm, and one that is off or a named value is none", () => {
  const off = ["SOS=0", "sos: off", "SOS OFF", "NO SOS", "SOS 0", '"sos":false', "SOS cancelled", "vib=0", "move=no"];
  for (const write of [...WITH_WORD, ...ANYWHERE]) {
    for (const wire of [...off, "speed=3.2", "speed=1", "name=Help", "RS=23"].map(write)) {
      assert.deepEqual(alarmsOf(wire), [], wire);
    }
    for (const wire of ["SOS=1", "sos: on", "SOS ON", '"sos":true', "alarm=SOS", "BSOS"].map(write)) {
      assert.deepEqual(alarmsOf(wire), ["sos"], wire);
    }
  }
});

Deno.test("a switch is off if its value is n, no, off or false, or begins with a zero that pads no number", () => {
  const off = [
    "SOS:N",
    "sos=n",
    '"sos":"N"',
    "help: No",
    "SOS=False",
    "sos=0Speed",
    "SOS=00x",
    "SOS:0 ok",
    "panic=0/3",
  ];
  const on = ["SOS=01", "SOS=002", "sos=0x01", "SOS:08:15", "SOS:Y", "SOS:Need a tow", "SOS:Now", "SOS=10"];
  for (const write of [...WITH_WORD, ...ANYWHERE]) {
    for (const wire of off.map(write)) assert.deepEqual(alarmsOf(wire), [], wire);
    for (const wire of on.map(write)) assert.deepEqual(alarmsOf(wire), ["sos"], wire);
  }
});

Deno.test("a word means the same in every dialect's status field, whatever its case, spaces and punctuation", () => {
  const meanings = [
    [["Help", "help me!", "S.O.S.", "SOS alarm"], "sos"],
    [["moved!", "Move out", "TOWED"], "moved"],
    [["OverSpeed", "over-speed"], "overspeed"],
    [["VIB", "shake"], "vibration"],
    [["PSD"], "power-cut"],
    [["LowBattery", "Low extern voltage", "low_battery"], "low-battery"],
    [["Geo1 out", "Geo2 in", "stockade!"], "geofence"],
    [["Nil-Alarms", "Timer", "Belt Up", "AUTO", "SMS"]],
    [["OPEN"], undefined, "OPEN"],
    [["Bilge <high>"], undefined, "Bilge <high>"],
    [["SOS key 2"], "sos", "SOS key 2"],
    [[`w\xe8t ${"x".repeat(40)}`], undefined, `w?t ${"x".repeat(28)}`],
  ];
  for (const write of WITH_WORD) {
    for (const [words, alarm, word] of meanings) {
      for (const wire of words.map(write)) {
        const [fix, ...rest] = decodeAll(wire);
        assert.deepEqual(
          [fix.imei, fix.word, rest.map(({ alarm }) => alarm)],
          [BOAT, word, alarm ? [alarm] : []],
          wire,
        );
      }
    }
    assert.partialDeepStrictEqual(decodeAll(write("Flood").replace(rmc().slice(1), rmc({ status: "V" }).slice(1))), [
      { type: "no-fix", word: "Flood" },
    ]);
  }
});

Deno.test("a pause anywhere in a Megastek or Sanav SOS loses nothing and repeats nothing", () => {
  for (
    const wire of [megastek("Help"), WITH_WORD[3]("SOS"), WITH_WORD[3]("SOS").trimEnd()].map((one) => one.repeat(2))
  ) {
    for (let offset = 0; offset < wire.length; offset++) {
      const decoder = new Decoder();
      const all = [wire.slice(0, offset), wire.slice(offset)]
        .flatMap((part) => [...decoder.push(part, NOW), ...decoder.quiet(NOW)]).concat(decoder.end(NOW));
      const expected = ["position", "alarm", "position", "alarm"].map((type) => `${type} ${BOAT}`);
      assert.deepEqual(all.map(({ type, imei }) => `${type} ${imei}`), expected, `pause at ${offset} of ${wire}`);
    }
  }
});

Deno.test("an SOS counts in any head but Megastek's, where the owner writes", () => {
  const wires = [`SOS,imei:${BOAT},${rmc()}`, `Help;${rmc()};imei:${BOAT}`, megastek("").replace(OTHER_BOAT, "SOS")];
  assert.deepEqual(wires.map((wire) => decodeAll(wire).at(-1).type), ["alarm", "alarm", "position"]);
});

Deno.test("a named value is no alarm, unless it is a switch that is on", () => {
  const alarms = (field) => decodeAll(`imei:${BOAT},${rmc()},${field}\r\n`).flatMap(({ alarm }) => alarm ?? []);
  const values = ["speed=3.2", "Speed:0.0", "SOS=0", "SOS:off", "sos:0,vib:0", "RS=23", "OS=1.2", "move=0", "speed=1"];
  assert.deepEqual(values.flatMap(alarms), []);
  for (const field of ["SOS=1", "alarm=SOS", "SOS 12:00", "SOS:..."]) assert.deepEqual(alarms(field), ["sos"], field);
  assert.deepEqual(["shock=1", "speed!"].flatMap(alarms), ["vibration", "overspeed"]);
});

Deno.test("a word holds no phone number, however it is spaced", () => {
  const words = ["Tel +39 041 000 0000", "Tel.0410000000"].map((word) => decodeAll(megastek(word))[0].word);
  assert.deepEqual(words.filter((word) => /\d/.test(word)), []);
  assert.equal(words[0], "Tel ***");
});
