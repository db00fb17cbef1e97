// `deno task fuzz` runs these with more inputs; FUZZ_SEED picks another set.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { UserError } from "../../../lib/base/errors.ts";
import { parseRegistry } from "../../../lib/registry/registry.ts";
import { encode } from "../../../lib/protocol/encode.ts";
import { PROJECT } from "../../support/bed.ts";
import { decodeAll, fixOf, imeiOf, timeOf } from "../../support/wire.ts";
import { connection, cut, hex, LINKS, pcap, read } from "./recordings.ts";

// A capture is many messages, so there are fewer runs than for the decoder.
const numRuns = Math.max(200, Number(Deno.env.get("FUZZ_RUNS") ?? 0) / 25);
const settings = { numRuns, seed: Number(Deno.env.get("FUZZ_SEED") ?? 1) };
const property = (name, ...parts) => Deno.test(name, () => fc.assert(fc.asyncProperty(...parts), settings));

/** Each message has a boat and a time of its own, so that two halves joined would show. */
const stream = fc.array(fc.constantFrom("centre", "tk", "tlt"), { minLength: 1, maxLength: 8 })
  .map((formats) => formats.map((format, at) => encode(format, fixOf(imeiOf(at * 1111), timeOf(at)))).join(""));
const size = fc.integer({ min: 8, max: 200 });
const form = fc.record({ link: fc.constantFrom(...Object.values(LINKS)), isBig: fc.boolean(), isNg: fc.boolean() });
const places = fc.array(fc.nat(), { maxLength: 6 });
const sequence = fc.oneof(fc.nat(), fc.integer({ min: 2 ** 32 - 1000, max: 2 ** 32 - 1 }));
const samples = (folder) =>
  readdirSync(join(PROJECT, "test/cases", folder)).map((name) =>
    readFileSync(join(PROJECT, "test/cases", folder, name))
  );
const damaged = (files) =>
  fc.tuple(fc.constantFrom(...files), fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 12 }), fc.option(fc.nat()))
    .map(([file, changes, end]) => {
      const copy = Buffer.from(file);
      for (const [at, value] of changes) copy[at % copy.length] = value;
      return copy.subarray(0, end === null ? undefined : end % copy.length);
    });
const onlyUserErrors = (error) => assert.ok(error instanceof UserError, error);

property(
  "segments that are repeated, overlap or come in any order give the reports of the stream",
  ...[stream, size, size, sequence, form, places],
  async (text, size, otherSize, sequence, form, places) => {
    const [syn, ...packets] = connection(cut(text, size), { sequence });
    const again = connection(cut(text, otherSize), { sequence }).slice(1);
    for (const place of places) {
      packets.splice(
        place % 97 % packets.length,
        0,
        again[place % again.length],
        ...packets.splice(place % packets.length, 1),
      );
    }
    assert.deepEqual((await read(pcap([syn, ...packets], form), otherSize)).reports, decodeAll(text));
  },
);

property(
  "whatever packets are lost, each position is one that was sent, and the loss is not blamed on a good tracker",
  ...[stream, size, sequence, places],
  async (text, size, sequence, places) => {
    const packets = connection(cut(text, size), { sequence });
    const { reports } = await read(
      pcap(packets.filter((_, at) => !places.some((place) => place % packets.length === at))),
    );
    const identity = ({ imei, nmea }) => `${imei} ${nmea}`;
    const sent = decodeAll(text).map(identity);
    const positions = reports.filter(({ type }) => type === "position").map(identity);
    assert.deepEqual(positions, sent.filter((each) => positions.includes(each)));
    // A lost packet costs at most the messages that it holds a part of, and no message is shorter than 80 bytes.
    assert.ok(positions.length >= sent.length - places.length * (2 + Math.floor(size / 80)));
    if (positions.length > 0) assert.deepEqual(reports.filter(({ type }) => type === "reject"), []);
  },
);

property("connections that take turns in a Traccar log stay apart", stream, size, size, async (text, first, second) => {
  const turns = [first, second].flatMap((size, id) => cut(text, size).map((data, at) => ({ data, at, id })));
  const log = turns.sort((a, b) => a.at - b.at).map(({ data, id }) =>
    `[T0000000${id}: t55 < 192.0.2.7] ${hex(data)}\n`
  );
  const sorted = (reports) => reports.map((report) => JSON.stringify(report)).sort();
  assert.deepEqual(sorted((await read(log.join(""), first)).reports), sorted([...decodeAll(text), ...decodeAll(text)]));
});

const captures = samples("captures");
property(
  "a damaged capture is read or refused in words",
  damaged([...captures, gzipSync(captures[0])]),
  (file) => read(file, 1500).then(() => {}, onlyUserErrors),
);

Deno.test("the captures and registries that are damaged above are read while they are whole", async () => {
  const results = await Promise.all(captures.map((file) => read(file, 1500).catch(() => ({ reports: [] }))));
  assert.ok(results.filter(({ reports }) => reports.some(({ type }) => type === "position")).length >= 6);
  const registries = await Promise.allSettled(
    samples("registries").map((file) => Promise.try(parseRegistry, file, "f")),
  );
  assert.ok(registries.filter(({ value }) => value?.boats.size > 0).length >= 7);
});

property("a damaged registry is read or refused in words", damaged(samples("registries")), async (file) => {
  await Promise.try(() => parseRegistry(file, "flotta")).catch(onlyUserErrors);
});
