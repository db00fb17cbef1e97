import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { timeOf } from "../../../lib/history/saved.ts";
import { fixOf } from "../../../lib/history/tracks/fixes.ts";
import { FORMATS } from "../../../lib/history/tracks/formats.ts";
import { parsedPosition } from "../../../lib/history/tracks/position.ts";
import { readMessages } from "../../../lib/tools/export/messages.ts";
import { skim } from "../../../lib/tools/export/skim.ts";
import { idsOf } from "../../../lib/subscribers/archive/message.ts";
import { MessageIds } from "../../../lib/uplink/message-ids.ts";
import { decodeAll, NOW, SPECIFICATION } from "../../support/wire.ts";
import { position } from "./archives.ts";

const telemetry = { satellites: 7, altitude: -1.5, batteryVolts: 3.7, batteryPercent: 80, ignition: true, word: "x" };
const LINES = [
  ...Object.values(SPECIFICATION).map((text) => new MessageIds("certosa").stamp(decodeAll(text)[0], NOW)),
  position(12, { lat: -0.5, lon: -179.9999999, speedKnots: null, flags: ["no-speed"], ...telemetry, resent: true }),
  position(13, { speedKmh: null, course: null, flags: ["a]", "b"], nmea: "},", word: "altitude" }),
].map((message) => JSON.stringify(message));

function skimLine(line) {
  const chunk = Buffer.from(line);
  return skim(chunk, chunk.toString("latin1"), 0, chunk.length);
}

Deno.test("what a gateway publishes is skimmed, in each of the specification's formats", () => {
  for (const line of LINES) assert.ok(skimLine(line), line);
});

Deno.test("a line that is skimmed gives what parsing it gives, however it was changed", async () => {
  const piece = fc.constantFrom(
    ...'0139-.e",\\{}[]: è\t',
    ...["", '"bad-checksum"', ',"doubts":["jump"]', ',"imei":"12345678"', ',"forgotten":true', ',"altitude":2'],
  );
  let skimmedLines = 0;
  for (const line of LINES) {
    for (
      const [at, cut, put] of await fc.sample(fc.tuple(fc.nat(line.length), fc.nat(1), piece), {
        seed: 1,
        numRuns: 5000,
      })
    ) {
      const changed = line.slice(0, at) + put + line.slice(at + cut);
      const skimmed = skimLine(changed);
      if (!skimmed) continue;
      skimmedLines++;
      const message = JSON.parse(changed);
      const { fix, ids } = skimmed;
      assert.deepEqual(ids, idsOf(message), changed);
      assert.deepEqual([fix, skimmed.receivedAt], [fixOf(message), Date.parse(message.receivedAt)], changed);
      const setting = { namesAt: () => at % 2 ? { name: "Città" } : undefined };
      for (const format of Object.values(FORMATS)) {
        assert.equal(format.keep(skimmed, fix, setting), format.keep(parsedPosition(message), fix, setting));
      }
    }
  }
  assert.ok(skimmedLines > 1000);
});

Deno.test("a time is read as Date.parse reads it", async () => {
  const dates = await fc.sample(fc.date({ min: new Date(-6e13), max: new Date(2e14), noInvalidDate: true }), {
    seed: 1,
  });
  for (const date of dates) assert.equal(timeOf(date.toISOString()), date.getTime());
  for (const day of ["0000-00-00", "2025-13-01"]) assert.equal(timeOf(`${day}T00:00:00.000Z`), undefined);
});

Deno.test("every line is taken once, wherever the input is cut into chunks", async () => {
  const [line] = LINES;
  const bytes = Buffer.from(`${line}\r\ntopic ${line}\n\nnoise\r${line}\n{"type":"posi${line}\n${line}`);
  for (let cut = 0; cut <= bytes.length; cut++) {
    const taken = [];
    await readMessages([bytes.subarray(0, cut), bytes.subarray(cut)], {
      take: (message) => taken.push(JSON.stringify(message)),
      takeSkimmed: (position) => taken.push(position.json()),
    });
    assert.deepEqual(taken, [line, line, undefined, line, undefined, line, line]);
  }
});
