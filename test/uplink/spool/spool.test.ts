import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { Fittings } from "../../../lib/boats/fittings/fittings.ts";
import { BoatChoice } from "../../../lib/tools/export/boat-choice.ts";
import { FORMATS } from "../../../lib/history/tracks/formats.ts";
import { Tracks } from "../../../lib/tools/export/tracks.ts";
import { encode } from "../../../lib/protocol/encode.ts";
import { fixOf } from "../../../lib/tools/simulator/boats.ts";
import { SpoolFiles } from "../../../lib/uplink/spool/files.ts";
import { setAside } from "../../../lib/uplink/spool/salvage.ts";
import { packRecord, unpackRecord } from "../../../lib/uplink/spool/record.ts";
import { countStored, ReadOnlySpool } from "../../../lib/uplink/spool/read-only.ts";
import { FIRST_KEYS } from "../../../lib/uplink/spool/spool-file.ts";
import { Spool } from "../../../lib/uplink/spool/spool.ts";
import { bedTest } from "../../support/bed.ts";
import { alarmOf, fakeClock, fakeLog, messageOf, numberOf, range } from "../../support/fakes.ts";
import { decodeAll, NOW } from "../../support/wire.ts";

function open(bed, limit = 2 ** 30) {
  const log = fakeLog();
  const spool = new Spool({ dir: bed.dir, limit, gateway: "marina", isThrowaway: true, clock: fakeClock(), log });
  bed.defer(() => (spool.close(), log.flush()));
  return Object.assign(spool, { log });
}

const everything = (spool) => spool.read(Number.MIN_SAFE_INTEGER, 1e6);
const bytesIn = ({ dir }) => readdirSync(dir).reduce((sum, name) => sum + statSync(`${dir}/${name}`).size, 0);

Deno.test("a record gives back any ASCII text, and is refused with any bit changed", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary-ascii" }), fc.nat(), (nmea, place) => {
      const message = { ...messageOf(1), nmea };
      const record = packRecord(message);
      assert.equal(JSON.stringify(unpackRecord(record, "marina")), JSON.stringify(message));
      record[(place >> 3) % record.length] ^= 1 << (place & 7);
      assert.equal(unpackRecord(record, "marina"), undefined);
    }),
    { seed: 2, numRuns: 2000 },
  );
});

for (const format of ["centre", "tk", "tlt"]) {
  bedTest(`a ${format} position takes at most 160 bytes, which are given back`, [], (bed) => {
    const spool = open(bed);
    for (let first = 10_000_000; first < 10_020_000; first += 50) {
      const wire = range(first, 50).map((number) => encode(format, fixOf(number % 500, NOW + number * 21)));
      const { id: _, ...stamp } = messageOf(0);
      spool.append(decodeAll(wire).map((fix, at) => ({ type: "", id: `k3x9f2a1-${first + at}`, ...stamp, ...fix })));
    }
    assert.equal(spool.count, 20_000);
    const each = statSync(bed.path("spool.sqlite")).size / 20_000;
    assert.ok(spool.status().bytes <= 160 * 20_000 && each <= 160, `${each} bytes each`);
    assert.ok(statSync(bed.path("spool.sqlite-wal")).size <= 1.1 * 2 ** 20);
    spool.remove(everything(spool).map(({ key }) => key));
    assert.ok(bytesIn(bed) < 32 * 1024);
  });
}

bedTest("at the limit the oldest positions go first and alarms last, and the count outlasts a restart", [], (bed) => {
  const spool = open(bed, 128 * 1024);
  spool.append([alarmOf(0)]);
  for (let first = 1; first <= 3000; first += 20) {
    spool.append(range(first, 20).map((number) => messageOf(number)));
  }
  spool.close();
  assert.ok(bytesIn(bed) <= 128 * 1024);
  const again = open(bed, 128 * 1024);
  assert.ok(again.dropped > 2000);
  assert.deepEqual(everything(again).map(({ message }) => numberOf(message)), [
    0,
    ...range(again.dropped + 1, 3000 - again.dropped),
  ]);
  assert.equal(spool.log.lines.length, 1);
});

bedTest("whichever page of the spool is damaged, the other records are delivered", [], (bed) => {
  const first = open(bed);
  first.append(range(1, 400).map((number) => messageOf(number)));
  first.close();
  const valid = readFileSync(bed.path("spool.sqlite"));
  for (let page = 0; page < valid.length / 4096; page++) {
    for (const filler of [0, 0xff]) {
      bed.write("spool.sqlite", Uint8Array.from(valid).fill(filler, page * 4096, (page + 1) * 4096));
      const spool = open(bed);
      const delivered = new Set();
      for (let round = 0; round < 20; round++) {
        spool.maintain();
        const rows = spool.read(Number.MIN_SAFE_INTEGER, 100);
        rows.forEach(({ message }) => delivered.add(message.id));
        spool.remove(rows.map(({ key }) => key));
      }
      assert.ok(delivered.size >= 360, `page ${page}: ${delivered.size}`);
      assert.deepEqual([spool.count, spool.isFailing, spool.append([messageOf(401)])?.length], [0, false, 1]);
      spool.close();
    }
  }
  assert.equal(readdirSync(bed.dir).filter((name) => /^damaged-\d+\.sqlite$/.test(name)).length, 3);
});

bedTest("the date does not decide what is dropped first, also after a salvage", [], (bed) => {
  const first = open(bed);
  const backwards = (number) => new Date(NOW - number * 86_400_000).toISOString();
  first.append(range(1, 300).map((number) => ({ ...messageOf(number), receivedAt: backwards(number) })));
  first.close();
  setAside(bed.dir, bed.path("spool.sqlite"), 300);
  const spool = open(bed, 128 * 1024);
  while (spool.status().salvagedPercent !== null) spool.maintain();
  for (let number = 301; spool.dropped === 0; number += 20) {
    spool.append(range(number, 20).map((each) => messageOf(each)));
  }
  const kept = everything(spool).map(({ message }) => numberOf(message));
  assert.deepEqual(kept, range(spool.dropped + 1, kept.length));
});

bedTest("a spool of 1.0.0 keeps its pages and all its messages until it is opened empty", [], (bed) => {
  cpSync(new URL("../../cases/format-1/data", import.meta.url), bed.dir, { recursive: true });
  const pageBytes = () => readFileSync(bed.path("spool.sqlite")).readUInt16BE(16);
  assert.equal(countStored(bed.dir), 119);
  const old = open(bed);
  old.countDropped();
  old.append([messageOf(1)]);
  assert.deepEqual([everything(old).length, pageBytes()], [120, 4096]);
  old.remove(everything(old).map(({ key }) => key));
  old.close();
  const renewed = open(bed);
  renewed.append([messageOf(2)]);
  assert.deepEqual([everything(renewed).length, renewed.dropped, renewed.status().damaged, pageBytes()], [
    1,
    1,
    0,
    1024,
  ]);
  assert.equal(countStored(bed.dir), 1);
});

bedTest("a record that is longer than a page is read without SQLite too", [], (bed) => {
  const messages = [60, 100, 110, 200].map((length) => ({
    ...alarmOf(length),
    type: "zone",
    zone: "港".repeat(length),
  }));
  open(bed).append(messages);
  const spool = new ReadOnlySpool(bed.path("spool.sqlite"), "marina", { ...FIRST_KEYS });
  assert.deepEqual(spool.read(Number.MIN_SAFE_INTEGER, 10).map(({ message }) => message), messages);
});

bedTest("a deleted spool is copied whole before a stop", [], (bed) => {
  const spool = open(bed);
  spool.append(range(1, 3500).map((number) => messageOf(number)));
  rmSync(bed.path("spool.sqlite"));
  assert.equal(spool.finishMove(), 0);
  spool.close();
  assert.equal(countStored(bed.dir), 3500);
});

bedTest("a deleted spool that cannot be made anew is still read, and a stop counts what it loses", [], (bed) => {
  const [dir, clock] = [bed.path("data"), fakeClock()];
  const spool = new Spool({ dir, limit: 2 ** 30, gateway: "marina", clock, log: fakeLog() });
  bed.defer(() => spool.close());
  spool.append(range(1, 300).map((number) => messageOf(number)));
  rmSync(dir, { recursive: true });
  writeFileSync(dir, "");
  clock.pass(1000);
  spool.maintain();
  assert.deepEqual([spool.problem.cause, everything(spool).length, spool.finishMove()], ["moved", 300, 300]);
});

bedTest("a salvage that finds more than it should does not claim that none is lost", [], (bed) => {
  const first = open(bed);
  first.append(range(1, 20).map((number) => messageOf(number)));
  first.close();
  setAside(bed.dir, bed.path("spool.sqlite"), 15);
  const spool = open(bed);
  for (let step = 0; step < 5; step++) spool.maintain();
  assert.match(spool.log.lines.join(), /Salvaged 20 messages .* an unknown number lost/);
});

bedTest("what is dropped while the spool can only be read adds to its earlier count", [], (bed) => {
  const first = open(bed, 100_000);
  first.append(range(1, 2000).map((number) => messageOf(number)));
  const earlier = first.dropped;
  first.close();
  const files = new SpoolFiles({ dir: bed.dir, limit: 100_000, gateway: "marina", log: fakeLog() });
  bed.defer(() => files.closeAll());
  files.fallBackToReading();
  files.uncounted += 5;
  const whileReadOnly = files.dropped;
  files.open();
  assert.deepEqual([earlier > 5, whileReadOnly, files.dropped], [true, earlier + 5, earlier + 5]);
});

bedTest("a salvage says how far it is, goes on from there after a restart, and is read by export", [], async (bed) => {
  const first = open(bed);
  first.append(range(1, 5000).map((number) => messageOf(number)));
  first.close();
  setAside(bed.dir, bed.path("spool.sqlite"), 5000);
  const second = open(bed);
  second.maintain();
  second.maintain();
  const [{ salvagedPercent }, { count }] = [second.status(), second];
  assert.ok(salvagedPercent > 0 && salvagedPercent < 50 && count > 0);
  second.close();

  const [tracks, said] = [
    new Tracks(FORMATS.jsonl, { boats: new BoatChoice(undefined, [], new Fittings()), from: -Infinity, to: Infinity }, {
      namesAt: () => undefined,
    }),
    [],
  ];
  await tracks.add(bed.dir, (line) => said.push(line));
  assert.equal([...tracks.write()].length, 5000);
  assert.match(said.join(), new RegExp(`stopped at ${salvagedPercent}%`));

  const third = open(bed);
  assert.deepEqual([third.status().salvagedPercent, third.count], [salvagedPercent, count]);
  assert.match(third.log.lines[0], new RegExp(`Salvaging .* from ${salvagedPercent}%`));
  while (third.status().salvagedPercent !== null) third.maintain();
  assert.deepEqual([third.count, third.dropped], [5000, 0]);
});
