import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mock } from "node:test";
import { Inbound } from "../../lib/ingest/connection.ts";
import { Scheduler } from "../../lib/ingest/scheduler.ts";
import { Decoder } from "../../lib/protocol/decoder.ts";
import { fakeClock } from "../support/fakes.ts";
import { BOAT, line, NOW, OTHER_BOAT, rmc } from "../support/wire.ts";

function setUp() {
  const clock = fakeClock();
  const sink = { imeis: [], isFull: false, hasRoom: () => !sink.isFull };
  sink.take = (reports) => sink.imeis.push(...reports.map(({ imei }) => imei));
  const socket = { pause() {}, resume() {} };
  const open = () => new Inbound(1, "", socket, new Decoder(), sink, clock);
  return { clock, sink, open, scheduler: new Scheduler(sink, clock) };
}

/** A number among the parts is a pause in milliseconds. */
function imeisOf(parts) {
  const { clock, sink, open, scheduler } = setUp();
  const connection = open();
  mock.timers.enable({ apis: ["setTimeout"] });
  try {
    for (const part of parts) {
      if (typeof part === "string") scheduler.receive(connection, Buffer.from(part));
      else {
        clock.elapsed += part;
        mock.timers.tick(part);
      }
    }
  } finally {
    mock.timers.reset();
  }
  return sink.imeis;
}

Deno.test("a pause is counted from the last bytes, but a trickle cannot hold a message for ever", () => {
  const tail = `,F,,imei:${BOAT},07,1.5,Battery=82%\r\n`;
  assert.deepEqual(imeisOf([`${OTHER_BOAT},`, 500, rmc(), 500, tail]), [BOAT]);
  assert.deepEqual(imeisOf([`${BOAT},${rmc()}`, ...Array(8).fill([500, " "]).flat()]), [BOAT]);
});

Deno.test("connections that close while the queues are full are bounded, and give their room back", () => {
  const { sink, open, scheduler } = setUp();
  const fill = () => {
    sink.isFull = true;
    for (let kept = 0; kept < 10_000; kept++) {
      const connection = open();
      if (!scheduler.receive(connection, Buffer.from(line(BOAT, NOW)))) return kept;
      scheduler.closed(connection);
    }
  };
  const kept = fill();
  assert.ok(kept > 3000 && kept < 5000, `${kept} kept`);
  scheduler.drain();
  assert.deepEqual([sink.imeis.length, fill()], [kept, kept]);
});
