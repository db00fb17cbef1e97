// The one answer to "is this the boat's newest fix?", and that everything obeys it.

import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import * as fc from "fast-check";
import { Fleet } from "../../lib/boats/fleet.ts";
import { Episodes } from "../../lib/episodes/episodes.ts";
import { FleetFile } from "../../lib/boats/fleet-file.ts";
import { viewOf } from "../../lib/boats/listing.ts";
import { Fittings } from "../../lib/boats/fittings/fittings.ts";
import { BoatChoice } from "../../lib/tools/export/boat-choice.ts";
import { FORMATS } from "../../lib/history/tracks/formats.ts";
import { Tracks } from "../../lib/tools/export/tracks.ts";
import { Model } from "../uplink/outbox/model.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog, positionOf, range } from "../support/fakes.ts";
import { createFleet } from "../support/fleet.ts";
import { BOAT, imeiOf, line, NOW, timeOf } from "../support/wire.ts";
import { box, brief, fix, Harbour, run, sail, zonesOf } from "./voyage.ts";

const [HOUR, DAY] = [3_600_000, 86_400_000];
const FAR = { lat: 51.7 };

/** The fate of each fix, given as a time and perhaps changes. They arrive ten seconds apart. */
function fates(fixes, { date = NOW, fleet = new Fleet() } = {}) {
  return fixes.map((each, index) => {
    const at = { now: date + index * 10_000, uptime: index * 10_000 };
    return fleet.judge(positionOf(BOAT, ...[each].flat()), at);
  });
}
const verdicts = (...all) => fates(...all).map(({ verdict }) => verdict).join(" ");
const liveness = (...all) => fates(...all).map(({ isLive }) => isLive);
const step = (number) => NOW + number * 10_000;

for (
  const [name, fixes, expected] of [
    ["a repeat and an older fix", [step(0), step(0), step(-1), step(3)], "first repeat older newer"],
    ["a date years ahead", [step(0), NOW + 900 * DAY, step(2)], "first future newer"],
    ["two hours ahead and 700 km off", [step(0), [NOW + 2 * HOUR, FAR], step(2)], "first jump newer"],
    ["two hours ahead, in the same place", [step(0), NOW + 2 * HOUR, step(2)], "first future newer"],
    ["a first fix that is ahead and far off", [[NOW + 2 * HOUR, FAR], step(1), step(2)], "first correction newer"],
    ["two wrong dates running", [step(0), step(1) + DAY, step(2) + DAY, step(3)], "first future newer correction"],
    ["a tracker on local time", [0, 1, 2].map((number) => step(number) + 2 * HOUR), "first newer newer"],
    ["a boat that has moved for good", [step(0), [step(1), FAR], [step(2), FAR]], "first jump correction"],
  ]
) Deno.test(`${name}: ${expected}`, () => assert.equal(verdicts(fixes), expected));

Deno.test("a clock that is behind doubts no fix of a boat that was silent for a while", () => {
  assert.equal(verdicts([step(0), step(1), NOW + HOUR], { date: NOW - DAY }), "first newer newer");
});

Deno.test("a wrong date keeps a boat off live for five minutes at most, whatever our clock says", () => {
  for (const date of [NOW, 0, NOW - 30 * DAY]) {
    assert.ok(liveness([NOW + 100 * DAY, ...range(1, 40).map(step)], { date }).slice(30).every(Boolean));
  }
});

Deno.test("a long replay of stored fixes, and a stuck receiver, never become live", () => {
  assert.ok(!liveness([NOW, ...range(0, 100).map((number) => NOW - DAY + number * 60_000)]).slice(1).includes(true));
  assert.ok(!liveness([NOW, ...Array(100).fill(NOW - DAY)]).slice(1).includes(true));
});

Deno.test("after an unclean stop a fix is live if it is later than the stop, fresh by a trusted clock, or no replay", () => {
  const after = (changes) => ({ fleet: Object.assign(new Fleet(), { unsureUntil: NOW + HOUR, ...changes }) });
  const stored = [NOW - 1_800_000, NOW - 900_000];
  assert.deepEqual(liveness([...stored, NOW + HOUR + 1], after()), [false, false, true]);
  assert.deepEqual(liveness([...stored, step(2)], after({ isSameBoot: true })), [false, false, true]);
  // Two fresh fixes bear the clock out.
  assert.deepEqual(liveness(range(0, 3).map(step), after()), [false, false, true]);
  assert.equal(liveness(range(0, 20).map((number) => step(number) - DAY), after()).indexOf(true), 12);
});

Deno.test("in a capture, a fix dated days ahead changes no episode and hides no jump, wherever it stands", () => {
  const zones = zonesOf(box({ name: "Slow", limitKmh: 7 }), box({ name: "Basin" }, 100, 300));
  const valid = sail([6, 6, 15, 15, 15, 15, 6, 6, 6, 15, 15, 15]);
  const read = (fixes) => {
    const harbour = new Harbour({ zones });
    const { zones: reports, doubted } = run(harbour, structuredClone(fixes));
    return [brief([...reports, ...harbour.endAll()]), doubted];
  };
  const withSpike = valid.toSpliced(8, 0, fix(75, 90_000, 6));
  assert.deepEqual([read(withSpike)[0].length, read(withSpike)[1].length], [6, 1]);
  for (const at of range(0, withSpike.length)) {
    const ahead = { ...valid[Math.min(at, 11)], time: new Date(timeOf(0) + 3 * DAY).toISOString() };
    assert.deepEqual(read(withSpike.toSpliced(at, 0, ahead)), read(withSpike), `at ${at}`);
  }
});

Deno.test("a flood of IMEIs takes from a registered boat neither its fix, its mooring nor its episode", () => {
  const zones = zonesOf(box({ name: "Basin" }));
  const harbour = new Harbour({ zones, mooredInterval: 300, registered: [BOAT] });
  run(harbour, [fix(0, 0, 0), fix(10, 0, 0)]);
  const pairs = range(100, 25_000).flatMap((boat) =>
    [0, 10].map((second) => fix(second, 0, 0, { imei: imeiOf(boat) }))
  );
  assert.ok(!run(harbour, pairs, { now: 1, uptime: 1 }).zones.some(({ imei }) => imei === BOAT));
  assert.deepEqual(run(harbour, [fix(20, 0, 0)]), { forwarded: [], news: [], zones: [], doubted: [] });
});

bedTest("after a restart, a stored fix that comes first does not make the next valid one a jump", [], async (bed) => {
  const [before, after] = [createFleet(), createFleet()];
  before.hear(line(BOAT, NOW));
  await new FleetFile(bed.dir, before.fleet, fakeLog()).stop();
  const file = new FleetFile(bed.dir, after.fleet, fakeLog());
  file.start();
  after.hear(line(BOAT, NOW - 60_000, { lat: 45.53 }) + line(BOAT, NOW + 10_000));
  await file.stop();
  assert.deepEqual([after.fleet.totals.doubted, after.fleet.boats.get(BOAT).fix.time], [0, NOW + 10_000]);
});

const EVENTS = ["valid", "valid", "valid", "stored", "repeat", "jump", "ahead", "ahead and far", "restart", "kill"];
const BASIN = zonesOf(box({ name: "Basin" }, -100, 1e5));

bedTest("live, the page, zones and export agree on each boat's newest valid fix", [], (bed) =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.constantFrom(...EVENTS), fc.nat(1), fc.nat(200)), { maxLength: 30 }),
      async (events) => {
        const [model, imeis] = [new Model(), [imeiOf(1), imeiOf(2)]];
        const { clock } = model;
        let [fleet, episodes, file, capture, saved] = [undefined, undefined, undefined, "", []];
        const valid = new Map(imeis.map((imei) => [imei, []]));
        const boot = (isKilled) => {
          ({ fleet } = createFleet("imei", clock));
          episodes = new Episodes({ zones: BASIN });
          file = new FleetFile(bed.dir, fleet, fakeLog());
          for (const line of saved.join("").trimEnd().split("\n").slice(1)) file.restore(JSON.parse(line));
          Object.assign(fleet, { isSameBoot: true, unsureUntil: isKilled ? clock.now() : undefined });
          model.restart(fleet);
          model.connect();
        };
        const hear = (imei, time, changes = {}) => {
          const fields = { lon: 12.34 + (time - NOW) % HOUR / 1e8, ...changes };
          capture += line(imei, time, fields);
          const [fate] = model.add([{ ...positionOf(imei, time, fields), id: `r-${capture.length}` }]);
          episodes.take(fate);
          model.answer();
        };
        const hearValid = (imei) => {
          clock.pass(10_000);
          valid.get(imei).push(clock.now());
          hear(imei, clock.now());
        };
        boot(false);
        imeis.forEach(hearValid);
        for (const [event, boat, amount] of events) {
          const imei = imeis[boat];
          if (event === "stored") hear(imei, valid.get(imei)[0] - 60_000 - amount * 10_000);
          else if (event === "repeat") hear(imei, valid.get(imei).at(-1));
          else if (event === "restart") {
            saved = await Array.fromAsync(file.chunks(), (chunk) => gunzipSync(chunk).toString());
            boot(false);
          } else if (event === "kill") boot(true);
          else if (event === "jump") hear(imei, clock.now() + 1000, FAR);
          else if (event !== "valid") {
            hear(imei, clock.now() + (2 + amount) * HOUR, event === "ahead" ? {} : { lat: -45 });
          }
          // A tracker that repeats its mistake is believed for a while, which is another test's.
          if (event !== "stored" && event !== "repeat") {
            hearValid(imei);
          }
          if (event === "kill") hearValid(imeis[1 - boat]);
        }
        for (const imei of [...imeis, ...imeis]) hearValid(imei);

        const tracks = new Tracks(FORMATS.gpx, {
          boats: new BoatChoice(undefined, [], new Fittings()),
          from: -Infinity,
          to: Infinity,
        }, {
          namesAt: () => undefined,
        });
        await tracks.add(bed.write("capture.txt", capture), () => {});
        const drawn = [...tracks.write()].join("").split("<trk>").slice(1);
        for (const [index, imei] of imeis.entries()) {
          const times = valid.get(imei).map((time) => new Date(time).toISOString());
          const live = model.received.filter(({ topic }) => topic.endsWith(`${imei}/live`)).map(({ time }) => time);
          const episode = episodes.open().find((each) => each.imei === imei);
          const inGpx = drawn[index].match(/(?<=<time>)[^<]+/g);
          const answers = [live.at(-1), viewOf(fleet, imei).fix.time, episode.time, inGpx.at(-1)];
          assert.deepEqual(answers, Array(4).fill(times.at(-1)));
          assert.deepEqual(times.filter((time) => !live.includes(time)), []);
        }
      },
    ),
    { seed: 1, numRuns: 150 },
  ));
