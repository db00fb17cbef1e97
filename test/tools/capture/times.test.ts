// When each message was recorded, in the captures that say so.

import assert from "node:assert/strict";
import { BOAT, line, timeOf } from "../../support/wire.ts";
import { connection, hex, pcap, read } from "./recordings.ts";

const TIMES = [0, 10, 3600].map(timeOf);
const MESSAGES = TIMES.map((time) => line(BOAT, time));
const timed = (messages) =>
  connection(messages).map((packet, at) => ({ ...packet, time: TIMES[at - 1] ?? timeOf(9999) }));

Deno.test("a message has its own packet's time, in every form of pcap", async () => {
  for (const form of [{}, { isBig: true }, { isNano: true }]) {
    for (const isNg of [false, true]) {
      const { times } = await read(pcap(timed(MESSAGES), { ...form, isNg }));
      assert.deepEqual(times, TIMES, JSON.stringify({ ...form, isNg }));
    }
  }
});

Deno.test("a message that waits for another packet, or for a line end, keeps its own time", async () => {
  const packets = timed(MESSAGES);
  assert.deepEqual((await read(pcap(packets.slice(1)))).times, TIMES);
  assert.deepEqual((await read(pcap(packets.toSpliced(1, 1)))).times, TIMES.slice(1));
  const unended = await read(pcap(timed(MESSAGES.map((message) => message.trimEnd()))));
  assert.deepEqual(unended.times.slice(1), TIMES.slice(1));
});

Deno.test("a log's stamp gives a time only if it names one moment", async () => {
  const moment = Date.parse("2025-06-14T11:15:00Z");
  for (
    const [stamp, time] of [
      ["2025-06-14T11:15:00.120345678Z", moment],
      ["[2025-06-14 13:15:00,120 +02:00]", moment],
      ["2025-06-14T06:15:00-0500 pi nc[812]:", moment],
      ["20250614_11:15:00 UTC", moment],
      ["14/06/2025 13.15.00 CEST", moment],
      ["[Sat Jun 14 01:15:00 PM CEST 2025]", moment],
      ["Sat, 14 Jun 2025 13:15:00 +0200", moment],
      ["1749899700.120", moment],
      ["[1749899700]", moment],
      ["1749899700120", moment],
      ["[2025-06-14 13:15:00.120]", undefined],
      ["Jun 14 13:15:00", undefined],
      ["11:15:00Z", undefined],
      ["[   12.345678]", undefined],
    ]
  ) {
    const traccar = `2025-06-14 13:15:00  INFO: [T5d3a1c00: t55 < 192.0.2.7] ${hex(MESSAGES[0])}`;
    for (const text of [MESSAGES[0], hex(MESSAGES[0]), traccar]) {
      assert.deepEqual((await read(`${stamp} ${text}\n`)).times, [time], `${stamp} ${text}`);
    }
  }
});
