// The tracker's own messages in its approval report, from the bytes of a connection.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Samples } from "../../lib/boats/approval/samples.ts";
import { Fleet } from "../../lib/boats/fleet.ts";
import { Inbound } from "../../lib/ingest/connection.ts";
import { Decoder } from "../../lib/protocol/decoder.ts";
import { fakeClock, range } from "../support/fakes.ts";
import { alarm, BOAT, line, LONG_TK, OTHER_BOAT, rmc, timeOf } from "../support/wire.ts";

/** Each chunk comes a second after the last. Returns what gives a boat's samples. */
function hear(chunks) {
  const [clock, fleet, samples] = [fakeClock(), new Fleet(), new Samples()];
  const take = (reports, { texts }) => {
    for (const report of reports.filter(({ type }) => type === "position")) {
      samples.offer(fleet.judge(report).boat, report, texts, clock.uptime());
    }
  };
  const inbound = new Inbound(1, "192.0.2.1", undefined, new Decoder(), { take }, clock);
  for (const chunk of chunks) {
    inbound.receive(Buffer.from(chunk, "latin1"));
    while (inbound.hasUnread) inbound.decodeSlice();
    clock.pass(1000);
  }
  inbound.finish();
  return (imei = BOAT) => samples.of(fleet.boats.get(imei));
}

Deno.test("a message is shown whole, with no phone number or password, wherever TCP cuts it", () => {
  const cases = [
    [LONG_TK, `***,***,${rmc().slice(1)},F,, imei:${BOAT},07,1.5,F:4.11V,`],
    [alarm(BOAT, "AUTO"), `#${BOAT}#***#***#***#***#${rmc()}`],
    [`${BOAT},${rmc()},+39 041 5550123,pwd=7391\r\n`, `${BOAT},${rmc()},***,pwd=***`],
    // Of another layout, and of a long message, only the sentence.
    [`user 7391 imei:${BOAT} ${rmc()} +390415550123\r\n`, rmc()],
    [`${BOAT},${rmc()},${"x".repeat(105)},0415550123\r\n`, rmc()],
  ];
  for (const [wire, shown] of cases) {
    for (const at of range(1, wire.length - 1)) {
      assert.deepEqual(hear([wire.slice(0, at), wire.slice(at)])(), [shown], `${wire} cut at ${at}`);
    }
  }
});

Deno.test("each boat of a centre keeps three of its own messages, and then a newer one each minute", () => {
  const of = hear(range(0, 130).map((second) => line(BOAT, timeOf(second)) + line(OTHER_BOAT, timeOf(second))));
  for (const imei of [BOAT, OTHER_BOAT]) {
    assert.deepEqual(of(imei), [2, 62, 122].map((second) => line(imei, timeOf(second)).trim()));
  }
});
