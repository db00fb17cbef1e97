// Side by side with release 1.3.0, on the streams that must be read: positions, alarms and their fields are the same.

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { bedTest } from "../support/bed.ts";
import { DIALECTS, STREAMS, WIRE } from "../support/cases.ts";
import { sourceOfRelease } from "../support/releases.ts";
import * as streams from "../support/streams.ts";
import { decodeAll, decodeWithPauses, NOW } from "../support/wire.ts";

const withoutRejects = (reports) => reports.filter(({ type }) => type !== "reject");
const sample = (arbitrary) => fc.sample(arbitrary, { seed: 1, numRuns: 3000 });

bedTest("positions, alarms and their fields are those of 1.3.0", ["history"], async (bed) => {
  const { Decoder } = await import(`${await sourceOfRelease(bed, "1.3.0")}/lib/protocol/decoder.ts`);
  const released = () => new Decoder({ patient: true });
  const decodeAsReleased = (wire) => {
    const decoder = released();
    return [...decoder.push(wire, NOW), ...decoder.end(NOW)];
  };

  for (const { name, wire } of [...WIRE, ...DIALECTS, ...STREAMS.filter(({ mayRefuse }) => !mayRefuse)]) {
    assert.deepEqual(withoutRejects(decodeAll(wire)), withoutRejects(decodeAsReleased(wire)), name);
  }

  const counts = { same: 0, releaseWrong: 0 };
  const compare = (ours, theirs, stream) => {
    const truth = streams.truthOf(stream);
    assert.deepEqual(streams.claimsOf(ours), truth, stream.wire);
    // Where the release lost a message or gave an alarm to another fix, it is no measure.
    if (streams.claimsOf(theirs).join() !== truth.join()) return counts.releaseWrong++;
    assert.deepEqual(withoutRejects(ours), withoutRejects(theirs), stream.wire);
    counts.same++;
  };
  const mixed = await sample(streams.mixed);
  const onLinesOrKnown = [...streams.everyPair(), ...mixed, ...await sample(streams.knownFormats)]
    .filter(streams.mustBeRead);
  for (const stream of [...onLinesOrKnown, ...await sample(streams.oneBoat)]) {
    compare(decodeAll(stream.wire), decodeAsReleased(stream.wire), stream);
  }
  for (const stream of mixed) {
    const packets = streams.packetsOf(stream);
    // After a comma, the release took a label for the end of the centre's line before it, in spite of the pause.
    if (stream.lineEnd === ",") continue;
    compare(decodeWithPauses(packets), decodeWithPauses(packets, released()), stream);
  }
  assert.ok(counts.same > 12_000 && counts.releaseWrong < counts.same / 20, JSON.stringify(counts));
  console.log(counts);
});
