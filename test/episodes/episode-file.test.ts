import assert from "node:assert/strict";
import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { EpisodeFile } from "../../lib/episodes/episode-file.ts";
import { Saves } from "../../lib/episodes/saves.ts";
import { bedTest } from "../support/bed.ts";
import { fakeClock, fakeLog, range } from "../support/fakes.ts";
import { imeiOf } from "../support/wire.ts";
import {
  box,
  brief,
  CASE_ZONES,
  EXPECTED,
  fix,
  Harbour,
  reportsIn,
  reportsOf,
  run,
  sail,
  zonesOf,
} from "../boats/voyage.ts";

const BASIN = zonesOf(box({ name: "Basin" }));

/** A run of the gateway, as far as episodes go. Leaving it without `stop` is a kill. */
async function start(bed, zones) {
  const [saves, log, sent] = [new Saves(), fakeLog(), []];
  const harbour = new Harbour({ clock: fakeClock(), saves });
  const { fleet, episodes } = harbour;
  const file = new EpisodeFile(bed.dir, { fleet, episodes, saves }, log);
  const send = (news) => {
    file.note(news);
    sent.push(...reportsIn(news));
    file.noteSafe();
  };
  await file.start(zones !== undefined);
  send([...file.takeUnsent(), ...episodes.setZones(zones)]);
  const hear = (fixes) => fixes.forEach((fix) => send(run(harbour, [fix], fleet.moment).news));
  return { harbour, episodes, file, log, sent, hear };
}
const openAfterStart = async (bed) => brief((await start(bed, BASIN)).episodes.open());

bedTest("each track gives the same episodes with a kill after any of its fixes", [], async (bed) => {
  for (const [name] of EXPECTED.filter(([, { zones }]) => zones.length > 0)) {
    const [fixes, unbroken] = [reportsOf(name), new Harbour({ zones: CASE_ZONES })];
    const expected = [...run(unbroken, fixes).zones, ...unbroken.endAll()];
    for (const cut of range(1, fixes.length)) {
      rmSync(bed.path("episodes.jsonl"), { force: true });
      const before = await start(bed, CASE_ZONES);
      before.hear(fixes.slice(0, cut));
      const after = await start(bed, CASE_ZONES);
      // A tracker sends its last fix again when it reconnects.
      after.hear(fixes.slice(cut - 1));
      assert.deepEqual([...before.sent, ...after.sent, ...after.harbour.endAll()], expected, `${name} at ${cut}`);
    }
  }
});

bedTest("a report that a kill caught on its way to the outbox is sent by the next run, once", [], async (bed) => {
  const { harbour, file } = await start(bed, BASIN);
  file.note(run(harbour, sail([5, 5])).news);
  appendFileSync(bed.path("episodes.jsonl"), '{"boats":[{"imei":"35');
  const second = await start(bed, BASIN);
  assert.deepEqual([brief(second.sent), second.log.lines], [["start Basin 0-10 2"], []]);
  assert.deepEqual((await start(bed, BASIN)).sent, []);
});

bedTest("ended episodes stay on the office's list through any number of kills", [], async (bed) => {
  (await start(bed, BASIN)).hear([fix(0, -990, 4), fix(10, -990, 4), fix(20, -1010, 4), fix(30, -1010, 4)]);
  for (const _ of range(0, 3)) {
    const { episodes, sent } = await start(bed, BASIN);
    assert.deepEqual([brief(episodes.recent.ended), sent], [["end Basin 0-10 2"], []]);
  }
});

bedTest(
  "a restart without the zone ends its episode, and a silent speeder's ends two minutes later",
  [],
  async (bed) => {
    const slow = box({ name: "Slow", limitKmh: 7 });
    (await start(bed, zonesOf(slow, box({ name: "Basin" })))).hear(sail([15, 15, 16]));
    const { sent, harbour } = await start(bed, zonesOf(slow));
    assert.deepEqual(brief([...sent, ...harbour.tick(121_000)]), ["end Basin 0-20 3", "end Slow 0-20 3"]);
    assert.deepEqual(brief((await start(bed, undefined)).sent), ["end Slow 0-20 3"]);
  },
);

bedTest("a stray fix before a kill and one after it are not two running", [], async (bed) => {
  (await start(bed, BASIN)).hear([fix(0, -990, 4), fix(10, -1010, 4), fix(20, -1010, 4)]);
  const { hear, sent } = await start(bed, BASIN);
  hear([fix(30, -990, 4)]);
  assert.deepEqual(sent, []);
});

bedTest("a boat in a watched zone costs a line an hour, moored or not, and a stop saves its count", [], async (bed) => {
  for (const kmh of [0, 2.5]) {
    rmSync(bed.path("episodes.jsonl"), { force: true });
    const { hear, file } = await start(bed, BASIN);
    const lines = () => readFileSync(bed.path("episodes.jsonl"), "utf8").split("\n").length;
    const fixes = sail(Array(3700).fill(kmh));
    hear(fixes.slice(0, 40));
    const atStart = lines();
    hear(fixes.slice(40));
    assert.equal(lines() - atStart, 10);
    await file.rewrite();
    assert.deepEqual(await openAfterStart(bed), ["start Basin 0-36990 3700"]);
  }
});

bedTest("the file stays small however long boats speed, and is not made with no zones", [], async (bed) => {
  const voyages = range(0, 40).map((boat) => sail(Array(600).fill(15), { imei: imeiOf(boat) }));
  const plain = await start(bed, undefined);
  plain.hear(voyages[0]);
  await plain.file.rewrite();
  assert.ok(!existsSync(bed.path("episodes.jsonl")));
  const { hear, file } = await start(bed, zonesOf(box({ name: "Slow", limitKmh: 7 })));
  for (const voyage of voyages) await file.tick(hear(voyage));
  assert.ok(statSync(bed.path("episodes.jsonl")).size < 1.1 * 2 ** 20);
  assert.equal((await start(bed, undefined)).sent.length, 40);
});

bedTest("500 boats that enter a zone together are not saved fix by fix", [], async (bed) => {
  const { hear } = await start(bed, BASIN);
  const step = (second) => hear(range(0, 500).map((boat) => fix(second, 0, 0, { imei: imeiOf(boat) })));
  [0, 10].forEach(step);
  const { size } = statSync(bed.path("episodes.jsonl"));
  [20, 30, 40].forEach(step);
  assert.equal(statSync(bed.path("episodes.jsonl")).size, size);
});

bedTest("what happens while the file is written afresh is in the new one", [], async (bed) => {
  const { hear, file } = await start(bed, BASIN);
  const rewritten = file.rewrite();
  hear(sail([5, 5]));
  await rewritten;
  assert.deepEqual(await openAfterStart(bed), ["start Basin 0-10 2"]);
});

bedTest("a disk that fails is named, and is caught up with once it works", [], async (bed) => {
  const card = { dir: bed.path("card") };
  const { hear, file, log, sent } = await start(card, BASIN);
  hear(sail([5, 5, 5]));
  assert.match(log.lines[0], /Cannot save .* the end of an episode in progress may never be reported/);
  assert.ok(file.file.problem && sent.length === 1);
  mkdirSync(card.dir);
  for (const _ of range(0, 30)) await file.tick();
  assert.deepEqual([file.file.problem, await openAfterStart(card)], [undefined, ["start Basin 0-20 3"]]);
});

bedTest("a damaged line is logged, and the others are used", [], async (bed) => {
  (await start(bed, BASIN)).hear(sail([5, 5]));
  appendFileSync(bed.path("episodes.jsonl"), '\0\0\0\nnull\n{"boats":[{"imei":"1","time":"x"}]}\n');
  const { episodes, log } = await start(bed, BASIN);
  assert.match(log.lines[0], /part of it is damaged/);
  assert.equal(episodes.open().length, 1);
});

bedTest("episodes are saved anew when their file is deleted", [], async (bed) => {
  const { file, hear } = await start(bed, BASIN);
  hear(sail([5, 5]));
  rmSync(bed.path("episodes.jsonl"));
  await file.tick();
  assert.equal((await openAfterStart(bed)).length, 1);
});

bedTest("a damaged report is not sent", [], async (bed) => {
  const [report] = run(new Harbour({ zones: BASIN }), sail([5, 5])).zones;
  for (const damaged of [null, { ...report, type: undefined }, { ...report, imei: "#" }]) {
    bed.write("episodes.jsonl", `{"format":1}\n${JSON.stringify({ reports: [damaged] })}\n`);
    const { sent, log } = await start(bed, BASIN);
    assert.deepEqual(sent, []);
    assert.match(log.lines[0], /part of it is damaged/);
  }
});

bedTest("a kill loses neither a boat's berth nor its one fix outside", [], async (bed) => {
  const moored = (from, count, east) => range(from, count).map((step) => fix(step * 10, east, 0));
  // Its last fix before the kill claims a speed, so only the saved berth shows it at rest.
  (await start(bed, BASIN)).hear([...moored(0, 9, -995), fix(90, -995, 5)]);
  const second = await start(bed, BASIN);
  second.hear([fix(100, -1030, 5), fix(110, -1040, 5), ...moored(12, 40, -995), fix(520, -1450, 15)]);
  assert.deepEqual(second.sent, []);
  const [{ departure }] = (await start(bed, BASIN)).episodes.tick(121_000);
  assert.deepEqual([departure.at - departure.after, departure.isSilent], [10_000, true]);
});

bedTest(
  "a kill changes nothing in whether a boat that is next heard far away may have left in the hours",
  [],
  async (bed) => {
    // The boat's hourly save falls 20 minutes before the hours end, at 06:00. `timeOf(0)` is 02:00.
    const [first, end] = [40 * 60, 4 * 3600];
    for (const hours of ["23:00-06:00", "05:50-06:00"]) {
      const zones = zonesOf(box({ name: "Basin", hours }, -500, 0));
      for (const [every, until] of [[10, -60], [10, 10], [10, 2399], [180, 180], [1500, 1500]]) {
        rmSync(bed.path("episodes.jsonl"), { force: true });
        const times = range(0, Math.floor((end + until - first) / every) + 1).map((step) => first + step * every);
        (await start(bed, zones)).hear(times.map((second) => fix(second, -150, 0)));
        const { harbour } = await start(bed, zones);
        const [{ departure }] = run(
          harbour,
          [0, 10].map((second) => fix(end + 3600 + second, 2000, 0)),
          harbour.fleet.moment,
        ).news;
        assert.equal(departure.isInHours, until < 0, `${hours}, every ${every} s until ${until} s after them`);
      }
    }
  },
);

bedTest("an episode that release 1.3.0 saved while its boat was leaving keeps its state", [], async (bed) => {
  const { lat, lon, time } = fix(10, -990, 4);
  const inside = Date.parse(time);
  const leaving = { after: inside, at: inside + 10_000, fixesAway: 1 };
  const figures = { limitKmh: null, fixes: 2, speeds: 2, sumKmh: 8, peakKmh: 4, lapsed: true, leaving };
  const episodes = [{ zone: "Basin", rule: "watch", since: inside - 10_000, time: inside, lat, lon, ...figures }];
  const contact = { habit: "steady", steadySince: inside, isLost: false };
  const boat = { imei: imeiOf(1), time: inside + 10_000, lat, lon, kmh: 4, episodes, contact };
  bed.write("episodes.jsonl", `{"format":1,"goneUntil":{}}\n${JSON.stringify({ boats: [boat] })}\n`);
  const after = await start(bed, BASIN);
  assert.equal(after.episodes.of(imeiOf(1)).contact.habit, "steady");
  assert.partialDeepStrictEqual(after.episodes.tick(121_000), [{ departure: { at: inside + 10_000, isSilent: true } }]);
});

bedTest("a full list of release 1.2.0 is known to lack older episodes", [], async (bed) => {
  const harbour = new Harbour({ zones: BASIN });
  run(harbour, range(0, 1000).flatMap((boat) => sail([5, 5], { imei: imeiOf(boat), seconds: boat })));
  const reports = harbour.endAll();
  bed.write("episodes.jsonl", `{"format":1}\n${JSON.stringify({ reports, safe: true })}\n`);
  for (const _ of range(0, 2)) {
    const { episodes: { recent }, sent } = await start(bed, BASIN);
    assert.deepEqual([recent.ended.length, recent.goneUntil, sent], [1000, { visits: reports[0].time }, []]);
  }
});

bedTest("the first fix outside that release 1.2.0 saved still dates the departure", [], async (bed) => {
  const { lat, lon, time } = fix(10, -990, 4);
  const inside = Date.parse(time);
  const figures = { limitKmh: null, fixes: 2, speeds: 2, sumKmh: 8, peakKmh: 4 };
  const outside = { lapsed: true, outside: { since: inside + 10_000, metres: 75 }, evidence: 17 };
  const episode = {
    zone: "Basin",
    rule: "watch",
    since: inside - 10_000,
    time: inside,
    lat,
    lon,
    ...figures,
    ...outside,
  };
  const boat = { imei: imeiOf(1), time: inside + 10_000, lat, lon, kmh: 4, episodes: [episode] };
  bed.write("episodes.jsonl", `{"format":1}\n${JSON.stringify({ boats: [boat] })}\n`);
  const { hear, episodes } = await start(bed, BASIN);
  hear([fix(30, -1100, 4, { imei: imeiOf(1) }), fix(40, -1120, 4, { imei: imeiOf(1) })]);
  assert.deepEqual(episodes.recent.ended.map(({ leftAt }) => Date.parse(leftAt)), [inside + 10_000]);
});
