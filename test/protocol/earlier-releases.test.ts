// What releases exported beside `Decoder`, imported from where they had it. Each answer is also that of 1.2.0.

import assert from "node:assert/strict";
import { centre } from "../../lib/protocol/centre.ts";
import * as label from "../../lib/protocol/label.ts";
import { sanav } from "../../lib/protocol/sanav.ts";
import { tk } from "../../lib/protocol/tk.ts";
import { trailerOf } from "../../lib/protocol/tk-tail.ts";
import { crc16, crcTrailer } from "../../lib/protocol/tk-trailer.ts";
import { tlt } from "../../lib/protocol/tlt.ts";
import { BOAT, decodeAll, LONG_TK, NOW, OTHER_BOAT, rmc, SPECIFICATION } from "../support/wire.ts";

const CONTEXT = { now: NOW, acceptBadChecksum: false };
const asLine = (text) => ({ text, ending: "line", startsWhole: true });
const SAMPLES = {
  centre: SPECIFICATION.centre.trimEnd(),
  tk: LONG_TK.replace(",F,,", ",F,help me!,").trimEnd(),
  sanav: `imei:${BOAT}rmc:${rmc()},SOS-4103mv`,
};

Deno.test("centre, tk and sanav each read their own message as the decoder does, and no other", () => {
  for (const [name, format] of Object.entries({ centre, tk, sanav })) {
    const message = format.match(asLine(SAMPLES[name]));
    assert.equal(message.start, 0);
    assert.deepEqual(message.read(CONTEXT), decodeAll(`${SAMPLES[name]}\r\n`));
    for (const other of ["hello", ...Object.values(SAMPLES).filter((text) => text !== SAMPLES[name])]) {
      assert.equal(format.match(asLine(other)), undefined, `${name} took ${other}`);
    }
  }
});

Deno.test("a format says where its message starts, and what its last bytes are", () => {
  assert.equal(centre.match(asLine(`??${SAMPLES.centre}`)).start, 2);
  assert.equal(tk.match(asLine(`${SAMPLES.centre};${SPECIFICATION.tk}`)).start, SAMPLES.centre.length + 1);
  assert.equal(centre.stop.exec(SAMPLES.centre)[0], "*6A");
  assert.equal(sanav.stop.exec(SAMPLES.sanav)[0], "*58");
  assert.equal(tk.stop.exec(SPECIFICATION.tk)[0], "imei:357713007913657,106");
});

Deno.test("tlt opens a frame that reads its records and its end", () => {
  const [header, record, end] = SPECIFICATION.tlt.split("\r\n");
  const { frame } = tlt.match(asLine(header));
  assert.deepEqual(frame.match(asLine(record)).read(CONTEXT), decodeAll(SPECIFICATION.tlt));
  assert.equal(frame.match(asLine(end)).closesFrame, true);
  assert.equal(tlt.match(asLine(record)), undefined);
});

Deno.test("marksOf finds labels and sentences, and the other functions of label.ts tell their order", () => {
  const labelFirst = `imei:${BOAT},${rmc()}`;
  const labelLast = `${rmc()},imei:${BOAT}`;
  const ask = (name, text) => label[name](text, label.marksOf(text));
  assert.deepEqual(label.marksOf(labelFirst), { labels: [{ imei: BOAT, start: 0, end: 20 }], sentences: [21] });
  assert.equal(label.marksOf(SAMPLES.centre), undefined);
  assert.deepEqual(ask("leadingLabel", labelFirst), { imei: BOAT, start: 0, end: 20 });
  assert.equal(ask("leadingLabel", labelLast), undefined);
  assert.equal(ask("followsBareSentence", labelLast), true);
  assert.equal(ask("followsBareSentence", labelFirst), false);
  assert.equal(ask("followsBareSentence", `${OTHER_BOAT},${labelLast}`), false);
  assert.equal(label.endOfFirst(`${labelFirst};`.repeat(3)), labelFirst.length + 1);
  assert.equal(label.endOfFirst(`${labelFirst};`.repeat(2)), undefined);
});

Deno.test("label.ts knows TK's signal, and Coban's fields", () => {
  const texts = [`${rmc()},F,`, ",+390410000000,,L,, ", `${rmc()},`, "name,F,"];
  assert.deepEqual(texts.map(label.endsAsTk), [true, true, false, false]);
  assert.deepEqual(label.SIGNAL.exec(`${rmc()},L,help me, `).slice(1), ["L", "help me"]);
  assert.deepEqual([",A;", ",106"].map((text) => new RegExp(label.COBAN_FIELDS).test(text)), [true, false]);
});

Deno.test("readLabelled, looseExtras and withExtras together read a message", () => {
  const fix = label.readLabelled(BOAT, rmc().slice(1), false, CONTEXT);
  assert.partialDeepStrictEqual(label.withExtras(BOAT, fix, label.looseExtras("", ",L,SOS,82%")), [
    { type: "position", imei: BOAT, format: "tk", nmea: rmc(), flags: ["low-signal"], batteryPercent: 82 },
    { type: "alarm", imei: BOAT, alarm: "sos", lat: 45.4318667 },
  ]);
});

Deno.test("a trailer measures itself, and says what is left of it after a line end", () => {
  assert.equal(crc16("123456789"), 0x31c3);
  assert.equal(trailerOf(",07,1.5,F:4.11V,", "").measure("1,138,13056,222,10,4E44,3DA6;").length, 28);
  assert.equal(trailerOf(",3/8,1.5,Battery=82%", "").measure(",,1,222,10,4E44,3DA6;7ESTX").length, 23);
  const crc = crcTrailer(SPECIFICATION.tk);
  assert.deepEqual(crc.measure("\xff#rest"), { length: 2, certain: true });
  assert.equal(crc.afterLine(1).measure("\xffrest").length, 1);
  assert.equal(crc.afterLine(2), undefined);
});
