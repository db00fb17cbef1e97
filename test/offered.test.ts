// The six names that docs/architecture.md offers to a program that imports the source, each from its own file.
// system/contract.test.ts runs `startGateway` against a broker.

import assert from "node:assert/strict";
import { startGateway } from "../lib/gateway.ts";
import { Decoder, MAX_MESSAGE_BYTES } from "../lib/protocol/decoder.ts";
import { encode, encodeSentence } from "../lib/protocol/encode.ts";
import { REJECT_REASONS } from "../lib/protocol/report.ts";
import { BOAT, fixOf, NOW } from "./support/wire.ts";

Deno.test("a Decoder reads what encode and encodeSentence write", () => {
  const fix = fixOf(BOAT, NOW);
  for (const format of ["centre", "tk", "tlt"]) {
    assert.partialDeepStrictEqual(new Decoder().push(encode(format, fix), NOW), [
      { type: "position", imei: BOAT, format, nmea: encodeSentence(fix) },
    ]);
  }
});

Deno.test("text over MAX_MESSAGE_BYTES is rejected, for one of the REJECT_REASONS", () => {
  const decoder = new Decoder();
  assert.deepEqual(decoder.push("x".repeat(MAX_MESSAGE_BYTES), NOW), []);
  const [{ reason }] = decoder.push("x", NOW);
  assert.equal(reason, "too-long");
  assert.ok(REJECT_REASONS.includes(reason));
});

Deno.test("startGateway is offered", () => assert.equal(typeof startGateway, "function"));
