import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { DAY_MS, HOUR_MS } from "../../../lib/base/clock.ts";
import { dayOf, dayPath, daysIn } from "../../../lib/subscribers/archive/files/days.ts";
import { packMember } from "../../../lib/subscribers/archive/files/members.ts";
import { NumberSet } from "../../../lib/subscribers/archive/number-set.ts";
import { bedTest } from "../../support/bed.ts";
import { range } from "../../support/fakes.ts";
import { NOW } from "../../support/wire.ts";
import { messagesIn, writerIn } from "./rig.ts";

const member = (n) => packMember(`{"n":${n}}\n`);
const numbersIn = (dir) => messagesIn(dir).map(({ n }) => n);

bedTest("a member that is cut, zeroed or spoilt at any byte is cut off, and nothing before it", [], async (bed) => {
  const last = member(2);
  const tornAt = (at) => [
    last.subarray(0, at),
    Buffer.concat([last.subarray(0, at), Buffer.alloc(last.length - at + 100, 0xa5)]),
    Buffer.concat([Buffer.alloc(at + 1), last.subarray(at + 1)]),
  ];
  const before = { "our own": [member(1)], "another program's": [gzipSync('{"n":1}\n')], "nothing": [] };
  for (const [name, whole] of Object.entries(before)) {
    // After another program's member, only our header shows where the torn one starts.
    const ends = name === "another program's"
      ? range(16, last.length - 16).flatMap((at) => tornAt(at).slice(0, 2))
      : range(0, last.length).flatMap(tornAt);
    for (const torn of ends) {
      writeFileSync(dayPath(bed.dir, dayOf(NOW)), Buffer.concat([...whole, torn]));
      const { writer, log } = writerIn(bed.dir);
      writer.mendOpenDays();
      const files = daysIn(bed.dir).map((day) => readFileSync(dayPath(bed.dir, day)));
      assert.deepEqual(files, whole, `${name} ${torn.toString("hex")}`);
      assert.equal(log.lines.length, Math.min(torn.length, 1));
      log.flush();
    }
  }
  await writerIn(bed.dir).append([{ n: 3 }]);
  assert.deepEqual(numbersIn(bed.dir), [3]);
});

bedTest("zcat reads on past a day whose first write was torn", [], async (bed) => {
  for (const [name, torn] of Object.entries({ empty: "", half: member(1).subarray(0, 25) })) {
    const { writer, clock, log, append } = writerIn(bed.path(name));
    writeFileSync(dayPath(bed.path(name), dayOf(NOW)), torn);
    clock.pass(DAY_MS);
    writer.mendOpenDays();
    await append([{ n: 2 }]);
    assert.equal(await bed.must(["sh", "-c", `zcat ${name}/*.gz`]), '{"n":2}\n');
    log.flush();
  }
});

bedTest("what another program has packed is kept, before or after our members", [], async (bed) => {
  const foreign = gzipSync('{"n":0}\n');
  for (const [content, numbers] of [[[foreign], [0, 9]], [[member(1), foreign], [1, 0, 9]]]) {
    writeFileSync(dayPath(bed.dir, dayOf(NOW)), Buffer.concat(content));
    await writerIn(bed.dir).append([{ n: 9 }]);
    assert.deepEqual(numbersIn(bed.dir), numbers);
  }
});

bedTest("each UTC day has its file, and --keep deletes only whole old days of ours", [], async (bed) => {
  const { writer, clock, log, append } = writerIn(bed.dir);
  bed.write("2020-01-01.txt", "a note");
  for (const n of range(0, 5)) {
    clock.pass(Date.UTC(2027, 0, 1 + n, 23, 59, 59) - clock.date);
    await append([{ n }]);
  }
  await writer.tidy(2);
  assert.deepEqual(daysIn(bed.dir), ["2027-01-02", "2027-01-03", "2027-01-04", "2027-01-05"]);
  clock.pass(2 * HOUR_MS);
  await writer.tidy(2);
  assert.deepEqual(readdirSync(bed.dir).filter((name) => name < "2027-01-03"), ["2020-01-01.txt"]);
  assert.deepEqual(numbersIn(bed.dir), [2, 3, 4]);
  log.flush();
});

bedTest(
  "--keep neither deletes recent messages nor keeps old ones, whatever the date and the restarts",
  [],
  async (bed) => {
    const dates = fc.constantFrom("right", "right", 0, NOW - 3 * DAY_MS, NOW + 4000 * DAY_MS);
    const events = fc.array(fc.record({ hours: fc.nat(30), date: dates, restarts: fc.boolean() }), { minLength: 12 });
    let folders = 0;
    const property = fc.asyncProperty(events, async (events) => {
      const dir = bed.path(`days-${++folders}`);
      let rig = writerIn(dir);
      let running = 0;
      const writtenAt = [];
      for (const [n, { hours, date, restarts }] of events.entries()) {
        if (restarts) rig = writerIn(dir);
        running += hours;
        rig.clock.pass(hours * HOUR_MS);
        rig.clock.date = date === "right" ? NOW + running * HOUR_MS : date;
        await rig.append([{ n }]);
        writtenAt.push(running);
        await rig.writer.tidy(2);
        rig.log.flush();
        const kept = numbersIn(dir);
        writtenAt.forEach((at, n) => assert.ok(kept.includes(n) ? running - at <= 73 : running - at > 48, `${n}`));
      }
    });
    await fc.assert(property, { seed: 42, numRuns: 10 });
  },
);

bedTest(
  "days with no saved ages are as old as their order, unless their date or ages.json is wrong",
  [],
  async (bed) => {
    const days = ["1970-01-01", ...range(1, 6).map((day) => `2027-01-0${day}`)];
    const daysLeft = async () => {
      for (const day of days) writeFileSync(dayPath(bed.dir, day), member(1));
      const { writer, clock, log } = writerIn(bed.dir);
      clock.date += 4000 * DAY_MS;
      await writer.tidy(2);
      log.flush();
      return daysIn(bed.dir);
    };
    assert.deepEqual(await daysLeft(), days.toSpliced(1, 2));
    bed.write("ages.json", '{"format":1,"begunAt":');
    assert.deepEqual(await daysLeft(), days);
  },
);

bedTest("a torn file is mended though a wrong date gave it the earliest name", [], async (bed) => {
  const { writer, clock, append } = writerIn(bed.dir);
  await append([{ n: 1 }]);
  clock.pass(3 * DAY_MS);
  await writer.tidy();
  writeFileSync(dayPath(bed.dir, "1970-01-01"), Buffer.concat([member(2), member(3).subarray(0, 25)]));
  const next = writerIn(bed.dir);
  next.writer.mendOpenDays();
  next.log.flush();
  assert.deepEqual(numbersIn(bed.dir), [2, 1]);
});

Deno.test("a set of ranges agrees with a plain set", () => {
  const additions = fc.array(fc.tuple(fc.integer({ min: 1, max: 60 }), fc.integer({ min: 0, max: 6 })));
  const property = fc.property(additions, fc.integer({ min: 0, max: 70 }), (all, limit) => {
    const set = new NumberSet();
    for (const [first, more] of all) set.add(first, first + more);
    const plain = new Set(all.flatMap(([first, more]) => range(first, more + 1)));
    assert.equal(set.lackingUpTo(limit), range(1, limit).filter((n) => !plain.has(n)).length);
    assert.equal(set.has(limit), plain.has(limit));
    assert.equal(set.ranges.length, [...plain].filter((n) => !plain.has(n - 1)).length);
  });
  fc.assert(property, { seed: 37, numRuns: 500 });
});
