// A plain message is read by its format's own file, and any other in steps. Both ways must say the same.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { centre, readCentreLine } from "../../lib/protocol/centre.ts";
import { readTkMessage, tk } from "../../lib/protocol/tk.ts";
import { frameOfPlainHeader, tlt } from "../../lib/protocol/tlt.ts";
import { BOAT, decodeAll, NOW, OTHER_BOAT, rmc } from "../support/wire.ts";

const CONTEXT = { now: NOW, acceptBadChecksum: false };
const asLine = (text) => ({ text, ending: "line", startsWhole: true });
const SENTENCES = [rmc(), rmc({ status: "V" }), rmc({ lat: "9900.0" }), rmc().replace(/..$/, "00")];
const WORDS = ["", "SOS", "AUTO", "AUTOLOW", "LowBattery", "ACCOn", "Flood", "L"];

Deno.test("a plain centre's line is read as it would be in steps", () => {
  for (const line of SENTENCES.map((sentence) => `${BOAT},${sentence}`)) {
    assert.deepEqual([readCentreLine(line, CONTEXT)], centre.match(asLine(line)).read(CONTEXT));
  }
});

Deno.test("a plain TK message is read as it would be in steps", () => {
  const middles = [",F,", ",L, ", ...WORDS.map((word) => `,F,${word}, `)];
  const tails = [",106", ",07,1.5,F:4.11V,", ",,-0.0,L:3.5V,"];
  for (const sentence of SENTENCES) {
    for (const middle of middles) {
      for (const tail of tails) {
        const text = `2506141215,+390410000000,${sentence.slice(1)}${middle}imei:${BOAT}${tail}`;
        assert.deepEqual(readTkMessage(text, CONTEXT).reports, tk.match(asLine(text)).read(CONTEXT), text);
      }
    }
  }
});

Deno.test("a plain TLT header and record are read as any others are", () => {
  for (const header of WORDS.map((word) => `#${BOAT}#V500#0000#${word}#1`)) {
    for (const record of SENTENCES.flatMap((sentence) => ["#", "#41", "#4e443da6"].map((front) => front + sentence))) {
      const expected = tlt.match(asLine(header)).frame.match(asLine(record)).read(CONTEXT);
      assert.deepEqual(frameOfPlainHeader(header).readPlainRecord(record, CONTEXT), expected, header + record);
    }
  }
});

Deno.test("each format's file opens with a valid message of that format", () => {
  for (const name of ["centre", "tk", "tlt"]) {
    const source = readFileSync(new URL(`../../lib/protocol/${name}.ts`, import.meta.url), "utf8");
    const sample = source.split("\n//\n")[1].replace(/^\/\/ +/gm, "").replaceAll("<CR><LF>", "\r");
    assert.deepEqual(decodeAll(sample).map(({ format }) => format), [name]);
  }
});

Deno.test("the worked examples of the cheapest grouping come out as they say", () => {
  const [first, second] = [rmc({ time: "101501" }), rmc({ time: "101502" })];
  assert.partialDeepStrictEqual(decodeAll(`imei:${BOAT},${first};imei:${OTHER_BOAT},${second}\r\n`), [
    { imei: BOAT, nmea: first },
    { imei: OTHER_BOAT, nmea: second },
  ]);
  const tie = decodeAll(`imei:${BOAT},${first},imei:${OTHER_BOAT}\r\n`);
  assert.match(tie[0].message, new RegExp(`could belong to ${BOAT} or to ${OTHER_BOAT}`));
  assert.ok(tie.every(({ type }) => type === "reject"));
});
