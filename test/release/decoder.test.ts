// Input that a release read rightly is still read.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { bedTest } from "../support/bed.ts";
import { jsonLines } from "../support/json-lines.ts";
import { buildRelease, RELEASES } from "../support/releases.ts";
import * as streams from "../support/streams.ts";
import { decodeAll, NOW } from "../support/wire.ts";

const keyOf = (claim) => claim.startsWith("fix") ? claim : claim.replace(/ \S+$/, "");

for (const version of Object.keys(RELEASES)) {
  bedTest(`every true fix and alarm that ${version} read is read`, ["history"], async (bed) => {
    const binary = await buildRelease(bed, version);
    const { Decoder } = await import(bed.path(version, "lib/protocol/decoder.ts"));
    const decodeAsReleased = (wire) => {
      const decoder = new Decoder({ patient: true });
      return streams.claimsOf([...decoder.push(wire, NOW), ...decoder.end(NOW)]);
    };
    const random = await fc.sample(streams.any, { seed: 1, numRuns: 6000 });
    // Its decoder is run in this process, for speed. That gives what its binary does.
    for (const { wire } of random.slice(0, 20)) {
      const { stdout } = await bed.run([binary, "decode"], { input: Buffer.from(wire, "latin1") });
      assert.deepEqual(streams.claimsOf(jsonLines(stdout)), decodeAsReleased(wire));
    }

    let compared = 0;
    for (const stream of [...streams.everyPair(), ...random]) {
      const { wire, lineEnd, isMixed, broken, left, damage } = stream;
      const reports = decodeAll(wire);
      const ours = new Set(streams.claimsOf(reports).map(keyOf));
      const truth = streams.truthOf(stream);
      // Where a message has lost its IMEI, or its word has run into another, a release was right only by luck.
      const isLuck = (claim) =>
        (claim.endsWith(broken?.time) && !left.includes(broken.imei)) ||
        (!claim.startsWith("fix") && streams.joinsWords(stream));
      // The same bytes can be a valid message of another boat.
      const isAnothers = (claim) =>
        streams.claimsOf(reports).some((one) =>
          !truth.includes(one) && one.endsWith(claim.split(" ")[2]) && streams.isValidByRule(one, stream)
        );
      const theirs = decodeAsReleased(wire).filter((claim) => truth.includes(claim) && !isLuck(claim));
      compared += theirs.length;
      // What is left of a broken message is one more layout.
      const isMixWithNoLineEnd = (isMixed || broken) && (!streams.endsLine(lineEnd) || damage === "splice");
      if (isMixWithNoLineEnd && reports.some(({ type }) => type === "reject")) continue;
      assert.deepEqual(
        theirs.filter((claim) => !ours.has(keyOf(claim)) && !isAnothers(claim)),
        [],
        JSON.stringify(wire),
      );
    }
    assert.ok(compared > 20_000, `only ${compared} compared`);
  });
}
