import assert from "node:assert/strict";
import { appendFileSync, existsSync, mkdirSync, rmdirSync, rmSync, statSync } from "node:fs";
import { EpisodeFile } from "../../lib/boats/episode-file.ts";
import { Tracks } from "../../lib/boats/boats.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog, range } from "../support/fakes.ts";
import { imeiOf } from "../support/wire.ts";
import { box, brief, CASE_ZONES, EXPECTED, fix, reportsOf, run, sail, zonesOf } from "./voyage.ts";

const BASIN = zonesOf(box({ name: "Basin" }));

/** A run of the gateway, as far as episodes go. Leaving it without `stop` is a kill. */
function start(bed, zones) {
  const [tracks, log, sent] = [new Tracks({ zones }), fakeLog(), []];
  const file = new EpisodeFile(bed.dir, tracks, log);
  bed.defer(() => file.close());
  const send = (reports) => {
    file.note(reports);
    sent.push(...reports);
    file.settle();
  };
  send([...file.load(0), ...tracks.setZones(zones)]);
  return { tracks, file, log, sent, hear: (fixes) => fixes.forEach((fix) => send(run(tracks, [fix]).zones)) };
}

bedTest("each track gives the same episodes with a kill after any of its fixes", [], (bed) => {
  for (const [name] of EXPECTED.filter(([, { zones }]) => zones.length > 0)) {
    const [fixes, unbroken] = [reportsOf(name), new Tracks({ zones: CASE_ZONES })];
    const expected = [...run(unbroken, fixes).zones, ...unbroken.endAll()];
    for (const cut of range(1, fixes.length)) {
      rmSync(bed.path("episodes.jsonl"), { force: true });
      const before = start(bed, CASE_ZONES);
      before.hear(fixes.slice(0, cut));
      const after = start(bed, CASE_ZONES);
      // A tracker sends its last fix again when it reconnects.
      after.hear(fixes.slice(cut - 1));
      assert.deepEqual([...before.sent, ...after.sent, ...after.tracks.endAll()], expected, `${name} at ${cut}`);
    }
  }
});

bedTest("a report that a kill caught on its way to the outbox is sent by the next run, once", [], (bed) => {
  const { tracks, file } = start(bed, BASIN);
  file.note(run(tracks, sail([5, 5])).zones);
  appendFileSync(bed.path("episodes.jsonl"), '{"boats":[{"imei":"35');
  const second = start(bed, BASIN);
  assert.deepEqual([brief(second.sent), second.log.lines], [["start Basin 0-10 2"], []]);
  assert.deepEqual(start(bed, BASIN).sent, []);
});

bedTest("a restart without the zone ends its episode, and a silent speeder's ends two minutes later", [], (bed) => {
  const slow = box({ name: "Slow", limitKmh: 7 });
  start(bed, zonesOf(slow, box({ name: "Basin" }))).hear(sail([15, 15, 15]));
  const { sent, tracks } = start(bed, zonesOf(slow));
  assert.deepEqual(brief([...sent, ...tracks.tick(121_000)]), ["end Basin 0-20 3", "end Slow 0-20 3"]);
  assert.deepEqual(brief(start(bed, undefined).sent), ["end Slow 0-20 3"]);
});

bedTest("a stray fix before a kill and one after it are not two running", [], (bed) => {
  start(bed, BASIN).hear([fix(0, -990, 0), fix(10, -1010, 0), fix(20, -1010, 0)]);
  const { hear, sent } = start(bed, BASIN);
  hear([fix(30, -990, 0)]);
  assert.deepEqual(sent, []);
});

bedTest("a moored boat costs two lines an hour, and a stop saves its exact count", [], (bed) => {
  const { hear, file } = start(bed, BASIN);
  const fixes = range(0, 3700).map((step) => fix(step * 10, 0, 0));
  hear(fixes.slice(0, 100));
  const { size } = statSync(bed.path("episodes.jsonl"));
  hear(fixes.slice(100));
  assert.ok(statSync(bed.path("episodes.jsonl")).size - size < 20 * 400);
  file.stop();
  assert.deepEqual(brief(start(bed, BASIN).tracks.open()), ["start Basin 0-36990 3700"]);
});

bedTest("the file stays small however long boats sail, and is not made with no zones", [], (bed) => {
  const voyages = range(0, 20).flatMap((boat) => sail(Array(500).fill(5), { imei: imeiOf(boat) }));
  const plain = start(bed, undefined);
  plain.hear(voyages);
  plain.file.stop();
  assert.ok(!existsSync(bed.path("episodes.jsonl")));
  start(bed, BASIN).hear(voyages);
  assert.ok(statSync(bed.path("episodes.jsonl")).size < 1.1 * 2 ** 20);
  assert.deepEqual(brief(start(bed, BASIN).tracks.open()), Array(20).fill("start Basin 0-4990 500"));
});

bedTest("a disk that fails is named, and is caught up with once it works", [], (bed) => {
  mkdirSync(bed.path("episodes.jsonl.new"));
  const { hear, file, log, sent } = start(bed, BASIN);
  hear(sail([5, 5, 5]));
  assert.match(log.lines[0], /Cannot save .* open episodes may get no end/);
  assert.ok(file.problem && sent.length === 1);
  rmdirSync(bed.path("episodes.jsonl.new"));
  range(0, 30).forEach(() => file.tick());
  assert.deepEqual([file.problem, brief(start(bed, BASIN).tracks.open())], [undefined, ["start Basin 0-20 3"]]);
});

bedTest("a damaged line is logged, and the others are used", [], (bed) => {
  start(bed, BASIN).hear(sail([5, 5]));
  appendFileSync(bed.path("episodes.jsonl"), '\0\0\0\nnull\n{"boats":[{"imei":"1","time":"x"}]}\n');
  const { tracks, log } = start(bed, BASIN);
  assert.match(log.lines[0], /part of it is damaged/);
  assert.equal(tracks.open().length, 1);
});

bedTest("episodes are saved anew when their file is deleted", [], (bed) => {
  const { file, hear } = start(bed, BASIN);
  hear(sail([5, 5]));
  rmSync(bed.path("episodes.jsonl"));
  file.tick();
  assert.equal(start(bed, BASIN).tracks.open().length, 1);
});

bedTest("a damaged report is not sent", [], (bed) => {
  const [report] = run(new Tracks({ zones: BASIN }), sail([5, 5])).zones;
  for (const damaged of [null, { ...report, type: undefined }, { ...report, imei: "#" }]) {
    bed.write("episodes.jsonl", `{"format":1}\n${JSON.stringify({ reports: [damaged] })}\n`);
    const { sent, log } = start(bed, BASIN);
    assert.deepEqual(sent, []);
    assert.match(log.lines[0], /part of it is damaged/);
  }
});
