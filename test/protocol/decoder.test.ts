import assert from "node:assert/strict";
import { Decoder } from "../../lib/protocol/decoder.ts";
import {
  alarm,
  BOAT,
  decodeAll,
  decodeWithPauses,
  imeiOf,
  LONG_TK,
  NOW,
  OTHER_BOAT,
  rmc,
  sos,
  SPECIFICATION,
} from "../support/wire.ts";

const decodeSentence = (changes, options) => decodeAll(`${BOAT},${rmc(changes)}\r\n`, options)[0];

Deno.test("a TK message and a TLT record are out with their last needed byte, with no terminator", () => {
  const { tk, tlt } = SPECIFICATION;
  for (const wire of [tk, tlt.slice(0, tlt.indexOf("*") + 3), LONG_TK.split("1,138")[0]]) {
    assert.deepEqual(new Decoder().push(wire, NOW).map(({ type }) => type), ["position"], wire);
  }
});

Deno.test("a pause anywhere in a TK message gives its position once, and nothing else", () => {
  for (const wire of [LONG_TK + LONG_TK, SPECIFICATION.tk + "\xff#" + SPECIFICATION.tk]) {
    for (let offset = 0; offset < wire.length; offset++) {
      const decoder = new Decoder();
      const early = [...decoder.push(wire.slice(0, offset), NOW), ...decoder.quiet(NOW), ...decoder.quiet(NOW)];
      assert.equal(early.length, wire.slice(0, offset).match(/imei:\d{15}/g)?.length ?? 0, `early at ${offset}`);
      const all = [...early, ...decoder.push(wire.slice(offset), NOW), ...decoder.end(NOW)];
      assert.deepEqual(all.map(({ type }) => type), ["position", "position"], `pause at ${offset}`);
    }
  }
});

Deno.test("a pause names a device that waits for a reply, and releases a TLT alarm", () => {
  const coban = new Decoder();
  assert.deepEqual(coban.push(`##,imei:${BOAT},A;`, NOW), []);
  assert.match(coban.quiet(NOW)[0].message, /Coban/);
  assert.deepEqual(coban.end(NOW), []);

  const tlt = new Decoder();
  const [header, ...rest] = sos(BOAT).split(/(?<=\n)/);
  tlt.push(header, NOW);
  assert.equal(tlt.quiet(NOW)[0].alarm, "sos");
  assert.deepEqual(tlt.push(rest.join(""), NOW).map(({ type }) => type), ["position"]);
});

Deno.test("no two printable CRC bytes are taken for a message or a field", () => {
  const printable = Array.from({ length: 96 }, (_, code) => String.fromCharCode(code + 32));
  for (const crc of printable.flatMap((first) => printable.map((second) => first + second))) {
    assert.deepEqual(
      decodeAll((SPECIFICATION.tk + crc).repeat(2)).map(({ type }) => type),
      ["position", "position"],
      crc,
    );
  }
});

Deno.test("each other protocol is named", () => {
  const samples = {
    "GT06": "xx\x11\x01\x03P\0\0",
    "H02": "*HQ,3500000014,V1,101500#",
    "V680": `#${BOAT}#1000#0000#AUT#1#2221#1220.4410,E,4525.9120,N,3.2,87#140625#101500##`,
    "Teltonika": `\0\x0f${BOAT}`,
    "TK103": "(035000000001BP05000035000000001)",
    "HTTP": "POST /gps HTTP/1.1\r\n",
    "TLS": "\x16\x03\x01\x02\0\x01",
  };
  for (const [name, wire] of Object.entries(samples)) assert.match(decodeAll(wire)[0].message, new RegExp(name));
});

Deno.test("a field that is not plainly right is refused, by name", () => {
  const faults = {
    Time: { time: ["240000", "106000", "101560", "1015", "", "101500.0x"] },
    Date: { date: ["290225", "000625", "141325", "140025", "14062025", ""] },
    Latitude: { lat: ["9000.0001", "4560.0000", "-4525.9120", "4.5e3", "", "45 25.9"] },
    Longitude: { lon: ["18000.0001", "0x1220", "001220.4410"] },
    Hemisphere: { northSouth: ["", "E", "n"], eastWest: ["", "N"] },
    Speed: { speed: ["-1", "1e2", " 3", "NaN", "Infinity", "1.2.3", "."] },
    Course: { course: ["360.01", "-5", "N"] },
    Mode: { mode: ["Z", "toString"] },
  };
  for (const [name, fields] of Object.entries(faults)) {
    for (const [field, values] of Object.entries(fields)) {
      for (const value of values) {
        const { reason, message } = decodeSentence({ [field]: value });
        assert.deepEqual([reason, message?.split(" ")[0]], ["bad-field", name], `${field}=${value}`);
      }
    }
  }
  assert.equal(decodeSentence({ variation: "<b>,\x01" }).reason, "bad-field");
});

Deno.test("dates: leap day, last century, milliseconds", () => {
  assert.equal(decodeSentence({ date: "290224", time: "235959.9999" }).time, "2024-02-29T23:59:59.999Z");
  assert.equal(decodeSentence({ date: "060180", time: "000000.05" }).time, "1980-01-06T00:00:00.050Z");
});

Deno.test("a week rollover is mended only near today, and a far date is flagged, whatever the clock", () => {
  for (const now of [NOW, NOW - 42 * 86_400_000, 0]) {
    const dated = (date) => (({ time, flags }) => [time.slice(0, 10), ...flags])(decodeSentence({ date }, { now }));
    assert.deepEqual(dated("070507"), ["2026-12-21", "week-rollover"]);
    assert.deepEqual(dated("070506"), ["2006-05-07"]);
    assert.deepEqual(dated("211226"), ["2026-12-21"]);
    assert.deepEqual(dated("010179"), ["2079-01-01", "future-time"]);
  }
  assert.deepEqual(decodeSentence({ date: "231227" }).flags, ["future-time"]);
  assert.deepEqual(decodeSentence({ date: "191227" }).flags, []);
  // A clock that is 1024 weeks ahead moves no right date.
  assert.deepEqual(decodeSentence({ date: "211226" }, { now: Date.UTC(2046, 7, 6) }).flags, []);
});

Deno.test("a bad checksum is explained, or flagged when it is to be accepted", () => {
  const wire = SPECIFICATION.centre.replace("209.95", "209.94");
  assert.match(decodeAll(wire)[0].message, /checksum is 6B, the sentence gives 6A/);
  assert.deepEqual(decodeAll(wire, { acceptBadChecksum: true })[0].flags, ["bad-checksum"]);
  assert.equal(decodeAll(wire.replace("*6A", ""), { acceptBadChecksum: true })[0].reason, "missing-checksum");
});

Deno.test("no damage to a message shows its phone number or password", () => {
  const phones = ["+390415550123", "00390415550123", "0415550123"].map((phone) => LONG_TK.replace(/\+\d+/, phone));
  for (const wire of [...phones, sos(BOAT)]) {
    for (let offset = 0; offset < wire.length; offset++) {
      const [front, back] = [wire.slice(0, offset), wire.slice(offset + 1)];
      for (const damaged of [front, front + back, `${front}?${back}`, front + wire, front + "z".repeat(1100)]) {
        assert.doesNotMatch(JSON.stringify(decodeAll(damaged)), /415550123|7391/, damaged);
      }
    }
  }
});

Deno.test("endless input with no line end is one reject, and little of it is kept", () => {
  const decoder = new Decoder();
  const reports = Array.from({ length: 200 }, () => decoder.push("7".repeat(50_000), NOW)).flat();
  assert.deepEqual(reports.map(({ reason }) => reason), ["too-long"]);
  assert.ok(decoder.input.length <= 1024);
});

Deno.test("a reject names the boat of any protocol, and shows no password", () => {
  const samples = [
    [`$$A138,${BOAT},AAA,35,45.431867,12.340683,250614101500,A,7*3C\r\n`, "Meitrack"],
    [`+RESP:GTFRI,060100,${BOAT},,0,0,1,1,4.3,92,70.0,12.340683,45.431867,20250614101500,0222,11F0$`, "Queclink"],
    [`#L#${BOAT};QWERTYZ\r\n#SD#140625;101500;4525.9120;N;01220.4410;E;3;87;1;7\r\n`, "Wialon"],
    [`>RPV36900+4543187+0123406800308712;ID=${BOAT};*7F<`, "TAIP"],
    [`GET /?id=${BOAT}&password=QWERTYZ HTTP/1.1\r\n\r\n`, "HTTP"],
    [`${BOAT},2025-06-14,45.43,12.34,pwd=QWERTYZ`],
    [`{"unit":${BOAT},"lat":45.43}`],
    [`$FRLIN,IMEI,${BOAT},QWERTYZ*53\r\n`],
  ];
  for (const [wire, name] of samples) {
    const reports = decodeAll(wire);
    assert.deepEqual(reports.map(({ imei, protocol }) => [imei, protocol]), [[BOAT, name]], wire);
    assert.doesNotMatch(JSON.stringify(reports), /QWERTYZ|truncated/);
  }
  assert.equal(decodeAll(`${BOAT} ${OTHER_BOAT} hello\r\n`)[0].imei, undefined);
});

Deno.test("other sentences are no fault beside their boat's RMC, and are one without it", () => {
  const [gga, gsv] = ["GPGGA", "GPGSV"].map((name) => rmc({ name }));
  const layouts = [(s) => `${BOAT},${s}`, (s) => `imei:${BOAT},${s}`, (s) => `${s},imei:${BOAT};`];
  for (const write of [...layouts, (s) => s.includes("RMC") ? `${BOAT},${s}` : s]) {
    const cycle = [gga, gsv, rmc(), gsv].map((sentence) => `${write(sentence)}\r\n`).join("");
    assert.deepEqual(heard([cycle, cycle]).all, [`${BOAT} 0`, `${BOAT} 0`], cycle);
    assert.deepEqual(heard([`${write(gga)}\r\n`]).open, ["reject"]);
  }
  const reports = decodeAll(`${BOAT},${rmc()}\r\n${OTHER_BOAT},${gga}\r\n`);
  assert.partialDeepStrictEqual(reports, [{ imei: BOAT }, { reason: "other-sentence", imei: OTHER_BOAT }]);
});

Deno.test("what could be either of two boats' is refused, and both are named", () => {
  const cases = [
    [0, `imei:${BOAT},${rmc()},imei:${OTHER_BOAT}\r\n`],
    [0, `${BOAT},${rmc()},SOS,imei:${OTHER_BOAT},${rmc()}\r\n`],
    [1, `${LONG_TK.trimEnd()},SOS,imei:${OTHER_BOAT},${rmc()}\r\n`],
  ];
  for (const [fixes, wire] of cases) {
    const reports = decodeAll(wire);
    assert.equal(reports.filter(({ type }) => type !== "reject").length, fixes);
    assert.ok(
      reports.some(({ message }) =>
        message?.includes(BOAT) && message.includes(OTHER_BOAT) && /line end/.test(message)
      ),
      wire,
    );
  }
});

Deno.test("a centre's line is given at its line end or at a pause, once", () => {
  const { centre } = SPECIFICATION;
  assert.equal(new Decoder().push(centre.slice(0, -1), NOW).length, 1);
  const decoder = new Decoder();
  const steps = [decoder.push(centre.trimEnd(), NOW), decoder.quiet(NOW), decoder.push(centre, NOW), decoder.end(NOW)];
  assert.deepEqual(steps.map((reports) => reports.map(({ type }) => type)), [[], ["position"], ["position"], []]);
});

Deno.test("many messages with no line end are all read, if their format is known or they are all one boat's", () => {
  const fleet = Array.from({ length: 40 }, (_, boat) => imeiOf(boat));
  const stored = fleet.map(() => BOAT);
  const streams = [
    [fleet, (imei) => `imei:${imei}rmc:${rmc()},AUTO`],
    [fleet, (imei) => `${imei},${rmc()}`],
    [stored, (imei) => `${rmc()},imei:${imei};`],
    [stored, (imei, index) => `${20250614101500 + index},${rmc()},imei:${imei};`],
    [stored, (imei) => `imei:${imei},${OTHER_BOAT},${rmc()};`],
    [stored, (imei, index) => `${index === 0 ? `imei:${imei}` : ""},${rmc()}`],
  ];
  for (const [imeis, write] of streams) {
    assert.deepEqual(decodeAll(imeis.map(write).join("")).map(({ imei }) => imei), imeis, write(BOAT, 0));
  }
});

Deno.test("wherever the size limit falls among two boats' messages in an unknown layout, none goes to the other", () => {
  const layouts = [(imei, s, word) => `${s},${word},imei:${imei};`, (imei, s, word) => `imei:${imei},${s},${word};`];
  for (const write of layouts) {
    for (let padding = 0; padding < 100; padding++) {
      for (const count of [10, 11, 12]) {
        const messages = Array.from({ length: count }, (_, number) => write(BOAT, second(1), number > 8 ? "SOS" : ""));
        const wire = ",".repeat(padding) + messages.join("") + write(OTHER_BOAT, second(2), "");
        for (const { type, imei, time } of decodeAll(wire).filter(({ type }) => type !== "reject")) {
          assert.equal(imei, type === "position" && time.includes("15:02") ? OTHER_BOAT : BOAT, wire);
        }
      }
    }
  }
});

Deno.test("an SOS that comes after a pause is the last message's, unless it opens another", () => {
  const alarmsOf = (...parts) => decodeWithPauses(parts).flatMap(({ type, imei }) => type === "alarm" ? imei : []);
  const [first, next] = [`imei:${BOAT},${rmc()}`, `imei:${OTHER_BOAT},${rmc()}`];
  assert.deepEqual(alarmsOf(first, ",SOS"), [BOAT]);
  assert.deepEqual(alarmsOf(first, ",S", "OS", "\r\n"), [BOAT]);
  assert.deepEqual(alarmsOf(`${first},S`, `OS;${next}`), [BOAT]);
  assert.deepEqual(alarmsOf(`${first},SOS`, next), [BOAT]);
  assert.deepEqual(alarmsOf(first, `SOS,${next}`), [OTHER_BOAT]);
  assert.deepEqual(alarmsOf(`AUTO,${first};SOS,`, next), [OTHER_BOAT]);
  assert.deepEqual(alarmsOf(first, `,SOS;${next}`), []);
  assert.deepEqual(alarmsOf(`${first},`, `SOS;${next}`), []);
  assert.deepEqual(alarmsOf(`${first},`, `SOS,${next}`), []);
  assert.deepEqual(alarmsOf(`${first},sos=`, "0"), []);
  assert.deepEqual(alarmsOf(`${first},sos=`, "1"), [BOAT]);
  assert.deepEqual(alarmsOf(`${first}\r\n`, "SOS\r\n"), []);
});

Deno.test("an SOS with no sentence and no line end is out at the pause, and a sentence may still follow", () => {
  assert.deepEqual(heard([`imei:${BOAT},SOS`]).open, ["reject", "alarm"]);
  assert.deepEqual(heard([`imei:${BOAT},SOS`, `,${rmc()}`]).open, ["reject", "alarm", `${BOAT} 0`]);
});

Deno.test("the SOS in a broken message is not given to the boat before or after it", () => {
  const brokenHeader = `#${OTHER_BOAT}#V500#7391#SOS`;
  const brokenTk = LONG_TK.replace(",F,,", ",F,help me!,").split("imei")[0];
  for (
    const wire of [`${BOAT},${rmc()}`, `imei:${BOAT},${rmc()}`, `imei:${BOAT}rmc:${rmc()},AUTO`, LONG_TK.trimEnd()]
  ) {
    for (const mixed of [wire + brokenHeader, wire + brokenTk, `${wire}STX,SOS,`, brokenTk + wire]) {
      assert.deepEqual(decodeAll(`${mixed}\r\n`).filter(({ type }) => type === "alarm"), [], mixed);
    }
  }
});

Deno.test("an alarm that goes to no boat is named in a reject", () => {
  const wires = [
    `SOS,${BOAT},${rmc()}`,
    `OK,${BOAT},${rmc()};SOS,${OTHER_BOAT},${rmc()}`,
    `imei:${BOAT},${rmc()};SOS,${OTHER_BOAT},${rmc()}`,
    `imei:${BOAT},${rmc()},SOS;imei:${OTHER_BOAT},${rmc()}`,
  ];
  for (const wire of wires) {
    const reports = decodeAll(`${wire}\r\n`);
    assert.deepEqual(reports.filter(({ type }) => type === "alarm"), [], wire);
    assert.ok(reports.some(({ message }) => /alarm.*not raised/.test(message)), wire);
  }
});

Deno.test("an SOS is raised between two messages of one boat, alone, and beside words that deny nothing", () => {
  const wires = [
    `${BOAT},${rmc()};SOS,${BOAT},${rmc()}`,
    `imei:${BOAT},SOS;`,
    `imei:${BOAT},${rmc()},SOS man overboard`,
    `imei:${BOAT},${rmc()},SOS no fix`,
    LONG_TK.replace(",F,,", ",F,SOS no fix,"),
  ];
  for (const wire of wires) {
    assert.deepEqual(decodeAll(`${wire}\r\n`).flatMap(({ alarm, imei }) => alarm ? `${alarm} ${imei}` : []), [
      `sos ${BOAT}`,
    ], wire);
  }
});

Deno.test("a damaged TLT message is not read as the boat's whose label follows it", () => {
  const reports = decodeAll(`#${BOAT}#V500#SOS#4e443da6${rmc()},imei:${OTHER_BOAT},${rmc()}\r\n`);
  assert.deepEqual(reports.map(({ reason }) => reason), ["missing-imei"]);
});

Deno.test("fields that look like TK's with no sentence do not hide a label from its sentence", () => {
  assert.deepEqual(heard([`${OTHER_BOAT},${rmc()},12345678,,F, imei:${BOAT}\r\n`]).all, [`${BOAT} 0`]);
});

Deno.test("a switch that is off stays off when the next message's digits follow it at once", () => {
  for (const next of [`${OTHER_BOAT},${rmc()}`, SPECIFICATION.tk]) {
    assert.deepEqual(decodeAll(`${BOAT},${rmc()},sos=0${next}`).filter(({ type }) => type === "alarm"), []);
  }
});

Deno.test("our date never decides whether an alarm is reported", () => {
  for (const now of [0, Date.UTC(2006, 0), NOW, Date.UTC(2045, 0, 28), Date.UTC(2100, 0)]) {
    for (const date of ["140625", "070507", "010179"]) {
      const reports = decodeAll(alarm(BOAT, "SOS", { date }), { now });
      assert.partialDeepStrictEqual(reports, [{ type: "position" }, { alarm: "sos", imei: BOAT, lat: 45.4318667 }]);
    }
  }
});

Deno.test("a valid sentence with any status but A, or with no place, is no fix", () => {
  for (const changes of [{ status: "" }, { status: "X" }, { status: "a" }, { lat: "", lon: "" }]) {
    assert.deepEqual(decodeSentence(changes), { type: "no-fix", imei: BOAT });
  }
});

Deno.test("a reject names the true cause, and shows the IMEI whatever its length", () => {
  for (
    const [wire, said, imei] of [
      [`${BOAT};${rmc()}\r\n`, /not joined by a comma/, BOAT],
      [`imei=${BOAT}&rmc=${rmc()},AUTO\r\n`, /not written after "imei:"/, BOAT],
      [`$$B8${BOAT}|AA${rmc()}|01.7\r\n`, /Totem/, BOAT],
      ["$AVRMC,80000001,101500,A*0C\r\n", /Laipac/, "80000001"],
      [`STX${BOAT} \x02}${rmc()},222,Timer;1D\r\n`, /Megastek, in its fixed-width/, BOAT],
      ["*HQ,3500000014,V1,101500#", /H02/, "3500000014"],
      ["xx\r\x01\x03P\0\0\0\0\0\x14\0\x01Z<\r\n", /GT06/, BOAT],
    ]
  ) {
    const reports = decodeAll(wire);
    assert.deepEqual(reports.map(({ imei }) => imei), [imei], wire);
    assert.match(reports[0].message, said);
    if (wire.includes(imei)) assert.ok(reports[0].raw.includes(imei), reports[0].raw);
  }
  for (const imei of ["35000000000001", "003500000000014", "3500000000000227"]) {
    for (const wire of [`2506141215,0415550123,G?RMC,1*00,F,imei:${imei},106`, `#${imei}#V500#7391#AUTO#1\r\n`]) {
      const [{ raw }] = decodeAll(wire);
      assert.ok(raw.includes(imei) && !/415550123|7391/.test(raw), raw);
    }
  }
});

const second = (number) => rmc({ time: `1015${String(number).padStart(2, "0")}.000` });

/** What a sender who pauses after each part is heard to say, before it closes and after. */
function heard(parts) {
  const decoder = new Decoder();
  const brief = (reports) =>
    reports.map(({ type, imei, time }) => time ? `${imei} ${Number(time.slice(17, 19))}` : type);
  const open = brief(parts.flatMap((part) => [...decoder.push(part, NOW), ...decoder.quiet(NOW)]));
  return { open, all: [...open, ...brief(decoder.end(NOW))] };
}

Deno.test("a centre that parts its messages with a separator and no line end loses none, and none waits", () => {
  const numbers = Array.from({ length: 40 }, (_, number) => number);
  const expected = numbers.map((number) => `${imeiOf(number)} ${number}`);
  const fixes = (reports) => reports.filter((report) => report !== "reject");
  for (const separator of [" ", "\t", ";", ",", "#", "|", "; "]) {
    const messages = numbers.map((number) => `${imeiOf(number)},${second(number)}`);
    const [after, before] = [messages.map((text) => text + separator), messages.map((text) => separator + text)];
    for (const parts of [after, before, [after.join("")]]) {
      const { open, all } = heard(parts);
      assert.deepEqual([fixes(open), fixes(all)], [expected, expected], JSON.stringify(parts[0].slice(0, 200)));
      if (parts !== before) assert.deepEqual(all, expected);
    }
  }
});

Deno.test("no pause or cut among labelled messages with no line end gives a fix to another boat", () => {
  const layouts = [
    (imei, sentence) => `${sentence},imei:${imei};`,
    (imei, sentence) => `${sentence},imei:${imei}`,
    (imei, sentence) => `imei:${imei},${sentence};`,
    (imei, sentence) => `imei:${imei}rmc:${sentence},AUTO-4103mv`,
  ];
  const expected = [1, 2, 3].map((number) => `${imeiOf(number)} ${number}`);
  for (const write of layouts) {
    const wire = [1, 2, 3].map((number) => write(imeiOf(number), second(number))).join("");
    for (let offset = 1; offset < wire.length; offset++) {
      const front = wire.slice(0, offset);
      const isWrong = (report) => report !== "reject" && !expected.includes(report);
      const { all } = heard([front, wire.slice(offset)]);
      assert.deepEqual(all.filter(isWrong), [], front);
      // Only Sanav's is a known format. The others may be refused, but not lost in silence.
      if (wire.includes("rmc:") || !all.includes("reject")) assert.deepEqual(all, expected, front);
      assert.deepEqual(heard([front]).all.filter(isWrong), [], front);
    }
  }
});

Deno.test("a pause just after Sanav's IMEI does not give it the centre's line before", () => {
  for (const between of ["", ";", " "]) {
    const parts = [`${BOAT},${second(1)}${between}imei:${OTHER_BOAT}`, `rmc:${second(2)},AUTO`];
    assert.deepEqual(heard(parts).all, [`${BOAT} 1`, `${OTHER_BOAT} 2`]);
  }
  const withIds = [1, 2].map((number) => `${BOAT},${second(number)};imei:${imeiOf(number)}`);
  assert.deepEqual(heard(withIds).all, [`${imeiOf(1)} 1`, `${imeiOf(2)} 2`]);
});

Deno.test("a sentence that waits for its label is not given to another boat, however often the sender pauses", () => {
  const parts = [
    `${second(1)},imei:${imeiOf(1)};${second(2)},`,
    `imei:${imeiOf(2)};${second(3)},`,
    `imei:${imeiOf(3)};`,
  ];
  assert.deepEqual(heard(parts).all.filter((report) => report !== "reject"), [`${imeiOf(1)} 1`]);
});

Deno.test("a centre's line after a labelled message with no line end is its own boat's", () => {
  const [first, next] = [`${second(1)},imei:${imeiOf(1)}`, `${imeiOf(2)},${second(2)}\r\n`];
  const both = [`${imeiOf(1)} 1`, `${imeiOf(2)} 2`];
  assert.deepEqual(heard([`${first};`, next]).all, both);
  assert.deepEqual(heard([`${first};${next}`]).all, both);
  assert.deepEqual(heard([first, next]).all, both);
  // Nothing shows where the first IMEI ends.
  assert.deepEqual(heard([first + next]).all, ["reject"]);
  assert.deepEqual(heard([first, ",".repeat(2000)]).all, [both[0], "reject"]);
});

Deno.test("a sentence with no IMEI does not shift the labels of the messages after it", () => {
  const later = [2, 3, 4].map((number) => `imei:${imeiOf(number)},${second(number)};`);
  for (const end of ["", ";", ","]) {
    const expected = ["reject", ...[2, 3, 4].map((number) => `${imeiOf(number)} ${number}`)];
    assert.deepEqual(heard([second(1) + end, ...later]).all, expected, end);
  }
});
