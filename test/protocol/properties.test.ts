// `deno task fuzz` runs these with more inputs; FUZZ_SEED picks another set.

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { encode as encodeFormat, encodeSentence } from "../../lib/protocol/encode.ts";
import * as streams from "../support/streams.ts";
import { decodeAll, decodeWithPauses } from "../support/wire.ts";

const settings = { numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 1000), seed: Number(Deno.env.get("FUZZ_SEED") ?? 1) };
const property = (name, ...parts) => Deno.test(name, () => fc.assert(fc.property(...parts), settings));

const digits = (minLength, maxLength) => fc.string({ unit: fc.constantFrom(..."0123456789"), minLength, maxLength });
const hundredths = (max) => fc.option(fc.integer({ min: 0, max }).map((value) => value / 100));
const degrees = (limit) => fc.integer({ min: -limit * 600_000, max: limit * 600_000 }).map((units) => units / 600_000);
const fixWith = (imei) =>
  fc.record({
    imei,
    // Clear of the dates that a week rollover explains.
    time: fc.integer({ min: Date.UTC(2008, 0), max: Date.UTC(2079, 11, 31) }),
    lat: degrees(90),
    lon: degrees(180),
    speedKnots: hundredths(99_999),
    course: hundredths(35_999),
  }).filter(({ lat, lon }) => lat !== 0 || lon !== 0);
const DIALECTS = {
  megastek: (fix) =>
    `STX,350000000000999,${
      encodeSentence(fix)
    },F,Timer,imei:${fix.imei},3/8,1.5,Battery=82%,,1,222,10,4E44,3DA6;7E\r\n`,
  sanav: (fix) => `imei:${fix.imei}rmc:${encodeSentence(fix)},AUTO-4103mv\r\n`,
};
const encode = (format, fix) => DIALECTS[format]?.(fix) ?? encodeFormat(format, fix);
const format = fc.constantFrom("centre", "tk", "tlt", ...Object.keys(DIALECTS));
const sent = fc.tuple(format, fixWith(fc.oneof(digits(15, 15), digits(8, 20))));
const usualSent = fc.tuple(format, fixWith(digits(15, 15)));
const byte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));
const message = sent.map(([format, fix]) => encode(format, fix));
const fragment = fc.tuple(message, fc.nat(150), fc.nat(150)).map(([text, from, to]) => text.slice(from, to));
const marks = [
  "\r\n",
  "\n",
  "#",
  "##",
  "$",
  "*",
  "*4F",
  ",",
  ",F,",
  "imei:",
  "GPRMC,",
  "xx\r",
  "07,1.5,F:4.11V,",
  "STX,",
  "rmc:",
  "3/8,,Battery=82%",
  ";",
  ",SOS",
];
const noise = fc.array(
  fc.oneof(
    fc.string({ unit: byte }),
    fc.constantFrom(...marks),
    digits(1, 22),
    fragment,
    message,
    fc.tuple(byte, fc.integer({ min: 400, max: 1100 })).map(([filler, count]) => filler.repeat(count)),
  ),
).map((parts) => parts.join(""));

const withoutAlarmTime = (claim) => claim.startsWith("fix") ? claim : claim.replace(/ \S+$/, "");
const positionsOf = (reports) => reports.filter(({ type }) => type === "position");

function assertIsFix(report, [format, fix]) {
  const { type, imei, time, speedKnots, course } = report;
  assert.deepEqual(
    [type, report.format, imei, Date.parse(time), speedKnots, course],
    ["position", format in DIALECTS ? "tk" : format, fix.imei, fix.time, fix.speedKnots, fix.course],
  );
  assert.ok(Math.abs(report.lat - fix.lat) < 1e-7 && Math.abs(report.lon - fix.lon) < 1e-7);
}

property("any fixes in any mix of formats decode to themselves", fc.array(sent, { minLength: 1 }), (all) => {
  const reports = decodeAll(all.map(([format, fix]) => encode(format, fix)).join(""));
  assert.equal(reports.length, all.length);
  reports.forEach((report, index) => assertIsFix(report, all[index]));
});

property("splitting never changes the reports", noise, fc.array(fc.nat()), (wire, cuts) => {
  const offsets = [0, ...cuts.map((cut) => cut % (wire.length + 1)).sort((a, b) => a - b)];
  assert.deepEqual(decodeAll(offsets.map((from, index) => wire.slice(from, offsets[index + 1]))), decodeAll(wire));
});

property(
  "one changed character never gives another position",
  sent,
  fc.nat(),
  byte,
  ([format, fix], place, changed) => {
    const wire = encode(format, fix);
    const start = wire.indexOf("GPRMC");
    const offset = start + place % (wire.indexOf("*", start) - start);
    const positions = positionsOf(decodeAll(wire.slice(0, offset) + changed + wire.slice(offset + 1)));
    assert.deepEqual(positions, wire[offset] === changed ? decodeAll(wire) : []);
  },
);

property("after any bytes and a line end, a valid message is decoded", noise, usualSent, (rubbish, valid) => {
  // The reject of a sentence that is not RMC is held back, and may come last.
  const reports = decodeAll([rubbish, "\r\n", encode(...valid)]).filter(({ reason }) => reason !== "other-sentence");
  assertIsFix(reports.at(-1), valid);
});

function assertIsReadWhole(reports, stream) {
  assert.deepEqual(streams.claimsOf(reports).map(withoutAlarmTime), streams.truthOf(stream).map(withoutAlarmTime));
  assert.deepEqual(reports.filter(({ type }) => type === "reject"), []);
}

const cutAt = (wire, place) => [wire.slice(0, place % wire.length), wire.slice(place % wire.length)];
const readable = fc.oneof(streams.oneBoat, streams.knownFormats);

property(
  "one boat in any layout, and any boats in known formats, are read whole with any line end",
  readable,
  (stream) => {
    assertIsReadWhole(decodeAll(stream.wire), stream);
  },
);

property("a pause anywhere in such a stream loses no fix and no SOS", readable, fc.nat(), (stream, place) => {
  const packets = cutAt(stream.wire, place);
  const reports = decodeWithPauses(packets);
  const setOf = (claims) => new Set(claims.map(withoutAlarmTime));
  // A pause is taken for the end of a message. That makes a call of the first word of "Sos Mare", gives a centre's
  // sentence to a label that directly follows it, and hides where the digits of a TK tail end.
  fc.pre(
    !/Sos (?:|M|Ma|Mar)$|Sos$/.test(packets[0]) && !(/imei:\d{15}$/.test(packets[0]) && packets[1].startsWith("rmc:")),
  );
  fc.pre(!(/(?:3DA6|;7E|,106[^]{2})\d{15},/.test(stream.wire) && reports.some(({ type }) => type === "reject")));
  assert.deepEqual(setOf(streams.claimsOf(reports)), setOf(streams.truthOf(stream)));
});

property("any layouts of any boats are read whole if pauses part them", streams.mixed, (stream) => {
  const packets = streams.packetsOf(stream);
  const reports = decodeWithPauses(packets);
  // After a comma, an alarm that opens the next packet could be one more field of the message before.
  const isInDoubt = stream.lineEnd === "," && packets.slice(1).some((packet) => /^(?:SOS|LowBattery),/.test(packet));
  if (!isInDoubt) return assertIsReadWhole(reports, stream);
  assert.ok(streams.claimsOf(reports).every((claim) => streams.isTrue(claim, stream)));
});

property("splitting never changes whose a message is", streams.any, fc.nat(), ({ wire }, place) => {
  assert.deepEqual(decodeAll(cutAt(wire, place)), decodeAll(wire));
});

property("any layouts on lines of their own are read whole, beside a broken one too", streams.onLines, (stream) => {
  const claims = streams.claimsOf(decodeAll(stream.wire));
  const isOfValid = (claim) => !claim.endsWith(stream.broken?.time) && !claim.endsWith("null");
  assert.deepEqual(claims.filter(isOfValid), streams.truthOf(stream).filter(isOfValid));
});

property("no mix, cut or splice gives a boat what its bytes do not say, or hides a lost fix", streams.any, (stream) => {
  const reports = decodeAll(stream.wire);
  const claims = streams.claimsOf(reports);
  const excuses = [streams.isTrue, streams.isValidByRule, streams.isOfMessageWithoutImei];
  for (const claim of claims) assert.ok(excuses.some((excuse) => excuse(claim, stream)), claim);
  const valid = stream.messages.filter((message) => message !== stream.broken);
  const isRead = ({ time }) => claims.some((claim) => claim.startsWith("fix") && claim.endsWith(time));
  assert.ok(valid.every(isRead) || reports.some(({ type }) => type === "reject"));
});

property("undamaged messages never give a fix or an alarm to another boat", streams.whole, (stream) => {
  assert.deepEqual(streams.claimsOf(decodeAll(stream.wire)).filter((claim) => !streams.isTrue(claim, stream)), []);
});

Deno.test("no two layouts with any line end give a fix or an alarm to the other boat, and on lines none is lost", () => {
  for (const stream of streams.everyPair()) {
    const reports = decodeAll(stream.wire);
    const claims = streams.claimsOf(reports);
    assert.deepEqual(claims.filter((claim) => !streams.isTrue(claim, stream)), [], stream.wire);
    const isRefused = !streams.mustBeRead(stream) && reports.some(({ type }) => type === "reject");
    if (!isRefused) assert.deepEqual(claims, streams.truthOf(stream), stream.wire);
  }
});

property("a reject is short and printable", noise, (wire) => {
  for (const { raw, message } of decodeAll(wire).filter(({ type }) => type === "reject")) {
    assert.match(raw, /^[ -~]{0,200}$/);
    assert.match(message, /^[ -~]{20,250}$/);
  }
});

const separator = fc.constantFrom(",", ";", "|", " ", "&", "#", ":", "/", "\t", ", ", ",,");
const field = fc.oneof(
  digits(8, 20),
  digits(15, 15),
  fc.constantFrom("STX", "F", "L", "id", "V500", "07", "1.5", "+39041"),
);
const fields = fc.array(fc.tuple(field, separator), { maxLength: 3 }).map((all) => all.flat().join(""));
const ruled = fc.record({
  fix: fixWith(digits(15, 15)),
  isLabelFirst: fc.boolean(),
  label: fc.constantFrom("imei:", "IMEI:", "imei: "),
  head: fields,
  gap: fc.tuple(separator, fields).map((parts) => parts.join("")),
  tail: fc.oneof(fc.constant(""), fc.tuple(separator, fields, field).map((parts) => parts.join(""))),
}).map(({ fix, isLabelFirst, label, head, gap, tail }) => {
  const two = [encodeSentence(fix), label + fix.imei];
  return { fix, wire: `${head}${(isLabelFirst ? two.reverse() : two).join(gap)}${tail}\r\n` };
});

property(
  "wherever imei: stands, and whatever numbers stand around, it is the IMEI",
  fc.array(ruled, { minLength: 1, maxLength: 3 }),
  fc.nat(),
  (all, cut) => {
    const wire = all.map(({ wire }) => wire).join("");
    const positions = positionsOf(decodeAll([wire.slice(0, cut % wire.length), wire.slice(cut % wire.length)]));
    assert.equal(positions.length, all.length);
    positions.forEach((position, index) => {
      const { fix, wire } = all[index];
      // A TK message's length and CRC, and then a centre's line: those bytes are that line's too.
      const centre = /imei: ?\d+,[01]\d\d.{0,2}?(\d{15}),\$/i.exec(wire)?.[1];
      assertIsFix(position, centre === position.imei ? ["centre", { ...fix, imei: centre }] : ["tk", fix]);
    });
  },
);
