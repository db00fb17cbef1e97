import assert from "node:assert/strict";
import { Decoder } from "../../lib/protocol/decoder.ts";
import { alarmsOfMessage } from "../../lib/protocol/report.ts";
import { BOAT, decodeAll, LONG_TK, NOW, rmc, SPECIFICATION } from "../support/wire.ts";

/** Each way to send the text in two parts, with and without a pause between them. */
function* everySplit(wire) {
  for (let offset = 0; offset < wire.length; offset++) {
    const parts = [wire.slice(0, offset), wire.slice(offset)];
    yield [decodeAll(parts), `split at ${offset} of ${wire}`];
    const decoder = new Decoder();
    const reports = parts.flatMap((part) => [...decoder.push(part, NOW), ...decoder.quiet(NOW)]);
    yield [[...reports, ...decoder.end(NOW)], `pause at ${offset} of ${wire}`];
  }
}

const notAlarms = (reports) => reports.filter(({ type }) => type !== "alarm");
const alarmNames = (reports) => reports.flatMap(({ alarm }) => alarm ?? []);
const frame = (status, ...sentences) =>
  `#${BOAT}#V500#7391#${status}#${sentences.length}\r\n${sentences.map((one) => `#${one}\r\n`).join("")}##\r\n`;

Deno.test("every record of a TLT frame knows the header's alarm, whenever it arrives", () => {
  const wire = frame("SOS", rmc(), rmc({ status: "V" }), rmc({ lat: "x" })) + frame("AUTO", rmc()) + frame("DEF");
  for (const [reports, where] of everySplit(wire)) {
    assert.deepEqual(notAlarms(reports).map((report) => [report.type, ...alarmsOfMessage(report)]), [
      ["position", "sos"],
      ["no-fix", "sos"],
      ["reject", "sos"],
      ["position"],
      ["no-fix", "power-cut"],
    ], where);
    assert.deepEqual(alarmNames(reports), ["sos", "power-cut"], where);
  }
});

Deno.test("in the other formats a fix knows the alarms that came with it, also after a pause", () => {
  const wires = [
    LONG_TK.replace(",F,,", ",F,help me!,"),
    `imei:${BOAT}rmc:${rmc()},SOS-4103mv\r\n`,
    `${BOAT},${rmc({ status: "V" })},SOS\r\n`,
  ];
  for (const wire of wires) {
    for (const [reports, where] of everySplit(wire + SPECIFICATION.centre)) {
      assert.deepEqual(notAlarms(reports).map(alarmsOfMessage), [["sos"], []], where);
    }
  }
});

Deno.test("a message's alarms add nothing to its fix", () => {
  assert.deepEqual(decodeAll(frame("SOS", rmc()))[0], decodeAll(frame("Timer", rmc()))[0]);
});

Deno.test("TK's L before the battery's volts is one low-battery alarm, however the message is split", () => {
  const low = LONG_TK.replace("F:4.11V", "L:3.65V");
  const cases = [
    [LONG_TK, []],
    [LONG_TK.replace(",F,,", ",L,,"), []],
    [low, ["low-battery"]],
    [low.trimEnd() + low, ["low-battery", "low-battery"]],
    [low.replace(",F,,", ",F,low battery,"), ["low-battery"]],
    [low.replace(",F,,", ",F,help me!,"), ["sos", "low-battery"]],
    [low.replace(rmc().slice(1), rmc({ status: "V" }).slice(1)), ["low-battery"]],
    [low.replace(rmc().slice(1), ""), ["low-battery"]],
    [low.replace(/^.*GPRMC/, "$GPRMC"), ["low-battery"]],
  ];
  for (const [wire, expected] of cases) {
    for (const [reports, where] of everySplit(wire)) assert.deepEqual(alarmNames(reports), expected, where);
  }
  assert.partialDeepStrictEqual(decodeAll(low), [{ batteryVolts: 3.65 }, { imei: BOAT, lat: 45.4318667 }]);
});
